"""Replay records through the hourly cycle."""
