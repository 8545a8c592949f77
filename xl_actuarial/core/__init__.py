"""Values that every layer shares: triangles, data, tables, results, errors and messages."""
