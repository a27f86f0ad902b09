"""One-dimensional river hydraulics for an ensemble of members."""
