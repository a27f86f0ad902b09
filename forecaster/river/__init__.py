"""The river file: its schema, its checks and the model built from it."""
