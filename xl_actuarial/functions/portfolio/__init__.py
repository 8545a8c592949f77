"""Reserving every segment of a portfolio with one function of the catalogue."""
