"""Ensembles of what enters the river: rain, runoff, inflow and tide."""
