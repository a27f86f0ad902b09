"""The running service: readings in, the hourly cycle, and forecasts and alerts out."""
