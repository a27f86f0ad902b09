"""The commands of the `forecaster` program, one to a module."""
