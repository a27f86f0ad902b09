"""What one cell means: a number, a unit, a time or a name."""
