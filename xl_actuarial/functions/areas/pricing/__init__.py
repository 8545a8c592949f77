"""The pricing functions."""
