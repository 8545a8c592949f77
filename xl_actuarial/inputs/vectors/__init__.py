"""Rows, columns and blocks of values, and values given by origin."""
