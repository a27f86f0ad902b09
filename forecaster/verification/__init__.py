"""How good a river's forecasts were, against what its gauges then read."""
