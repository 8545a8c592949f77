"""Policies and claims by year: indicators and reserves."""
