"""Fit a river to its record."""
