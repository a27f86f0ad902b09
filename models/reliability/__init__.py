"""The probability that a limit state falls below zero, by six methods that share one `Joint`."""
