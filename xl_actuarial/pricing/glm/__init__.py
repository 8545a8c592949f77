"""Generalised linear models, and their zero-inflated and lognormal relatives."""
