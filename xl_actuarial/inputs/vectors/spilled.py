"""What another worksheet function spilled, read back with its total row: a table, a column or a completed triangle."""

from dataclasses import replace
from typing import Any

import numpy as np

from xl_actuarial.core.data import Data, plain_name
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import translate_term
from xl_actuarial.core.result import Result
from xl_actuarial.core.table import TOTAL, Table
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.core.types import Grid
from xl_actuarial.inputs.files.source import open_grid
from xl_actuarial.inputs.triangles.reader import read_triangle
from xl_actuarial.inputs.values.cells import as_grid, is_blank, is_error, is_omitted
from xl_actuarial.inputs.values.columns import cell_label
from xl_actuarial.inputs.values.context import Context, Reading
from xl_actuarial.inputs.values.headers import is_total, is_word
from xl_actuarial.inputs.values.numbers import parse_numbers
from xl_actuarial.inputs.vectors.reader import read_by_origin, read_matrix, read_numbers


def read_spilled(cells: Any, name: str, context: Context) -> Any:
    """Data if the range has several columns under headers, and otherwise its numbers."""
    if isinstance(cells, Result | Table | Data) or hasattr(cells, "keys"):
        return cells
    grid, comma_separated = open_grid(cells, context)
    rows = _trimmed(grid)
    if len(rows) < 2 or len(rows[0]) < 2:
        return read_numbers(cells, name, context)
    if not (is_blank(rows[0][0]) or any(map(is_word, rows[0]))):
        return read_matrix(cells, name, context)
    columns: dict[str, list[Any]] = {}
    for number, (header, *column) in enumerate(zip(*rows, strict=True), 1):
        key = f"#{number}" if is_blank(header) else str(cell_label(header))
        is_labels = number == 1 and any(map(is_word, column))
        numbers = np.full(len(column), np.nan)
        if not is_labels:
            numbers = parse_numbers(column, name, context.get("decimal"), comma_separated=comma_separated)
        values = [
            _label(cell) if np.isnan(value) else value for cell, value in zip(column, numbers.tolist(), strict=True)
        ]
        columns[f"{key} {number}" if key in columns else key] = values
    return Data(columns)


def read_by_method(cells: Any, name: str, context: Context) -> Any:
    """A column per method, in which a blank keeps its place. Bare rows are in the order of the user's triangle."""
    if isinstance(cells, Result | Table | Data) or hasattr(cells, "keys"):
        return cells
    rows = _trimmed(open_grid(cells, context)[0])
    if len(rows) > 1 and len(rows[0]) > 1 and any(map(is_word, rows[0])):
        return read_spilled(cells, name, context)
    matrix, count = read_matrix(cells, name, context), len(context.row_order)
    if isinstance(cells, list | tuple) and len(cells) == count:
        matrix = np.pad(matrix, ((0, count - len(matrix)), (0, 0)), constant_values=np.nan)
    if isinstance(cells, list | tuple) and np.ndim(cells[0]) and not any(is_word(c) for row in cells for c in row):
        matrix = np.pad(matrix, ((0, 0), (0, len(cells[0]) - matrix.shape[1])), constant_values=np.nan)
    return matrix[list(context.row_order)] if len(matrix) == count else matrix


def read_typed(cells: Any, name: str, context: Context) -> Any:
    """A line with a cell for each origin, blank or not; or two columns, the origin and its amount."""
    if hasattr(cells, "keys"):
        return dict(cells)
    grid, count = as_grid(cells), len(context.row_order)
    is_row = len(grid) == 1 and len(grid[0]) == count
    if not is_row and len(grid[0]) == 2:
        pairs = [(label, amount) for label, amount in grid if not is_blank(amount)]
        pairs = pairs[1:] if pairs and is_word(pairs[0][1]) and is_word(pairs[0][0]) else pairs
        return {str(cell_label(label)): read_numbers([[amount]], name, context)[0] for label, amount in pairs}
    line = grid[0] if is_row else [cell for row in grid for cell in row]
    line = line[1:] if len(line) == count + 1 and is_word(line[0]) else line
    amounts = np.array([np.nan if is_blank(cell) else read_numbers([[cell]], name, context)[0] for cell in line])
    return amounts[list(context.row_order)] if len(amounts) == count else amounts


def read_estimate(cells: Any, name: str, context: Context) -> Any:
    """A summary, a completed triangle, or one ultimate for each origin of the first triangle."""
    if isinstance(cells, Result | Table | Data | Triangle) or hasattr(cells, "keys"):
        return cells
    rows = _trimmed(open_grid(cells, context)[0])
    if len(rows) > 1 and len(rows[0]) > 1 and _has_header(rows, "Ultimate"):
        return read_spilled(cells, name, context)
    if _has_header(rows, "Reserve"):
        raise InputError("{name} needs the ultimates, not the reserves alone. Select the whole summary.", name=name)
    if (
        len(rows) > 1
        and len(rows[0]) > 1
        and not (len(rows[0]) == 2 and context.triangle and context.triangle.shape[1] > 2)
    ):
        return read_completed(cells, name, context)
    return read_by_origin(cells, name, context)


def read_later_estimate(cells: Any, name: str, context: Context) -> Any:
    """As read_estimate, for a triangle other than the first."""
    estimate = read_estimate(cells, name, replace(context, triangle=None, row_order=()))
    if isinstance(estimate, np.ndarray) and list(context.row_order) != sorted(context.row_order):
        raise InputError("The order of the ultimates in {name} is not clear. Select the whole summary.", name=name)
    return estimate


def read_completed(cells: Any, name: str, context: Context) -> Triangle:
    """Cumulative and by age, whatever the options say of the user's own triangle."""
    options: Any = {key: value for key, value in context.options.items() if key in ("decimal", "encoding")}
    return read_triangle(cells, name, Context(Reading(**options)))


def read_later_triangle(cells: Any, name: str, context: Context) -> Triangle:
    """A triangle of a later valuation, which need not have the origins of the first."""
    return read_triangle(cells, name, replace(context, triangle=None, row_order=()))


def _trimmed(grid: Grid) -> Grid:
    columns = [column for column in zip(*grid, strict=True) if not is_omitted(column)]
    return [list(row) for row in zip(*columns, strict=True) if not is_omitted(row)]


def _has_header(rows: Grid, header: str) -> bool:
    names = {plain_name(header), plain_name(translate_term(header, "fr"))}
    return any(plain_name(cell) in names for row in rows[:1] for cell in row)


def _label(cell: Any) -> Any:
    if is_blank(cell):
        return None
    return TOTAL if is_total(cell) else cell.strip() if is_error(cell) else cell_label(cell)
