"""A first row that pools older origins: taken out before a method runs, and put back with its given reserve."""

from dataclasses import fields, replace
from functools import partial
from typing import Any

import numpy as np

from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.reserves import Reserves
from xl_actuarial.core.result import Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import Triangle, as_triangle
from xl_actuarial.core.types import Vector

_TRIANGLES = ("incurred", "closed", "reported")
_BY_ORIGIN = ("premium", "loss_ratio", "counts", "ultimate_counts", "groups", "weights")
_RESULTS_BY_ORIGIN = ("se", "premium", "loss_ratio", "lower")
_ULTIMATES = ("ultimate", "paid_ultimate", "incurred_ultimate")
_RANGES = ("interval", "percentiles", "simulations", "histogram")


def without_pooled_row(triangle: Triangle) -> Triangle:
    """The single origins, up to the last age that one of them has reached."""
    if not triangle.has_pooled_row:
        return triangle
    width = int(triangle.latest_age[1:].max()) + 1
    values, origins, ages = triangle.values[1:, :width], triangle.origins[1:], triangle.ages[:width]
    return replace(triangle, values=values, origins=origins, ages=ages, pooled=False, prior_reserve=None)


def pooled_row_note(triangle: Triangle) -> str:
    if triangle.prior_reserve is None:
        return warning(
            "pooled_row",
            'The row "{origin}" pools several origins: it stays out of the factors and is not projected. '
            "Give its reserve with prior_reserve, even as 0.",
            origin=triangle.origins[0],
        )
    return pooled_row_left_out(triangle)


def pooled_row_left_out(triangle: Triangle) -> str:
    return information(
        "pooled_row_left_out",
        'The row "{origin}" pools several origins, and stays out of the estimation.',
        origin=triangle.origins[0],
    )


def argument_without_pooled_row(name: str, value: Any, triangle: Triangle) -> Any:
    """An argument less its entry for the pooled row, if it has one."""
    if value is None or name not in (*_TRIANGLES, *_BY_ORIGIN):
        return value
    if name in _TRIANGLES or (name == "counts" and _is_triangle(value)):
        other = as_triangle(value)
        return without_pooled_row(replace(other, pooled=True)) if other.shape[0] == triangle.shape[0] else other
    if name == "weights":
        return np.atleast_2d(np.array(value, dtype=float))[1:, : triangle.latest_age[1:].max() + 1]
    return without_pooled_value(value, triangle)


def _is_triangle(counts: Any) -> bool:
    """Counts may also be one number per origin, in a column."""
    if isinstance(counts, Triangle) or hasattr(counts, "columns"):
        return bool(counts.shape[1] > 1)
    return isinstance(counts, list | tuple | np.ndarray) and any(np.size(row) > 1 for row in counts)


def without_pooled_value(values: Any, triangle: Triangle) -> Any:
    """Values by origin, which may or may not start with one for the pooled row."""
    has_one = triangle.has_pooled_row and np.ndim(values) > 0 and len(values) == triangle.shape[0]
    return list(values)[1:] if has_one else values


def with_pooled_row(result: Result, triangle: Triangle) -> Result:
    if not isinstance(result, Reserves):
        return replace(result, notes=(*result.notes, pooled_row_left_out(triangle)))
    ultimate = triangle.latest[0] + (triangle.prior_reserve or 0.0)
    changes: dict[str, Any] = {
        field.name: np.append(ultimate if field.name in _ULTIMATES else 0.0, getattr(result, field.name))
        for field in fields(result)
        if field.name in (*_ULTIMATES, *_RESULTS_BY_ORIGIN) and getattr(result, field.name) is not None
    }
    for name in ("incurred", "counts"):
        if (evidence := getattr(result, name)) is not None:
            changes[name] = _with_neutral_row(evidence, triangle)
    if result.completed is not None:
        rest = np.pad(result.completed, ((0, 0), (0, triangle.shape[1] - result.completed.shape[1])), mode="edge")
        changes["completed"] = np.vstack([np.where(triangle.future[0], triangle.latest[0], triangle.values[0]), rest])
    notes = [*result.notes, pooled_row_note(triangle)]
    if triangle.prior_reserve and result.se is not None:
        notes.append(
            information("prior_reserve_certain", "prior_reserve is taken as certain: it adds nothing to the error.")
        )
    ranges = {name: partial(_moved, result, name, triangle) for name in _RANGES if name in result.parts}
    changes["parts"] = {**result.parts, **ranges}
    if (simulations := getattr(result, "simulations", None)) is not None:
        changes["simulations"] = simulations + (triangle.prior_reserve or 0.0)
    origin_notes = {row + 1: note for row, note in result.origin_notes.items()}
    return replace(result, triangle=triangle, notes=tuple(notes), origin_notes=origin_notes, **changes)


def _moved(result: Reserves, name: str, triangle: Triangle) -> Table:
    """A table of the range with the reserve of the pooled row in every total, and in a row of its own."""
    table, reserve = result.table(name), triangle.prior_reserve or 0.0
    columns = []
    for header in table.headers:
        cells, is_amount = table[header], header in ("Reserve", "Lower", "Upper", "TVaR")
        if is_amount:
            start = len(cells) - 1 if name == "interval" else 0
            cells[start:] = [None if cell is None else cell + reserve for cell in cells[start:]]
        if name == "interval":
            cells.insert(0, reserve if is_amount else {"Origin": triangle.origins[0], "SE": 0.0}.get(str(header)))
        columns.append(cells)
    return replace(table, columns=tuple(columns))


def _with_neutral_row(evidence: Triangle | Vector, paid: Triangle) -> Triangle | Vector:
    """What the reviewer's checks read, with the latest paid amount alone in the pooled row."""
    if not isinstance(evidence, Triangle):
        return np.append(paid.latest[0], evidence)
    values = np.full(paid.shape, np.nan)
    values[0, paid.latest_age[0]], values[1:, : evidence.shape[1]] = paid.latest[0], evidence.values
    return replace(paid, values=values, notes=())
