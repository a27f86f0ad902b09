"""The compiled solver. `layout` describes its records, and `stepping` is its way in."""
