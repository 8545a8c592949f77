"""Claims reserving, from development patterns to the accounts."""
