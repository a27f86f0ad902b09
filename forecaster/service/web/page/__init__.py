"""The duty officer's page. The service words and lays out all of it; the browser keeps it fresh."""
