"""What every method does about a pooled row, a part year and a partial diagonal, before and after its own work."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.reserves import Reserves
from xl_actuarial.core.result import Result
from xl_actuarial.core.triangle import Triangle, as_triangle
from xl_actuarial.reserving.basics.pooled_row import (
    argument_without_pooled_row,
    pooled_row_left_out,
    with_pooled_row,
    without_pooled_row,
)

Method = TypeVar("Method", bound=Callable[..., Result])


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
                    named.arguments[name] = argument_without_pooled_row(name, value, triangle)
                named.arguments[first] = without_pooled_row(triangle)
                result = with_pooled_row(method(*named.args, **named.kwargs), triangle)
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
