"""The usual range, read at once: a staircase of numbers, bare or under years and ages. Any doubt gives None."""

from itertools import chain
from typing import Any

import numpy as np

from xl_actuarial.core import limits
from xl_actuarial.core.labels import GRAINS
from xl_actuarial.inputs.triangles.labels import is_origin_header
from xl_actuarial.inputs.triangles.laid import Laid
from xl_actuarial.inputs.values.periods import read_periods

_NUMBERS = {float, int}


def read_plain(cells: Any) -> Laid | None:
    if type(cells) not in (list, tuple) or not 3 < len(cells) <= limits.ORIGINS:
        return None
    if not {list, tuple}.issuperset(map(type, cells)) or len(set(map(len, cells))) > 1 or len(cells[0]) < 4:
        return None
    corner = cells[0][0]
    top = int(corner is None or is_origin_header(corner))
    n, m = len(cells) - top, len(cells[0]) - top
    if m != n:
        return None
    rows = cells[top:]
    past = list(chain.from_iterable(row[top : top + m - i] for i, row in enumerate(rows)))
    if not _NUMBERS.issuperset(map(type, past)) or not all(_is_empty(row[top + m - i :]) for i, row in enumerate(rows)):
        return None
    values = np.full((n, m), np.nan)
    try:
        values[np.tri(n, dtype=bool)[::-1]] = amounts = limits.usable(np.array(past, dtype=float))
    except OverflowError:
        return None
    if np.isnan(amounts).any():
        return None
    if not top:
        could_be_labels = abs(amounts[1] - amounts[0]) in GRAINS or any(read_periods([past[0], past[1], past[m]]))
        return None if could_be_labels else Laid(values, None, None, is_plain=True)
    origins, ages = [row[0] for row in rows], list(cells[0][1:])
    if not _NUMBERS.issuperset(map(type, origins + ages)) or ages[0] not in (0, 1, 12) or not 0 <= origins[0] < 2100:
        return None
    first, step = int(origins[0]), max(int(ages[0]), 1)
    years, counted = list(range(first, first + n)), list(range(int(ages[0]), int(ages[0]) + m * step, step))
    return Laid(values, years, counted, is_plain=True) if origins == years and ages == counted else None


def _is_empty(cells: Any) -> bool:
    return cells.count(None) == len(cells) or all(cell is None or cell == "" for cell in cells)
