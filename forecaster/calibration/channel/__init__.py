"""The deterministic part of a fit: the channel, the datums and the runoff."""
