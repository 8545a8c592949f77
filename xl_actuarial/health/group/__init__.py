"""Employer health cover: a per-head grid, the quote of a group, and its renewal."""
