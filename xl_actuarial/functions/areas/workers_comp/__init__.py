"""The workers' compensation functions."""
