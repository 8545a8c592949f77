"""Whether each amount is proportional to the one before it, as the chain ladder assumes."""

from typing import Any

import numpy as np

from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.result import Chart
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle
from xl_actuarial.core.types import Vector
from xl_actuarial.reserving.basics.intervals import check_probabilities
from xl_actuarial.reserving.basics.on_calendar import history
from xl_actuarial.reserving.basics.significance import student_p_value
from xl_actuarial.reserving.checks.verdict import Check, Status, developing_ratios
from xl_actuarial.reserving.patterns.link_ratios import divide, position

_FIGURES = ("Factor", "Slope", "Intercept", "R²", "P-value")


def linearity_test(triangle: TriangleLike, *, level: float = 0.95, age: str | None = None) -> Check:
    """Regress each column on the one before it and test the intercept. `age` chooses the column that is plotted."""
    triangle = history(as_triangle(triangle))
    check_probabilities(level)
    ages = triangle.ages[: developing_ratios(triangle).shape[1]]
    shown = 0 if age is None else position(ages, age, "age")
    pairs = [_pairs(triangle, column)[1:] for column in range(len(ages))]
    columns = dict(zip(_FIGURES, np.array([_regress(x, y) for x, y in pairs]).T, strict=True))
    tested = ~np.isnan(columns["P-value"])
    # Among many ages one would fail by chance, so they share the risk (Bonferroni).
    failed = columns["P-value"] < (1 - level) / max(tested.sum(), 1)
    status: Status = "warning" if failed.any() else "pass" if tested.any() else "untested"
    verdicts = {
        "warning": msg(
            "From age {ages}, amounts are not proportional to the previous ones. Compare with London chain.",
            ages=listed([ages[column] for column in np.flatnonzero(failed)]),
        ),
        "pass": msg("No age has a significant intercept: lines through the origin are not rejected."),
        "untested": msg("No age has three pairs of amounts that differ."),
    }
    words = [
        (msg("Intercept needed") if f else msg("Proportional")) if t else None
        for t, f in zip(tested, failed, strict=True)
    ]
    formats: dict[str, Any] = dict.fromkeys(_FIGURES, "factor") | {"Intercept": "amount", "Pairs": "count"}
    title = msg("Age {later} against age {age}", later=triangle.ages[shown + 1], age=ages[shown])
    return Check(
        title=msg("Linearity"),
        status=status,
        verdict=verdicts[status],
        parts={
            "summary": lambda: Table.of(
                {"Age": ages, "Pairs": [len(x) for x, _ in pairs], **columns, "Verdict": words},
                title=msg("Each age regressed on the one before"),
                formats=formats,
            ),
            "points": lambda: _points(triangle, shown, title),
        },
        notes=triangle.warnings(),
        charts=(
            Chart("scatter", title, "points", "Earlier amount", ("Later amount",), ("Chain ladder", "Least squares")),
            Chart("column", msg("Fit of the line by age"), "summary", "Age", ("R²",)),
        ),
    )


def _pairs(triangle: Triangle, column: int) -> tuple[Any, Vector, Vector]:
    """The rows and both amounts. An origin at zero in both would only flatter the line."""
    both = triangle.values[:, column : column + 2]
    rows = np.flatnonzero(~np.isnan(both).any(axis=1) & (both != 0).any(axis=1))
    return rows, both[rows, 0], both[rows, 1]


def _regress(x: Vector, y: Vector) -> tuple[float, float, float, float, float]:
    factor = float(divide(y.sum(), x.sum()))
    if len(x) < 2 or np.ptp(x) <= 1e-12 * np.abs(x).max():
        return factor, np.nan, np.nan, np.nan, np.nan
    centred = x - x.mean()
    slope = float(centred @ y / (centred @ centred))
    intercept = float(y.mean() - slope * x.mean())
    squares = float(((y - intercept - slope * x) ** 2).sum())
    explained = 1 - float(divide(squares, y.var() * len(y)))
    if len(x) < 3:
        return factor, slope, intercept, explained, np.nan
    if abs(intercept) <= 1e-9 * np.abs(y).max():
        return factor, slope, 0.0, explained, 1.0
    error = np.sqrt(squares / (len(x) - 2) * (1 / len(x) + x.mean() ** 2 / (centred @ centred)))
    return factor, slope, intercept, explained, student_p_value(intercept / error, len(x) - 2) if error else 0.0


def _points(triangle: Triangle, column: int, title: str) -> Table:
    rows, x, y = _pairs(triangle, column)
    factor, slope, intercept, *_ = _regress(x, y)
    columns = {
        "Earlier amount": x,
        "Later amount": y,
        "Chain ladder": factor * x,
        "Least squares": intercept + slope * x,
    }
    return Table.of(
        {"Origin": [triangle.origins[row] for row in rows], **columns},
        title=title,
        formats=dict.fromkeys(columns, "amount"),
    )
