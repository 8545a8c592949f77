"""Claims experience by the levels of two rating factors."""

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias, Unpack

import numpy as np

from xl_actuarial.core.data import DataLike, Factor, as_data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.result import Chart, Part, Result
from xl_actuarial.core.table import Table
from xl_actuarial.pricing.describe.experience import (
    FORMATS,
    Measures,
    cross_table,
    cross_totals,
    grouping,
    ratios,
    read_measures,
    with_margins,
)
from xl_actuarial.pricing.samples import ratio
from xl_actuarial.pricing.segment.bands import Closed

Measure: TypeAlias = Literal[
    "rows",
    "headcount",
    "exposure",
    "claims",
    "amount",
    "premium",
    "frequency",
    "mean_cost",
    "pure_premium",
    "loss_ratio",
]
_CHARTED_LEVELS = 8


def two_way(
    data: DataLike,
    first: str,
    second: str,
    *,
    measure: Measure | None = None,
    first_cuts: Sequence[float] | None = None,
    second_cuts: Sequence[float] | None = None,
    closed: Closed = "right",
    **measures: Unpack[Measures],
) -> Result:
    """One measure with `first` down and `second` across. Default: the frequency if there are claims, else exposure."""
    data = as_data(data)
    first, second = data.require(first), data.require(second)
    down, across = grouping(data, first, first_cuts, closed), grouping(data, second, second_cuts, closed)
    columns, notes = read_measures(data, measures, [first, second])
    totals = {header: with_margins(cross_totals(down, across, values)) for header, values in columns.items()}
    figures = totals | ratios(totals)
    headers = {header.lower().replace(" ", "_"): header for header in figures}
    key = measure or ("frequency" if "frequency" in headers else "exposure")
    if key not in headers:
        raise InputError(
            "The measure {measure} needs more columns: name claims, amount or premium. Available now: {valid}.",
            measure=key,
            valid=listed(list(headers), 10),
        )
    shown, exposure = headers[key], totals["Exposure"]
    parts: dict[str, Part] = {
        "summary": cross_table(first, down, across, figures[shown], msg(shown), FORMATS.get(shown, "number")),
        "exposure": cross_table(first, down, across, exposure, msg("Exposure"), "count"),
        "shares": cross_table(
            first, down, across, ratio(exposure, exposure[:, -1:]), msg("Mix of each row"), "percent"
        ),
        "cells": lambda: _cells(first, second, down, across, figures),
    }
    charts = []
    if len(across.levels) <= _CHARTED_LEVELS and first not in across.levels:
        charts.append(Chart("column", shown, "summary", first, across.levels))
        charts.append(Chart("stacked", msg("Mix of each row"), "shares", first, across.levels))
        if len(across.levels) == 2:
            sides = (exposure[:-1, :2] * [-1, 1])[::-1]
            title = msg("Pyramid")
            parts["pyramid"] = Table.of_matrix(
                first, down.levels[::-1], across.levels, sides, title=title, style="count"
            )
            charts.append(Chart("bar", title, "pyramid", first))
    title = msg("Experience by {first} and {second}", first=first, second=second)
    return Result(title=title, parts=parts, notes=tuple(notes), charts=tuple(charts))


def _cells(first: str, second: str, down: Factor, across: Factor, figures: dict[str, Any]) -> Table:
    i, j = np.nonzero(figures["Rows"][:-1, :-1])
    labels = [down.levels[at] for at in i], [across.levels[at] for at in j]
    values = (matrix[i, j] for matrix in figures.values())
    return Table((first, second, *figures), (*labels, *values), msg("Experience by cell"), FORMATS | {second: "label"})
