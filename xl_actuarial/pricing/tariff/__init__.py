"""A tariff from a frequency model and a cost model."""

from xl_actuarial._moved import forwarded

__getattr__ = forwarded(__name__)
