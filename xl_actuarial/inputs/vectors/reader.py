"""A row, a column or a block of cells to numbers or labels."""

from typing import Any, NamedTuple

import numpy as np

from xl_actuarial.core import limits
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.labels import OLDEST_AGE
from xl_actuarial.core.messages import msg
from xl_actuarial.core.types import Grid, Label, Matrix, Vector
from xl_actuarial.inputs.files.source import Source, open_grid
from xl_actuarial.inputs.records.reader import data_from_rows
from xl_actuarial.inputs.triangles.origins import as_laid_out
from xl_actuarial.inputs.values.block import Block
from xl_actuarial.inputs.values.cells import bad_cell, cell_place, is_blank, is_error, is_omitted
from xl_actuarial.inputs.values.columns import cell_label
from xl_actuarial.inputs.values.context import Context
from xl_actuarial.inputs.values.headers import HEAD_ROWS, is_sum, is_word
from xl_actuarial.inputs.values.numbers import MISSING, parse_numbers
from xl_actuarial.inputs.values.periods import age_number
from xl_actuarial.inputs.vectors.by_origin import labelled_values, value_column

_FEWEST_BEFORE_TOTAL = 6


class _Range(NamedTuple):
    grid: Grid
    comma_separated: bool
    skips_blanks: bool


class _Line(NamedTuple):
    """The cells of one row or column, with the position of each along it."""

    cells: list[Any]
    positions: Any
    is_column: bool
    across: int

    def place(self, at: int, name: str) -> str:
        along = self.positions[at]
        return cell_place(name, along, self.across) if self.is_column else cell_place(name, self.across, along)


def _open(cells: Any, name: str, context: Context) -> _Range:
    if hasattr(cells, "to_numpy"):
        cells = cells.to_numpy() if cells.ndim == 1 else [list(cells.columns), *cells.to_numpy(dtype=object).tolist()]
    grid, comma_separated = open_grid(cells, context)
    if is_omitted(grid):
        raise InputError("The range given as {name} is empty.", name=name)
    limits.check_limit(len(grid) * len(grid[0]), limits.CELLS, msg("cells"))
    # An empty line of a file is nothing. In a range, it would set the values out of step with those of another.
    return _Range(grid, comma_separated or isinstance(cells, str), isinstance(cells, Source) and not cells.part)


def _line(source: _Range) -> _Line | None:
    """None if the filled cells span several rows and several columns."""
    grid = source.grid
    is_column = len(grid) > 1 and all(is_blank(cell) for row in grid for cell in row[:-1])
    if not is_column and not is_omitted(grid[:-1]):
        return None
    cells = [row[-1] for row in grid] if is_column else grid[-1]
    start = next(at for at, cell in enumerate(cells) if not is_blank(cell))
    positions: Any = range(start if _is_header(cells[start]) else 0, len(cells))
    if source.skips_blanks:
        positions = [at for at in positions if not is_blank(cells[at])]
    return _Line([cells[at] for at in positions], positions, is_column, len(grid[0] if is_column else grid) - 1)


def _is_header(cell: Any) -> bool:
    """A word, but not a mistyped or missing number."""
    return is_word(cell) and not cell.strip()[0].isdigit() and cell.strip() not in (*MISSING, "n/a", "N/A", "inf")


def _numbers(line: _Line, source: _Range, name: str, context: Context) -> Vector:
    head = line.cells[: min(HEAD_ROWS, len(line.cells) - 1)]
    start = 0
    for at, cell in enumerate(head):
        if _is_header(cell) and (at < 2 or line.positions[at] > line.positions[at - 1] + 1 or is_blank(head[at - 1])):
            start = at + 1
        elif not (is_blank(cell) or _is_header(cell)):
            break
    cells = line.cells[start:]
    if set(map(type, cells)) == {float}:
        numbers = np.array(cells)
    else:
        numbers = parse_numbers(cells, name, context.get("decimal"), comma_separated=source.comma_separated)
    numbers = limits.usable(numbers)
    if np.isnan(numbers).any():
        at = int(np.isnan(numbers).argmax())
        raise bad_cell(cells[at], line.place(start + at, name))
    return numbers


def read_numbers(cells: Any, name: str, context: Context) -> Vector:
    """One row or column of numbers below an optional header, or the one column of a table that can be meant."""
    source = _open(cells, name, context)
    if line := _line(source):
        numbers = _numbers(line, source, name, context)
    elif any(_is_header(cell) for row in source.grid[:HEAD_ROWS] for cell in row):
        data = data_from_rows(source.grid, name, context, comma_separated=source.comma_separated)
        if not all(map(is_word, data.names)):
            raise InputError("{name} must be one row or one column.", name=name)
        numbers = data.numbers(value_column(data, data.names, name))
    else:
        raise InputError("{name} must be one row or one column.", name=name)
    if len(numbers) > _FEWEST_BEFORE_TOTAL and numbers[-1] and is_sum(numbers[-1], numbers[:-1]):
        context.notes.append(
            warning(
                "last_value_is_sum",
                "The last value of {name} is the sum of the others. If it is a total, leave it out.",
                name=name,
            )
        )
    return numbers


def read_labels(cells: Any, name: str, context: Context) -> list[Label]:
    """One row or column of labels. A header stays in the list: only the method can tell it from the other lengths."""
    line = _line(_open(cells, name, context))
    if line is None:
        raise InputError("{name} must be one row or one column.", name=name)
    for at, cell in enumerate(line.cells):
        if is_blank(cell) or is_error(cell):
            raise InputError("{place} is blank or an error. Enter a label.", place=line.place(at, name))
    return list(map(cell_label, line.cells))


def read_by_origin(cells: Any, name: str, context: Context) -> Vector | float:
    """One number, or one per origin: a row, a column, or a table whose labels are matched to the origins."""
    if hasattr(cells, "to_numpy") and cells.ndim == 1 and list(cells.index) != list(range(len(cells))):
        cells = [list(pair) for pair in cells.items()]
    source, triangle = _open(cells, name, context), context.triangle
    line = _line(source)
    if line is None and triangle is not None:
        return labelled_values(source.grid, triangle, name, context, comma_separated=source.comma_separated)
    numbers = read_numbers(source.grid, name, context) if line is None else _numbers(line, source, name, context)
    count = 0 if triangle is None else len(triangle.origins)
    if len(numbers) == 1:
        if count > 1 and isinstance(cells, list | tuple) and count in (len(cells), np.size(cells[0])):
            context.notes.append(
                information("one_value_for_all", "{name} holds one value, which was used for every origin.", name=name)
            )
        return float(numbers[0])
    if triangle is not None and numbers.min() > OLDEST_AGE and set(numbers.tolist()) == set(triangle.origins):
        raise InputError("{name} holds the origins themselves. Select the amounts beside them.", name=name)
    if len(numbers) == count + 1 > 2 and is_sum(numbers[-1], numbers[:-1]):
        context.notes.append(
            information("total_left_out", "The last value of {name} was read as a total, and left out.", name=name)
        )
        numbers = numbers[:-1]
    if triangle is not None and triangle.has_pooled_row and len(numbers) == count - 1:
        laid_out = [row - (row > context.row_order[0]) for row in context.row_order[1:]]
        return np.append(0.0, numbers[laid_out] if len(laid_out) == len(numbers) else numbers)
    return numbers[as_laid_out(name, context)] if len(numbers) == count == len(context.row_order) else numbers


def read_matrix(cells: Any, name: str, context: Context) -> Matrix:
    """A block of numbers with NaN for blanks, less any header row and label column of text."""
    source = _open(cells, name, context)
    grid = source.grid
    top = int(len(grid) > 1 and _are_labels(grid[0]))
    first = [row[0] for row in grid[top:]]
    left = int(len(grid[0]) > 1 and _are_labels(first))
    if len(grid[0]) > 2:
        left |= top and is_blank(grid[0][0])
    elif left and any(age_number(cell) not in (None, at) for at, cell in enumerate(first, 1)):
        # Terms such as 5Y and 10Y beside their rates are data: without them, the rates would be read as years 1, 2...
        left = 0
    rows, columns = list(range(top, len(grid))), list(range(left, len(grid[0])))
    values, unread = Block.of(grid, name, context, comma_separated=source.comma_separated).amounts(rows, columns)
    if unread.any():
        i, j = np.argwhere(unread)[0].tolist()
        raise bad_cell(grid[top + i][left + j], cell_place(name, top + i, left + j))
    return values


def _are_labels(cells: list[Any]) -> bool:
    """One word among numbers is a slip, not a header."""
    filled = [cell for cell in cells if not is_blank(cell)]
    return bool(filled) and all(map(is_word, filled))
