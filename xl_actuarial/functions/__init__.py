"""The catalogue of worksheet functions, and the path from cells to a result."""
