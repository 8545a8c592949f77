"""A range of weights for the link ratios, which may carry the labels of its triangle."""

from itertools import pairwise
from typing import Any

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.core.types import Grid, Label, Matrix, as_label
from xl_actuarial.functions.kinds import Kind
from xl_actuarial.inputs.files.source import open_grid
from xl_actuarial.inputs.values.block import Block
from xl_actuarial.inputs.values.cells import bad_cell, cell_place, is_blank, is_error, to_number
from xl_actuarial.inputs.values.context import Context
from xl_actuarial.inputs.values.numbers import is_number


def read_weights(cells: Any, name: str, context: Context) -> Matrix:
    """Weights may be any numbers, so labels are recognised by matching those of the triangle."""
    assert context.triangle is not None, "The triangle is declared before its weights."
    grid, comma_separated = open_grid(cells, context)
    top, left = _label_lines(grid, context.triangle, name)
    if not left and list(context.row_order) != sorted(context.row_order):
        raise InputError(
            "The triangle is not in order from its oldest origin, so {name} needs origin labels, oldest first.",
            name=name,
        )
    block = Block.of(grid, name, context, comma_separated=comma_separated)
    values, unread = block.amounts(list(range(top, len(grid))), list(range(left, len(grid[0]))))
    if unread.any():
        i, j = np.argwhere(unread)[0].tolist()
        raise bad_cell(grid[i + top][j + left], cell_place(name, i + top, j + left))
    rows, columns = np.nonzero(~np.isnan(values))
    return values[: rows.max(initial=0) + 1, : columns.max(initial=0) + 1]


def _label_lines(grid: Grid, triangle: Triangle, name: str) -> tuple[int, int]:
    """How many rows of ages and columns of origins there are: 0 or 1 each."""
    row, column = _labels(grid[0]), _labels([cells[0] for cells in grid])
    corner = grid[0][0]
    # A blank corner is a weight only where the triangle has no amount there either.
    has_corner = _is_text(corner) or (is_blank(corner) and triangle.observed[0, 0])
    if _are_origins(column, triangle):
        top, left = 0, 1
    elif row and all(map(_is_text, row)) and not _are_origins(column[1:], triangle):
        top, left = 1, int(_is_text(corner) and len(column) > 1 and _starts(triangle.origins, column[1:]))
    elif has_corner or (is_blank(corner) and _are_origins(column[1:], triangle)):
        top, left = 1, 1
    elif len(row) > 1 and _starts(triangle.ages, row) and len(column) > triangle.shape[0]:
        top, left = 1, 0
    elif len(row) > 2 and _starts(triangle.ages, row):
        raise InputError(
            "The first row of {name} could be ages or weights. Select the weights with both their origins and ages.",
            name=name,
        )
    else:
        top, left = 0, 0
    origins_differ = left and not _is_bare(triangle.origins) and not _starts(triangle.origins, column[top:])
    ages = row[left:] if top and not any(map(_is_text, row[left:])) else []
    if origins_differ or (not _is_bare(triangle.origins) and not _starts(triangle.ages, ages)):
        raise InputError("The labels of {name} are not those of the triangle. Use the same, or none.", name=name)
    return top, left


def _labels(cells: list[Any]) -> list[Any]:
    """The cells up to the last that is filled, with numbers as numbers."""
    last = max((index for index, cell in enumerate(cells) if not is_blank(cell)), default=-1)
    return [as_label(str(cell).strip() if (n := to_number(cell)) is None else n) for cell in cells[: last + 1]]


def _is_text(cell: Any) -> bool:
    return not is_blank(cell) and not is_error(cell) and not is_number(cell)


def _is_bare(labels: tuple[Label, ...]) -> bool:
    return labels == tuple(range(1, len(labels) + 1))


def _starts(labels: tuple[Label, ...], found: list[Any]) -> bool:
    return list(labels[: len(found)]) == found


def _are_origins(column: list[Any], triangle: Triangle) -> bool:
    """Whether these are the triangle's own origins, or at any rate consecutive years."""
    if len(column) < 2:
        return False
    years = all(isinstance(cell, int) and 1900 <= cell <= 2200 for cell in column)
    if years and all(later == earlier + 1 for earlier, later in pairwise(column)):
        return True
    return not _is_bare(triangle.origins) and _starts(triangle.origins, column)


WEIGHTS = Kind("weights", read_weights)
