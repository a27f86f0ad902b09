"""Readers of MASCARET case, geometry, law and storage files."""
