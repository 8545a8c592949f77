"""Families, links and maximum likelihood."""
