"""Reserves from the number of claims and their mean cost."""
