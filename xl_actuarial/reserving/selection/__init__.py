"""Comparing methods, testing them on the past, and choosing among them."""
