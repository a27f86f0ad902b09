"""The forecasts of the boundaries: inflows, rain, tide, and those that others issue."""
