"""The rows under a header, as readings."""
