"""Workbooks that a user reads, with native charts."""
