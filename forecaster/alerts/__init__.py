"""When to tell people, and what to say."""
