"""Probabilistic flood forecasts, hour by hour."""
