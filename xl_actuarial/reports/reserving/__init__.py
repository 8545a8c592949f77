"""The reserving report."""
