"""Connections to other systems: the broker, webhooks and InfluxDB."""
