"""Readings from files as people have them. docs/readings.md is the manual."""
