"""Studies of risk: a TOML file in, and a table of cases and a report out."""
