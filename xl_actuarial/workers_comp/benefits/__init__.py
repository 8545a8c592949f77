"""The legal benefits, and the cost of a change of law."""

from xl_actuarial._moved import forwarded

__getattr__ = forwarded(__name__)
