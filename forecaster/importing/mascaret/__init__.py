"""MASCARET cases as draft rivers."""
