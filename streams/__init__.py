"""All that crosses the process boundary: records, files, brokers, webhooks and the store."""
