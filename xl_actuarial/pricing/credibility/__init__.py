"""Premiums that blend a group's own experience with that of others."""
