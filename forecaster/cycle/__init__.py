"""One hour of forecasting."""
