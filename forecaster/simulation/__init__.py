"""Routing alone, over the span of the boundary series, with no feedback."""
