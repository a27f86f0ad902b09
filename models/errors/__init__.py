"""The error model: from the ensemble's forecast and the recent past to calibrated quantiles."""
