"""Writing, reading and comparing listings."""
