"""Tables of records under a header row."""
