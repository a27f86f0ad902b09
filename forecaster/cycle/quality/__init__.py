"""The checks that `screen` puts each reading to. docs/quality.md describes them."""
