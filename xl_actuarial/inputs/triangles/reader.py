"""A range or a file to a Triangle, whatever its labels, margins and layout."""

from dataclasses import replace
from math import gcd
from typing import Any

import numpy as np

from xl_actuarial.core.data import Data, as_data
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.triangle import Triangle, as_triangle
from xl_actuarial.core.types import Mask, Matrix
from xl_actuarial.inputs.files.source import open_grid
from xl_actuarial.inputs.records.reader import data_from_rows
from xl_actuarial.inputs.triangles.layouts import Laid, arrange
from xl_actuarial.inputs.triangles.long import LONG_OPTIONS, has_long_headers, long_rows, read_long
from xl_actuarial.inputs.triangles.origins import aligned_to_first
from xl_actuarial.inputs.triangles.plain import read_plain
from xl_actuarial.inputs.triangles.wide import read_wide
from xl_actuarial.inputs.values.context import TEXT_OPTIONS, Context
from xl_actuarial.inputs.values.periods import OLDEST_AGE

_SAME_LAYOUT = {"incremental", *TEXT_OPTIONS}


def read_triangle(cells: Any, name: str, context: Context) -> Triangle:
    """Notes on the reading go with the triangle. A second triangle is matched to the origins of the first."""
    own = Context(context.options, context.triangle, [], context.row_order, context.triangles_read)
    laid, row_order = _read(cells, name, own)
    is_incremental = bool(context.get("incremental"))
    if is_incremental and laid.is_sparse:
        laid = _with_absent_zeros(laid, name, own.notes)
    values = _without_future_zeros(laid.values, laid.dashes, own.notes, is_incremental=is_incremental)
    ages = laid.ages and laid.ages[: values.shape[1]]
    triangle = (Triangle.from_incremental if is_incremental else Triangle)(values, laid.origins, ages, own.notes)
    if context.triangle is not None:
        triangle = aligned_to_first(triangle, name, context)
    if doubt := _basis_warning(values, name, is_incremental=is_incremental):
        triangle = replace(triangle, notes=(*triangle.notes, doubt))
    if context.triangle is None:
        context.triangle, context.row_order = triangle, row_order
    context.triangles_read += 1
    context.notes += triangle.notes
    return triangle


def _read(cells: Any, name: str, context: Context) -> tuple[Laid, list[int]]:
    if context.options.keys() <= _SAME_LAYOUT and (plain := read_plain(cells)):
        return plain, list(range(len(plain.values)))
    is_long = context.get("layout") == "long" or any(map(context.get, LONG_OPTIONS))
    is_frame = hasattr(cells, "columns") and not isinstance(cells, Data)
    if isinstance(cells, Triangle) or (is_frame and not (is_long or has_long_headers(list(cells.columns)))):
        triangle = as_triangle(cells)
        context.notes += triangle.notes
        laid = Laid(triangle.values, list(triangle.origins), list(triangle.ages))
        return arrange(laid, name, context) if is_frame else (laid, list(range(len(laid.values))))
    if isinstance(cells, Data) or hasattr(cells, "items"):
        laid = read_long(as_data(cells), name, context)
    else:
        grid, comma_separated = open_grid(cells, context)
        if rows := long_rows(grid, name, context):
            laid = read_long(data_from_rows(rows, name, context, comma_separated=comma_separated), name, context)
        else:
            laid = read_wide(grid, name, context, comma_separated=comma_separated)
    return arrange(laid, name, context)


def _with_absent_zeros(laid: Laid, name: str, notes: list[str]) -> Laid:
    """In long form, a period without a movement has no row."""
    ages = laid.ages or []
    if len(ages) > 1 and all(type(age) is int and 0 <= age <= OLDEST_AGE for age in ages):
        step = gcd(*(age - ages[0] for age in ages))
        columns = np.broadcast_to((np.array(ages) - ages[0]) // step, laid.values.shape)
        laid = laid.moved(columns, list(range(ages[0], ages[-1] + 1, step)))
    triangle = Triangle(laid.values, laid.origins)
    absent = (triangle.calendar <= 0) & ~triangle.observed
    if count := int(absent.sum()):
        notes.append(
            information(
                "absent_cells_zero",
                "Past cells without a row in {name} were read as 0: {count} in all.",
                count=count,
                name=name,
            )
        )
    return replace(laid, values=np.where(absent, 0.0, laid.values))


def _without_future_zeros(values: Matrix, dashes: Mask | None, notes: list[str], *, is_incremental: bool) -> Matrix:
    """Blank the cells below the latest diagonal when every one of them is zero, or the dash that stands for it."""
    if dashes is None and values[-1, -1] != 0:
        return values
    future = np.zeros(values.shape, dtype=bool)
    if values[-1, -1] == 0:
        future = _beyond_diagonal(np.nan_to_num(values) != 0, is_incremental=is_incremental)
        zeros = future & (values == 0)
        if (zeros if dashes is None else zeros & ~dashes).any():
            notes.append(
                information(
                    "future_zeros", "Every cell below the latest diagonal is zero: they were read as not yet observed."
                )
            )
        values = np.where(future, np.nan, values)[:, ~future.all(axis=0)]
    if dashes is not None and not is_incremental and (dashes & ~future).any():
        notes.append(
            information("dash_as_zero", "A dash in a past cell was read as 0. Clear the cell if its amount is unknown.")
        )
    return values


def _beyond_diagonal(amounts: Mask, *, is_incremental: bool) -> Mask:
    """The usual outline if it fits, or else the largest regular one that holds no amount."""
    n, m = amounts.shape
    diagonal = np.add.outer(np.arange(n), np.arange(m)) - (n - 1)
    # A cumulative amount does not fall to zero in every origin at once.
    stops_early = not is_incremental and amounts[diagonal == -1].any() and not amounts[diagonal == 0].any()
    if n == m and not amounts[diagonal > 0].any() and not stops_early:
        return np.asarray(diagonal > 0)
    if not amounts.any():
        return amounts
    width = m if is_incremental else int(np.flatnonzero(amounts.any(axis=0))[-1]) + 1
    last = np.where(amounts.any(axis=1), m - 1 - amounts[:, ::-1].argmax(axis=1), 0)
    outlines = []
    for step in (1, 2, 3, 4, 12):
        lead = step * np.arange(n - 1, -1, -1)
        youngest = max((last - lead).max(), width - 1 - lead[0])
        outlines.append(np.arange(m) > np.minimum(youngest + lead, width - 1)[:, None])
    return max(outlines, key=np.sum)


def _basis_warning(values: Matrix, name: str, *, is_incremental: bool) -> str | None:
    """Cumulative amounts seldom fall, and never by much; increments seldom go on rising to the last age."""
    before, after = values[:, :-1], values[:, 1:]
    falls, rises = np.count_nonzero(after < before), np.count_nonzero(after > before)
    if is_incremental:
        if rises >= 6 and 10 * falls <= rises and values.shape[1] > 3:
            return warning(
                "looks_cumulative",
                "{name} was read as increments, but looks cumulative. Check the option incremental.",
                name=name,
            )
        return None
    if falls < 2 or 2 * falls < rises:
        return None
    known = np.nan_to_num(values)
    latest = known[np.arange(len(values)), values.shape[1] - 1 - (values == values)[:, ::-1].argmax(axis=1)]
    old = slice((len(values) + 1) // 2)
    if latest[old].sum() >= 0.5 * known[old].max(axis=1).sum():
        return None
    return warning(
        "looks_incremental",
        "{name} was read as cumulative, but looks incremental. If it is, add incremental=true.",
        name=name,
    )
