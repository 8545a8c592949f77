"""Bands and trees that group risks."""
