"""Premiums from members and claims."""
