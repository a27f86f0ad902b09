"""One river in the service: which hour is due, and issuing and storing it."""
