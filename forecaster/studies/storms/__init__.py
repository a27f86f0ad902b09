"""The `storms` study: random storms, routed down a river to the peak stage at each levee."""
