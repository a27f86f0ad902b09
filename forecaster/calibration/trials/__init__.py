"""Hindcasts of parts of the record, which tune the filter and teach the error model."""
