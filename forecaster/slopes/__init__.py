"""`forecaster slope`: its tables, its rain and its maps."""
