"""Shallow landslides under rain, after Su (2007). docs/slopes.md has the equations."""
