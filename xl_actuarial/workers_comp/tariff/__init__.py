"""Rates, risk segments and deviations from the tariff."""
