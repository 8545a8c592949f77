"""Checks of the chain ladder's assumptions, each with a verdict in words."""
