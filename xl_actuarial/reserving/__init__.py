"""Claims reserving, one method per file."""
