"""Single cells and grids of them: blanks, errors, numbers and switches."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.limits import LARGEST_NUMBER
from xl_actuarial.core.messages import msg
from xl_actuarial.core.types import ERROR_CELLS, Grid

_SWITCHES = {
    **dict.fromkeys(("true", "yes", "vrai", "oui", "1"), True),
    **dict.fromkeys(("false", "no", "faux", "non", "0"), False),
}


class LazyGrid(ABC):
    """Cells that are loaded when a reader asks for them."""

    @abstractmethod
    def grid(self) -> Grid: ...


def as_grid(cells: Any) -> Grid:
    """A scalar, a flat list (one column) or rows of any length, as a new rectangle padded with None."""
    if isinstance(cells, LazyGrid):
        return cells.grid()
    if isinstance(cells, np.ndarray | np.generic):
        cells = cells.tolist()
    if not isinstance(cells, list | tuple):
        return [[cells]]
    rows = [list(row) if isinstance(row, list | tuple | np.ndarray) else [row] for row in cells]
    width = max(map(len, rows), default=0)
    return [row if len(row) == width else row + [None] * (width - len(row)) for row in rows] if width else [[None]]


def filled_grid(cells: Any) -> Grid:
    """As as_grid, less the empty rows and columns that end a whole-column or whole-row reference."""
    if isinstance(cells, list | tuple):
        end = len(cells)
        while end and ((type(row := cells[end - 1]) in (list, tuple) and row.count(None) == len(row)) or row is None):
            end -= 1
        cells = cells[:end]
    grid = as_grid(cells)
    while len(grid) > 1 and all(map(is_blank, grid[-1])):
        grid.pop()
    width = len(grid[0])
    while width > 1 and all(is_blank(row[width - 1]) for row in grid):
        width -= 1
    return grid if width == len(grid[0]) else [row[:width] for row in grid]


def is_blank(cell: Any) -> bool:
    """An empty cell, or the empty text that another formula returns."""
    return cell is None or (isinstance(cell, str) and not cell.strip()) or (isinstance(cell, float) and cell != cell)


def is_omitted(cells: Any) -> bool:
    """An argument that was left out, or a range with nothing in it."""
    if isinstance(cells, list | tuple):
        return all(map(is_omitted, cells))
    return is_blank(cells)


def is_error(cell: Any) -> bool:
    return isinstance(cell, str) and cell.strip() in ERROR_CELLS


def to_number(cell: Any) -> float | None:
    """The finite number in a cell, or None if it holds anything else."""
    if isinstance(cell, bool | np.bool_) or (isinstance(cell, str) and "_" in cell):
        return None
    try:
        number = float(cell)
    except (TypeError, ValueError, OverflowError):
        return None
    return number if math.isfinite(number) else None


def to_switch(cell: Any) -> bool | None:
    """True or False from a Boolean, 0 or 1, or a word in English or French; otherwise None."""
    if isinstance(cell, int | float):
        return bool(cell) if cell in (0, 1) else None
    return _SWITCHES.get(str(cell).strip().casefold())


def bad_cell(cell: Any, place: str) -> InputError:
    """The refusal of a cell that should hold a number."""
    if is_error(cell):
        return InputError("{place} holds {error}. Fix or clear that cell.", place=place, error=cell.strip())
    if is_blank(cell):
        return InputError("{place} is blank. Enter a number.", place=place)
    if abs(to_number(cell) or 0) > LARGEST_NUMBER:
        return InputError("{place} holds a number too large to be real. Fix that cell.", place=place)
    return InputError('{place} holds "{text}", which is not a number. Fix or clear that cell.', place=place, text=cell)


def cell_place(name: str, row: int, column: int) -> str:
    """A cell of an argument, from positions counted from 0."""
    return msg("Row {row}, column {column} of {name}", row=row + 1, column=column + 1, name=name)
