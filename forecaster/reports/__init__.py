"""Self-contained HTML reports: `page` lays one out, and `figures` draws its plots."""
