"""Mack's model: its variances, its standard error and its bootstrap."""
