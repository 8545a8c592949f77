"""A range to a Triangle, with or without its origin column and age header."""

from itertools import pairwise
from typing import Any

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import msg
from xl_actuarial.core.triangle import Triangle, as_triangle
from xl_actuarial.core.types import Grid, Matrix, as_label
from xl_actuarial.inputs.cells import as_grid, bad_cell, is_blank, is_error, to_number
from xl_actuarial.inputs.context import Context

_PLAIN = {float, int, type(None)}


def read_triangle(cells: Any, name: str, context: Context) -> Triangle:
    if isinstance(cells, Triangle) or hasattr(cells, "columns"):
        triangle = as_triangle(cells)
        values, origins, ages, notes = triangle.values, triangle.origins, triangle.ages, list(triangle.notes)
    else:
        values, origins, ages, notes = _read_grid(as_grid(cells), name, context)
    values = _without_future_zeros(values, notes)
    build = Triangle.from_incremental if context.get("incremental") else Triangle
    triangle = build(values, origins, ages, notes)
    context.triangle = context.triangle or triangle
    return triangle


def _read_grid(grid: Grid, name: str, context: Context) -> tuple[Matrix, Any, Any, list[str]]:
    rows = [index for index, row in enumerate(grid) if not all(map(is_blank, row))]
    if not rows:
        raise InputError("The range given as {name} is empty. Select the cells that hold the triangle.", name=name)
    grid = [grid[index] for index in rows]
    header, origins = context.get("header"), context.get("origins")
    if origins is None:
        origins = _has_origins(grid)
    if header is None:
        header = _has_header([row[origins:] for row in grid], corner=grid[0][0] if origins else 0)
    top, left = int(header), int(origins)
    origin_labels = [_label(row[0]) for row in grid[top:]] if origins else list(range(1, len(grid) - top + 1))
    age_labels = [_label(cell) for cell in grid[0][left:]] if header else list(range(1, len(grid[0]) - left + 1))
    body = [row[left:] for row in grid[top:]]
    for i, row in enumerate(body):
        if not _PLAIN.issuperset(map(type, row)):
            for j, cell in enumerate(row):
                row[j] = None if is_blank(cell) else to_number(cell)
                if row[j] is None and not is_blank(cell):
                    place = msg(
                        "Origin {origin}, age {age} (row {row}, column {column})",
                        origin=origin_labels[i],
                        age=age_labels[j],
                        row=rows[i + top] + 1,
                        column=j + left + 1,
                    )
                    raise bad_cell(cell, place)
    values = np.array(body, dtype=float).reshape(len(body), len(age_labels))
    filled = np.flatnonzero(~np.isnan(values).all(axis=0))
    if not len(filled):
        raise InputError("The range given as {name} holds labels but no amounts.", name=name)
    width = filled[-1] + 1
    return values[:, :width], origin_labels, age_labels[:width], []


def _label(cell: Any) -> Any:
    number = to_number(cell)
    return as_label(str(cell).strip() if number is None else number)


def _is_text(cell: Any) -> bool:
    return not is_blank(cell) and not is_error(cell) and to_number(cell) is None


def _has_origins(grid: Grid) -> bool:
    column = [row[0] for row in grid]
    if len(grid[0]) > 1 and len(column) > 1 and all(map(_is_text, column[1:])):
        return True
    for start in (0, 1):
        numbers = [to_number(cell) for cell in column[start:]]
        if len(grid[0]) < 2 or len(numbers) < 2 or None in numbers or any(b != a + 1 for a, b in pairwise(numbers)):  # type: ignore[operator]
            continue
        first = numbers[0] or 0.0
        beside = [to_number(row[1]) for row in grid[start:]]
        if beside[-1] is None or not (first in (0, 1) or 1900 <= first <= 2200):
            continue
        if (
            first >= 1900
            or (start and to_number(column[0]) is None)
            or np.median([abs(v or 0) for v in beside]) > 10 * len(numbers)
        ):
            return True
        raise InputError("The first column could be origins or amounts. Add the option origins=true or origins=false.")
    return False


def _has_header(grid: Grid, corner: Any) -> bool:
    first = [cell for cell in grid[0] if not is_blank(cell)]
    if len(grid) < 2 or not first:
        return False
    if all(map(_is_text, first)) or (to_number(corner) is None and not _is_text(corner)):
        return True
    ages = [to_number(cell) for cell in first]
    below = [to_number(cell) for cell in grid[1] if not is_blank(cell)]
    steps = {b - a for a, b in pairwise(ages) if a is not None and b is not None}
    if None in ages or len(steps) != 1 or not steps <= {1, 3, 6, 12} or not 0 <= (ages[0] or 0) <= max(steps):
        return False
    if _is_text(corner):
        return True
    if len(below) < len(ages):
        return False
    if abs(below[-1] or 0) > 4 * (ages[-1] or 0):
        return True
    raise InputError("The first row could be ages or amounts. Add the option header=true or header=false.")


def _without_future_zeros(values: Matrix, notes: list[str]) -> Matrix:
    """Blank the cells below the latest diagonal when every one of them is zero."""
    n, m = values.shape
    if values[-1, -1] != 0 or n < 2:
        return values
    filled = (values != 0) & ~np.isnan(values)
    last_filled = np.where(filled.any(axis=1), m - 1 - filled[:, ::-1].argmax(axis=1), 0)
    outlines = []
    for step in (1, 2, 3, 4, 12):
        lead = step * np.arange(n - 1, -1, -1)
        youngest = max((last_filled - lead).max(), m - 1 - lead[0])
        outlines.append(np.arange(m) > (youngest + lead)[:, None])
    future = max(outlines, key=np.sum)
    if not future.any():
        return values
    notes.append(msg("Every cell below the latest diagonal is zero: they were read as not yet observed."))
    return np.where(future, np.nan, values)
