"""Workbooks that count their days from 1904. A date without a date format is a bare number, 1,462 lower than usual."""

from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from xl_actuarial.core.data import Column, Factor, days_from_numbers
from xl_actuarial.core.types import Grid, Vector
from xl_actuarial.inputs.values.columns import RawColumn

_SHIFT = 1_462
_FIRST, _LAST = 2_201, 108_000
"""Above any year, and up to about 2200."""
_LABEL_LINES = 12


class Grid1904(list[list[Any]]):
    """Cells in which a number that proves to be a date counts from 1904."""


def _days(numbers: Vector) -> Any:
    return days_from_numbers(np.where((numbers >= _FIRST) & (numbers <= _LAST), numbers + _SHIFT, numbers))


def grid_1904(grid: Grid) -> Grid1904:
    """A triangle's labels become dates: a first row or column of three numbers or more that start or end months."""
    lines = [[(i, j) for j in range(len(row))] for i, row in enumerate(grid[:_LABEL_LINES])]
    lines += [[(i, j) for i in range(len(grid))] for j in range(min(len(grid[0]), _LABEL_LINES))]
    for line in lines:
        cells = [(i, j) for i, j in line if type(grid[i][j]) is float]
        numbers = np.array([grid[i][j] for i, j in cells])
        if len(set(numbers.tolist())) >= 3 and ((numbers >= 10_000) & (numbers <= _LAST) & (numbers % 1 == 0)).all():
            days = _days(numbers)
            if any((day == day.astype("datetime64[M]")).all() for day in (days, days + 1)):
                for (i, j), day in zip(cells, days.tolist(), strict=True):
                    grid[i][j] = day
    return Grid1904(grid)


def among_dates_1904(raw: RawColumn) -> RawColumn:
    """The numbers of a column that also holds dates, as dates."""
    if not any(isinstance(cell, date) for cell in raw.cells):
        return raw
    raw = raw.coded()
    days = _days(np.array([cell if type(cell) is float else np.nan for cell in raw.cells])).tolist()
    return replace(raw, cells=[day or cell for cell, day in zip(raw.cells, days, strict=True)])


def column_1904(column: Column) -> Column:
    """A column of numbers stays one, and knows what they are worth should it be used as dates."""
    if not isinstance(column, Factor) and (column.dtype.kind != "f" or not _may_be_days(column)):
        return column
    factor = column if isinstance(column, Factor) else Factor.of(column)
    numbers = np.array([np.nan if isinstance(level, str) else level for level in factor.levels], dtype=float)
    if factor.days or not _may_be_days(numbers):
        return column
    known = zip(factor.levels, _days(numbers), strict=True)
    return replace(factor, days={level: day for level, day in known if not isinstance(level, str)})


def _may_be_days(numbers: Any) -> bool:
    return bool(2 * ((numbers >= _FIRST) & (numbers <= _LAST)).sum() > (~np.isnan(numbers)).sum())
