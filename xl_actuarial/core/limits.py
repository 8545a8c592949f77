"""Sizes above real use. Work beyond them is refused at once, because Excel is frozen while a function runs."""

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.types import Vector

ORIGINS = 600
AGES = 600
DRAWS = 1_000_000
FACTOR_LEVELS = 2_000
ROWS = 20_000_000
COLUMNS = 2_000
CELLS = 30_000_000
WORKBOOK_BYTES = 1_000_000_000
LARGEST_NUMBER = 1e30


def usable(numbers: Vector) -> Vector:
    """NaN above the largest number, and 0 below its inverse, so that ratios and their squares stay finite."""
    size = np.abs(numbers)
    is_large, is_small = size > LARGEST_NUMBER, (size < 1 / LARGEST_NUMBER) & (size > 0)
    return np.where(is_large, np.nan, np.where(is_small, 0.0, numbers)) if (is_large | is_small).any() else numbers


def check_limit(count: int, limit: int, what: str) -> None:
    """Refuse a count above its limit. `what` is a message in the plural, such as msg("origins")."""
    if count > limit:
        raise InputError(
            "There are {count:,} {what}; the limit is {limit:,}. Reduce or group them.",
            count=count,
            what=what,
            limit=limit,
        )
