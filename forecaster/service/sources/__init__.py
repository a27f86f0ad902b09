"""The `[[sources]]` of the rivers at work: polled feeds, and loggers on MQTT."""
