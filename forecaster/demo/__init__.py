"""The demonstration: the real service, with a broker and a webhook receiver of its own."""
