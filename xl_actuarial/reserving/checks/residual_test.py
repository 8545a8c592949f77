"""Mack's standardised residuals by origin, age, calendar period and size."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from xl_actuarial.core.messages import joined, msg
from xl_actuarial.core.result import Chart
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle
from xl_actuarial.core.types import Indices, Label, Matrix, Vector
from xl_actuarial.reserving.basics.intervals import check_probabilities
from xl_actuarial.reserving.basics.on_calendar import history
from xl_actuarial.reserving.basics.significance import student_p_value
from xl_actuarial.reserving.checks.verdict import STATUS_WORDS, Check, Status, developing_ratios, ratio_notes
from xl_actuarial.reserving.patterns.link_ratios import Average, divide
from xl_actuarial.reserving.patterns.pattern import fit_pattern
from xl_actuarial.reserving.patterns.ratio_choice import Window
from xl_actuarial.reserving.stochastic.mack.variance import standardised_residuals

_RESIDUAL = ("Residual",)
CHARTS = (
    Chart("scatter", msg("Residuals by origin"), "residuals", "Origin number", _RESIDUAL),
    Chart("scatter", msg("Residuals by age"), "residuals", "Age number", _RESIDUAL),
    Chart("scatter", msg("Residuals by calendar period"), "residuals", "Calendar period", _RESIDUAL),
    Chart("scatter", msg("Residuals against the earlier amount"), "residuals", "Earlier amount", _RESIDUAL),
)


def residual_test(
    triangle: TriangleLike,
    *,
    level: float = 0.95,
    average: Average = "volume",
    periods: Window = None,
    exclude: Sequence[str] = (),
) -> Check:
    """Look for a drift over time, for a spread that depends on size, and for outliers."""
    triangle = history(as_triangle(triangle))
    check_probabilities(level)
    developing_ratios(triangle)
    residuals = standardised_residuals(fit_pattern(triangle, average=average, periods=periods, exclude=exclude))
    known = ~np.isnan(residuals)
    rows, columns = np.nonzero(known)
    values, calendar, earlier = residuals[known], triangle.calendar[:, 1:][known], triangle.values[:, :-1][known]
    tests = [
        (msg("Drift over origins and calendar periods"), *_drift(rows, columns, values)),
        (msg("Spread against size"), *_spread(earlier, columns, values)),
        (msg("Largest residual"), *_outlier(triangle, residuals)),
    ]
    names, statistics, p_values, findings = zip(*tests, strict=True)
    # The tests share the risk of a false alarm (Bonferroni).
    outcomes = ["untested" if np.isnan(p) else "warning" if p < (1 - level) / len(tests) else "pass" for p in p_values]
    status: Status = "warning" if "warning" in outcomes else "pass" if "pass" in outcomes else "untested"
    verdicts = {
        "warning": joined(text for text, outcome in zip(findings, outcomes, strict=True) if outcome == "warning"),
        "pass": msg("The residuals show no drift, no uneven spread and no outlier."),
        "untested": msg("Too few residuals to test."),
    }
    points: dict[str, Any] = {
        "Origin": [triangle.origins[row] for row in rows],
        "Age": [triangle.ages[column] for column in columns],
        "Origin number": rows + 1,
        "Age number": columns + 1,
        "Calendar period": calendar,
        "Earlier amount": earlier,
        "Residual": values,
    }
    first = int(calendar.min(initial=0))
    return Check(
        title=msg("Residuals"),
        status=status,
        verdict=verdicts[status],
        parts={
            "summary": lambda: Table.of(
                {
                    "Test": names,
                    "Statistic": statistics,
                    "P-value": p_values,
                    "Outcome": [STATUS_WORDS[outcome] for outcome in outcomes],
                },
                title=msg("Tests of the residuals"),
                formats={"Statistic": "factor", "P-value": "factor"},
            ),
            "residuals": lambda: Table.of(
                points, title=msg("Standardised residuals"), formats={"Age": "label", "Earlier amount": "amount"}
            ),
            "by_origin": partial(_means, "Origin", triangle.origins, rows, values, CHARTS[0].title),
            "by_age": partial(_means, "Age", triangle.ages, columns, values, CHARTS[1].title),
            "by_calendar": partial(
                _means, "Calendar period", range(first, 1), calendar - first, values, CHARTS[2].title
            ),
        },
        notes=ratio_notes(triangle),
        charts=CHARTS if len(values) else (),
    )


def _within_ages(x: Any, y: Vector, ages: Indices) -> tuple[float, float]:
    """The slope of y on x with a level for each age, and its p-value."""
    counts = np.bincount(ages)
    freedom = len(y) - np.count_nonzero(counts) - 1
    x, y = (v - divide(np.bincount(ages, v), counts)[ages] for v in (x, y))
    if freedom < 2 or x @ x < 1e-12 or y @ y < 1e-12:
        return np.nan, np.nan
    slope = float(x @ y / (x @ x))
    error = np.sqrt(((y - slope * x) ** 2).sum() / freedom / (x @ x))
    return slope, student_p_value(slope / error, int(freedom)) if error else 0.0


def _drift(rows: Indices, ages: Indices, values: Vector) -> tuple[float, float, str]:
    """Within an age, a later origin is a later calendar period, so one slope serves both."""
    slope, p_value = _within_ages(rows, values, ages)
    if slope > 0:
        return slope, p_value, msg("Link ratios rise over time, so long averages may understate the reserve.")
    return slope, p_value, msg("Link ratios fall over time, so long averages may overstate the reserve.")


def _spread(earlier: Vector, ages: Indices, values: Vector) -> tuple[float, float, str]:
    slope, p_value = _within_ages(np.log(np.abs(earlier)), np.abs(values), ages)
    if slope > 0:
        return slope, p_value, msg("Large amounts have the larger residuals: give them less weight in the average.")
    return slope, p_value, msg("Small amounts have the larger residuals: give them less weight in the average.")


def _outlier(triangle: Triangle, residuals: Matrix) -> tuple[float, float, str]:
    """The most surprising residual by Grubbs's test, in ages with five link ratios or more."""
    counts = (~np.isnan(residuals)).sum(axis=0)
    found = []
    for column in np.flatnonzero(counts >= 5):
        n, own = int(counts[column]), residuals[:, column]
        gaps = np.abs(own - np.nanmean(own))
        row = int(np.nanargmax(gaps))
        others = np.delete(own, row)
        # Where the other ratios are all equal, as late ones often are, there is no spread to judge by.
        if (spread := np.nanstd(others, ddof=1)) > 1e-9:
            t = (own[row] - np.nanmean(others)) / (spread * np.sqrt(n / (n - 1)))
            found.append((student_p_value(t, n - 2) * n, row, int(column)))
    if not found:
        return np.nan, np.nan, ""
    p_value, row, age = min(found)
    finding = msg("The link ratio at {place} stands out: check it, or exclude it.", place=triangle.place(row, age))
    return float(residuals[row, age]), min(p_value * len(found), 1.0), finding


def _means(header: str, labels: Sequence[Label], groups: Indices, values: Vector, title: str) -> Table:
    counts = np.bincount(groups)
    seen = np.flatnonzero(counts)
    return Table.of(
        {
            header: [labels[group] for group in seen.tolist()],
            "Ratios": counts[seen],
            "Mean": np.bincount(groups, values)[seen] / counts[seen],
            "Root mean square": np.sqrt(np.bincount(groups, values**2)[seen] / counts[seen]),
        },
        title=title,
        formats={"Ratios": "count", "Mean": "factor", "Root mean square": "factor"},
    )
