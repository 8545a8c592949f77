"""The reserving functions."""
