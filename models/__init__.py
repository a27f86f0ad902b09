"""Numerics: arrays in and arrays out. No I/O, no clock, no global random state."""
