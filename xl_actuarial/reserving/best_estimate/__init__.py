"""A blend of methods, with a range fitted to real run-off."""

from xl_actuarial._moved import forwarded

__getattr__ = forwarded(__name__)
