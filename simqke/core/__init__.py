"""Values and tools that all packages share."""
