"""A range or a file to a Triangle, whatever its labels, margins and layout."""

from dataclasses import replace
from typing import Any

import numpy as np

from xl_actuarial.core.calendar import day_at
from xl_actuarial.core.data import Data, as_data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.rows import upstream_warning
from xl_actuarial.core.triangle import Triangle, as_triangle
from xl_actuarial.inputs.files.source import open_grid
from xl_actuarial.inputs.records.reader import data_from_rows
from xl_actuarial.inputs.triangles.basis import (
    basis_doubt,
    case_reserve_doubt,
    names_case_reserves,
    names_movements,
    plus_paid,
)
from xl_actuarial.inputs.triangles.laid import Laid
from xl_actuarial.inputs.triangles.layouts import arrange
from xl_actuarial.inputs.triangles.long import LONG_OPTIONS, has_long_headers, long_rows, read_long
from xl_actuarial.inputs.triangles.origins import aligned_to_first
from xl_actuarial.inputs.triangles.outline import settle_outline
from xl_actuarial.inputs.triangles.plain import read_plain
from xl_actuarial.inputs.triangles.wide import read_wide
from xl_actuarial.inputs.values.context import TEXT_OPTIONS, Context
from xl_actuarial.inputs.values.periods import read_periods
from xl_actuarial.reserving.basics.triangle_pairs import dated_like
from xl_actuarial.reserving.patterns.ratio_choice import idle_note

_DATE_OPTIONS = ("valued_at", "part_year", "last_premium", "prior_reserve")
_SAME_LAYOUT = {"incremental", "case_reserves", *_DATE_OPTIONS, *TEXT_OPTIONS}


def read_triangle(cells: Any, name: str, context: Context) -> Triangle:
    """Notes on the reading go with the triangle. A second triangle is matched to the origins of the first."""
    own = Context(context.options, context.triangle, [], context.row_order, context.triangles_read)
    laid, row_order = _read(cells, name, own)
    first, is_incremental, is_case = context.triangle, bool(context.get("incremental")), False
    if name == "incurred" and first is not None:
        is_case = context.options.get("case_reserves", names_case_reserves(laid.caption))
    # Case reserves are balances, unless their header says that they are the changes of each period.
    is_incremental = names_movements(laid.caption) if is_case else is_incremental
    if is_case and not is_incremental and first is not None and laid.values.shape == first.shape:
        laid = _on_outline(laid, first, fills=bool(context.get("incremental")))
    else:
        laid = settle_outline(
            laid, name, own.notes, is_incremental=is_incremental, guesses=context.get("layout") != "ages"
        )
    triangle = (Triangle.from_incremental if is_incremental else Triangle)(
        laid.values, laid.origins, laid.ages, own.notes
    )
    stated = cells if isinstance(cells, Triangle) else None
    if stated is not None and triangle.shape == stated.shape:
        triangle = replace(stated, values=triangle.values, notes=triangle.notes)
    elif laid.valued_at is not None:
        triangle = replace(triangle, valued_at=laid.valued_at)
    if first is not None:
        triangle = aligned_to_first(triangle, name, context)
    triangle = _with_options(triangle, name, context)
    if first is not None and name == "incurred":
        triangle = dated_like(first, triangle)
    if is_case:
        values, note = plus_paid(triangle, first, name)
        triangle = replace(triangle, values=values, notes=(*triangle.notes, note))
    else:
        doubt = None
        if name == "incurred" and first is not None and "case_reserves" not in context.options:
            doubt = case_reserve_doubt(triangle, first, name, is_incremental=is_incremental)
        if doubt := doubt or basis_doubt(laid.values, name, is_incremental=is_incremental):
            triangle = replace(triangle, notes=(*triangle.notes, doubt))
    if context.triangle is None:
        context.triangle, context.row_order = triangle, row_order
    context.triangles_read += 1
    context.notes += triangle.notes
    return triangle


def _read(cells: Any, name: str, context: Context) -> tuple[Laid, list[int]]:
    if context.options.keys() <= _SAME_LAYOUT and (plain := read_plain(cells)):
        context.notes += upstream_warning(cells[0][0], name)
        return plain, list(range(len(plain.values)))
    is_long = context.get("layout") == "long" or any(map(context.get, LONG_OPTIONS))
    is_frame = hasattr(cells, "columns") and not isinstance(cells, Data)
    if isinstance(cells, Triangle) or (is_frame and not (is_long or has_long_headers(list(cells.columns)))):
        triangle = as_triangle(cells)
        context.notes += triangle.notes
        laid = Laid(triangle.values, list(triangle.origins), list(triangle.ages), valued_at=triangle.valued_at)
        return arrange(laid, name, context) if is_frame else (laid, list(range(len(laid.values))))
    if isinstance(cells, Data) or hasattr(cells, "items"):
        laid = read_long(as_data(cells), name, context)
    else:
        grid, comma_separated = open_grid(cells, context)
        context.notes += upstream_warning(grid[0][0], name) if grid and grid[0] else []
        if rows := long_rows(grid, name, context):
            laid = read_long(data_from_rows(rows, name, context, comma_separated=comma_separated), name, context)
        else:
            laid = read_wide(grid, name, context, comma_separated=comma_separated)
    return arrange(laid, name, context)


def _on_outline(laid: Laid, paid: Triangle, *, fills: bool) -> Laid:
    """Case reserves do fall to zero or stand still, so paid tells their future cells. `fills` takes a blank for 0."""
    values = laid.values
    is_padding = (np.nan_to_num(values) == 0) | (values == values[np.arange(len(values)), paid.latest_age][:, None])
    values = np.where(paid.future & is_padding, np.nan, values)
    return replace(laid, values=np.where(paid.observed & np.isnan(values), 0.0, values) if fills else values)


def _with_options(triangle: Triangle, name: str, context: Context) -> Triangle:
    """With what the options say of its dates. valued_at is that of the latest valuation."""
    if not any(option in context.options for option in _DATE_OPTIONS):
        return triangle
    changes: dict[str, Any] = {key: context.get(key) for key in ("part_year", "last_premium") if context.get(key)}
    if (written := context.get("valued_at")) and name != "previous_paid" and triangle.shape[1] > 1:
        [period] = read_periods([written], "valued_at", context.get("date_order"), any_day=True)
        if period is None:
            raise InputError('The valuation "{value}" is not a date. Write it as 2024-12-31, or 2024.', value=written)
        changes["valued_at"] = period.day or day_at(period.end)
    if context.triangle is None and context.get("prior_reserve") is not None:
        if not triangle.has_pooled_row:
            raise InputError('prior_reserve needs a first row that pools older origins, labelled "Prior" or the like.')
        changes["prior_reserve"] = context.get("prior_reserve")
    triangle = replace(triangle, **changes)
    idle = [key for key in ("part_year", "last_premium") if key in changes and not triangle.clock.has_part_origin]
    if idle and context.triangle is None and name != "previous_paid":
        return replace(triangle, notes=(*triangle.notes, idle_note(idle)))
    return triangle
