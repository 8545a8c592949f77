"""Regression trees by CART."""

from xl_actuarial._moved import forwarded

__getattr__ = forwarded(__name__)
