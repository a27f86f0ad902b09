"""The SQLite store. Its functions take the connection of `Store.read` or `Store.write`."""
