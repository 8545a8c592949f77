"""Ranges to triangles, whatever their layout."""
