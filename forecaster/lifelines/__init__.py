"""Damage, closure and loss of service of bridges, roads, water, power and hospitals."""
