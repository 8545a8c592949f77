"""The tail curves side by side, with the points that they are fitted to."""

from collections.abc import Mapping
from typing import Any, Unpack, cast

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.triangle import TriangleLike, as_triangle
from xl_actuarial.core.types import Mask, Vector
from xl_actuarial.reserving.basics.on_calendar import on_calendar
from xl_actuarial.reserving.methods.chain_ladder import project
from xl_actuarial.reserving.patterns.pattern import CURVE_OPTIONS, Pattern, Selection, fit_pattern, tail_points
from xl_actuarial.reserving.patterns.tails import Tail, TailCurve, r_squared

_CURVES: dict[TailCurve, str] = {
    "exponential": msg("Exponential"),
    "inverse_power": msg("Inverse power"),
    "weibull": msg("Weibull"),
    "bondy": msg("Bondy"),
}
_PERIODS_SHOWN = 10


@on_calendar(partial=True)
def tail_fit(triangle: TriangleLike, **selection: Unpack[Selection]) -> Result:
    """Fit every tail curve to the same factors. R² is that of ln(factor - 1) for all of them, so that they compare."""
    if "tail" in selection:
        raise InputError("Every tail curve is fitted here. Leave out the option tail.")
    triangle = as_triangle(triangle)
    averaging = cast(
        Selection, {key: value for key, value in selection.items() if key not in (*CURVE_OPTIONS, "tail_attach")}
    )
    pattern = fit_pattern(triangle, **averaging)
    chosen = tail_points(triangle, selection)
    points = chosen & (pattern.factors > 1)
    without_tail = float(project(triangle, pattern)[:, -1].sum())
    rows: list[tuple[Any, ...]] = []
    tails: dict[str, Tail] = {}
    for curve, title in _CURVES.items():
        try:
            tailed = fit_pattern(triangle, **cast(Selection, {**selection, "tail": curve}))
            ultimate = float(project(triangle, tailed)[:, -1].sum()) * tailed.tail.factor
        except InputError as error:
            rows.append((title, *[None] * 6, error.message))
            continue
        tails[title] = tail = tailed.tail
        quality = (
            None if tail.fitted is None else r_squared(_excess(pattern.factors[points]), _excess(tail.fitted[points]))
        )
        reserve, added = ultimate - triangle.latest.sum(), ultimate - without_tail
        rows.append((title, tail.factor, added, reserve, tail.intercept, tail.slope, quality, None))
    curves = {title: tail for title, tail in tails.items() if tail.fitted is not None}
    headers = ("Curve", "Tail factor", "Added by the tail", "Reserve", "Intercept", "Slope", "R²", "Note")
    formats: dict[Any, Format] = {"Tail factor": "factor", "Added by the tail": "amount", "Reserve": "amount"}
    chart = Chart(
        "scatter",
        msg("Factors and tail curves"),
        "log_excess",
        "Step",
        ("Points fitted", "Points left out"),
        tuple(curves),
        y_title=msg("ln(factor - 1)"),
    )
    return Result(
        title=msg("Tail fit"),
        parts={
            "summary": Table(headers, tuple(zip(*rows, strict=True)), msg("Tail curves compared"), formats),
            "points": lambda: _point_table(pattern, points, curves),
            "log_excess": lambda: _excess_table(pattern, points, curves),
        },
        notes=(
            *triangle.warnings(),
            *pattern.notes,
            *dict.fromkeys(note for tail in tails.values() for note in tail.notes),
        ),
        charts=(chart,),
    )


def _excess(factors: Vector) -> Vector:
    return np.log(np.where(factors > 1, factors - 1, np.nan))


def _point_table(pattern: Pattern, points: Mask, curves: Mapping[str, Tail]) -> Table:
    columns: dict[str, Any] = {
        "Age": pattern.triangle.ages[:-1],
        "Factor": pattern.factors,
        "In tail fit": points.astype(int),
        **{title: tail.fitted for title, tail in curves.items()},
    }
    formats: dict[str, Format] = {**dict.fromkeys(("Factor", *curves), "factor"), "In tail fit": "count"}
    return Table.of(columns, title=msg("Factors and tail curves"), formats=formats)


def _excess_table(pattern: Pattern, points: Mask, curves: Mapping[str, Tail]) -> Table:
    """The scale on which a tail is judged, carried a few periods beyond the triangle."""
    size, excess = len(points) + _PERIODS_SHOWN, _excess(pattern.factors)
    series = {"Points fitted": np.where(points, excess, np.nan), "Points left out": np.where(points, np.nan, excess)}
    for title, tail in curves.items():
        if tail.fitted is not None and tail.future is not None:
            series[title] = _excess(np.append(tail.fitted, tail.future))
    padded = {name: np.append(values, np.full(size, np.nan))[:size] for name, values in series.items()}
    return Table.of({"Step": np.arange(1, size + 1), **padded}, title=msg("ln(factor - 1)"))
