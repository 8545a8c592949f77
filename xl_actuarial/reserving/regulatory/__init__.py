"""The Moroccan regulatory reserve."""
