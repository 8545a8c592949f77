"""The health functions."""
