"""A row, a column or a block of cells to numbers or labels."""

from typing import Any

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import msg
from xl_actuarial.core.types import Grid, Label, Matrix, Vector, as_label
from xl_actuarial.inputs.cells import as_grid, bad_cell, cell_place, is_blank, is_error, to_number
from xl_actuarial.inputs.context import Context


def _line(cells: Any, name: str) -> tuple[list[Any], bool]:
    """The cells of one row or one column up to the last that is filled, and whether it is a column."""
    grid = as_grid(cells)
    if len(grid) > 1 and len(grid[0]) > 1:
        raise InputError("{name} must be one row or one column.", name=name)
    line = grid[0] if len(grid) == 1 else [row[0] for row in grid]
    while line and is_blank(line[-1]):
        line.pop()
    if not line:
        raise InputError("The range given as {name} is empty.", name=name)
    return line, len(grid) > 1


def _is_header(cell: Any) -> bool:
    return isinstance(cell, str) and not is_blank(cell) and not is_error(cell) and to_number(cell) is None


def read_numbers(cells: Any, name: str, context: Context) -> Vector:
    """One row or column of numbers, below an optional header."""
    line, is_column = _line(cells, name)
    start = int(len(line) > 1 and _is_header(line[0]))
    numbers = [to_number(cell) for cell in line[start:]]
    if None in numbers:
        at = numbers.index(None) + start
        raise bad_cell(line[at], cell_place(name, at if is_column else 0, 0 if is_column else at))
    return np.array(numbers, dtype=float)


def read_labels(cells: Any, name: str, context: Context) -> list[Label]:
    """One row or column of labels. A header stays in the list: only the method can tell it from the other lengths."""
    line, is_column = _line(cells, name)
    for at, cell in enumerate(line):
        if is_blank(cell) or is_error(cell):
            place = cell_place(name, at if is_column else 0, 0 if is_column else at)
            raise InputError("{place} is blank or an error. Enter a label.", place=place)
    return [as_label(cell.strip() if isinstance(cell, str) else cell) for cell in line]


def read_by_origin(cells: Any, name: str, context: Context) -> Vector | float:
    """One number, or one per origin: a row, a column, or two columns whose labels are matched to the origins."""
    grid = [row for row in as_grid(cells) if not all(map(is_blank, row))]
    if len(grid) < 2 or len(grid[0]) != 2 or context.triangle is None:
        numbers = read_numbers(cells, name, context)
        return float(numbers[0]) if len(numbers) == 1 else numbers
    grid = grid[int(_is_header(grid[0][1])) :]
    values = read_numbers([[row[1]] for row in grid], name, context)
    by_label = {str(as_label(to_number(row[0]) or row[0])).strip(): v for row, v in zip(grid, values, strict=False)}
    origins = [str(origin) for origin in context.triangle.origins]
    if all(origin in by_label for origin in origins) and len(by_label) == len(grid):
        return np.array([by_label[origin] for origin in origins])
    if context.triangle.origins == tuple(range(1, len(values) + 1)):
        context.notes.append(msg("The triangle has no origin labels, so {name} was matched in order.", name=name))
        return values
    raise InputError("{name} must list each origin of the triangle once, under the same label.", name=name)


def read_matrix(cells: Any, name: str, context: Context) -> Matrix:
    """A block of numbers with NaN for blanks, less any header row and label column of text."""
    grid: Grid = as_grid(cells)
    top = int(len(grid) > 1 and any(map(_is_header, grid[0])))
    left = int(any(_is_header(row[0]) for row in grid[top:]))
    values = np.full((len(grid) - top, len(grid[0]) - left), np.nan)
    for i, j in np.ndindex(values.shape):
        cell = grid[i + top][j + left]
        if not is_blank(cell):
            if (number := to_number(cell)) is None:
                raise bad_cell(cell, cell_place(name, i + top, j + left))
            values[i, j] = number
    return values
