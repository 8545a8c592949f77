"""What every method does about a pooled row, a part year and a partial diagonal, before and after its own work."""

import inspect
from collections.abc import Callable
from dataclasses import fields, replace
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.reserves import Reserves
from xl_actuarial.core.result import Result
from xl_actuarial.core.triangle import Triangle, as_triangle
from xl_actuarial.core.types import Vector

Method = TypeVar("Method", bound=Callable[..., Result])

_TRIANGLES = ("incurred", "closed", "reported")
_BY_ORIGIN = ("premium", "loss_ratio", "counts", "groups", "weights")
_RESULTS_BY_ORIGIN = ("se", "premium", "loss_ratio", "lower")
_ULTIMATES = ("ultimate", "paid_ultimate", "incurred_ultimate")


def on_calendar(*, partial: bool = False) -> Callable[[Method], Method]:
    """For a method whose first argument is a triangle. It runs without the pooled row, which then gets its reserve.

    With `partial`, the method interpolates on a partial diagonal; otherwise one is refused. The method itself stops a
    part year at the valuation, through Triangle.covered or Triangle.to_date.
    """

    def decorate(method: Method) -> Method:
        first = inspect.unwrap(method).__code__.co_varnames[0]

        @wraps(method)
        def run(*arguments: Any, **keywords: Any) -> Result:
            if not arguments and first not in keywords:
                return method(**keywords)
            triangle = as_triangle(arguments[0] if arguments else keywords.pop(first))
            if triangle.is_partial and not partial:
                raise refuse_partial(triangle)
            if triangle.has_pooled_row:
                named = inspect.signature(method).bind(triangle, *arguments[1:], **keywords)
                for name, value in named.arguments.items():
                    named.arguments[name] = _without_first(name, value, triangle)
                named.arguments[first] = without_pooled_row(triangle)
                result = _with_pooled_row(method(*named.args, **named.kwargs), triangle)
            else:
                result = method(triangle, *arguments[1:], **keywords)
            if triangle.clock.has_part_origin and isinstance(result, Reserves):
                return replace(result, notes=(*result.notes, part_year_note(triangle)))
            return result

        return cast(Method, run)

    return decorate


def refuse_partial(triangle: Triangle) -> InputError:
    return InputError(
        "This method needs whole diagonals, and the latest stops at {day}. Use chain ladder, Mack or a method with "
        "premium, which interpolate; or remove that diagonal with TRIANGLE_AS_AT and back=1.",
        day=triangle.clock.valuation,
    )


def without_pooled_row(triangle: Triangle) -> Triangle:
    """The single origins, up to the last age that one of them has reached."""
    if not triangle.has_pooled_row:
        return triangle
    width = int(triangle.latest_age[1:].max()) + 1
    values, origins, ages = triangle.values[1:, :width], triangle.origins[1:], triangle.ages[:width]
    return replace(triangle, values=values, origins=origins, ages=ages, pooled=False, prior_reserve=None)


def history(triangle: Triangle) -> Triangle:
    """The cells that a check or a back-test can use: single origins, on whole diagonals."""
    if not (triangle.has_pooled_row or triangle.is_partial):
        return triangle
    notes = list(triangle.notes)
    if triangle.has_pooled_row:
        notes.append(pooled_row_left_out(triangle))
        triangle = without_pooled_row(triangle)
    whole = triangle.observed & ~triangle.partial
    if not whole.any():
        raise refuse_partial(triangle)
    if triangle.is_partial:
        notes.append(information("partial_diagonal_left_out", "The latest diagonal is partial, and is left out."))
    rows, width = np.flatnonzero(whole.any(axis=1)), int(np.flatnonzero(whole.any(axis=0))[-1]) + 1
    values, origins = np.where(whole, triangle.values, np.nan)[rows, :width], [triangle.origins[row] for row in rows]
    return Triangle(values, origins, triangle.ages[:width], notes, pooled=False)


def part_year_note(triangle: Triangle) -> str:
    values = {"origin": triangle.origins[-1], "share": float(triangle.clock.earned[-1])}
    if triangle.is_to_date:
        note = warning(
            "part_year_to_date",
            "Origin {origin} is a part year or period: {share:.0%} of it has elapsed. Its reserve covers the accidents "
            "to date. part_year=to_date confirms this; part_year=full adds those that have not happened yet.",
            **values,
        )
    else:
        note = warning(
            "part_year_in_full",
            "Origin {origin} is a part year or period: {share:.0%} of it has elapsed. Its reserve includes accidents "
            "that have not happened yet. part_year=full confirms this; part_year=to_date leaves them out.",
            **values,
        )
    if triangle.part_year is None:
        return note
    if triangle.is_to_date:
        return information("part_year_chosen", "Origin {origin} is reserved to date: {share:.0%} of it.", **values)
    return information(
        "part_year_chosen", "Origin {origin} is reserved in full, though only {share:.0%} has elapsed.", **values
    )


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


def _without_first(name: str, value: Any, triangle: Triangle) -> Any:
    """An argument less its entry for the pooled row, if it has one."""
    if value is None or name not in (*_TRIANGLES, *_BY_ORIGIN):
        return value
    if name in _TRIANGLES:
        other = as_triangle(value)
        return without_pooled_row(replace(other, pooled=True)) if other.shape[0] == triangle.shape[0] else other
    if name == "weights":
        return np.atleast_2d(np.array(value, dtype=float))[1:, : triangle.latest_age[1:].max() + 1]
    return without_pooled_value(value, triangle)


def without_pooled_value(values: Any, triangle: Triangle) -> Any:
    """Values by origin, which may or may not start with one for the pooled row."""
    has_one = triangle.has_pooled_row and np.ndim(values) > 0 and len(values) == triangle.shape[0]
    return list(values)[1:] if has_one else values


def _with_pooled_row(result: Result, triangle: Triangle) -> Result:
    if not isinstance(result, Reserves):
        return replace(result, notes=(*result.notes, pooled_row_left_out(triangle)))
    ultimate = triangle.latest[0] + (triangle.prior_reserve or 0.0)
    changes: dict[str, Any] = {
        field.name: np.append(ultimate if field.name in _ULTIMATES else 0.0, getattr(result, field.name))
        for field in fields(result)
        if field.name in (*_ULTIMATES, *_RESULTS_BY_ORIGIN) and getattr(result, field.name) is not None
    }
    if result.lower is None and result.se is not None and "interval" in result.parts:
        changes["lower"] = np.append(0.0, np.array(result.table("interval")["Lower"][:-1], dtype=float))
    for name in ("incurred", "counts"):
        if (evidence := getattr(result, name)) is not None:
            changes[name] = _with_neutral_row(evidence, triangle)
    if result.completed is not None:
        rest = np.pad(result.completed, ((0, 0), (0, triangle.shape[1] - result.completed.shape[1])), mode="edge")
        changes["completed"] = np.vstack([np.where(triangle.future[0], triangle.latest[0], triangle.values[0]), rest])
    notes = [*result.notes, pooled_row_note(triangle)]
    if triangle.prior_reserve and result.se is not None:
        notes.append(
            warning(
                "prior_reserve_outside_range",
                "prior_reserve is in the total reserve, but not in its error, interval or percentiles: add it to these "
                "bounds.",
            )
        )
    origin_notes = {row + 1: note for row, note in result.origin_notes.items()}
    return replace(result, triangle=triangle, notes=tuple(notes), origin_notes=origin_notes, **changes)


def _with_neutral_row(evidence: Triangle | Vector, paid: Triangle) -> Triangle | Vector:
    """What the reviewer's checks read, with the latest paid amount alone in the pooled row."""
    if not isinstance(evidence, Triangle):
        return np.append(paid.latest[0], evidence)
    values = np.full(paid.shape, np.nan)
    values[0, paid.latest_age[0]], values[1:, : evidence.shape[1]] = paid.latest[0], evidence.values
    return replace(paid, values=values, notes=())
