"""Bytes to rows of text: compression, encodings, CSV, workbooks and JSON."""
