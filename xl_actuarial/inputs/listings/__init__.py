"""Claims listings and long tables to triangles, at any size."""
