"""Mack's two tests on the ranks of the link ratios (Mack 1994, appendices G and H)."""

from collections.abc import Mapping
from math import comb
from statistics import NormalDist

import numpy as np

from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Part
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import TriangleLike, as_triangle
from xl_actuarial.core.types import Vector
from xl_actuarial.reserving.basics.intervals import check_probabilities
from xl_actuarial.reserving.basics.on_calendar import history
from xl_actuarial.reserving.checks.verdict import STATUS_WORDS, Check, Status, developing_ratios, ratio_notes

_SIDES = ("Above median", "Below median")
CALENDAR_CHART = Chart("column", msg("High and low link ratios by diagonal"), "diagonals", "Calendar period", _SIDES)
CORRELATION_CHART = Chart("column", msg("Correlation with the next link ratio"), "by_age", "Age", ("Rank correlation",))


def calendar_year_test(triangle: TriangleLike, *, level: float = 0.95) -> Check:
    """Whether high or low link ratios gather on diagonals. Ratios equal to their column's median are left out."""
    triangle = history(as_triangle(triangle))
    ratios = _rounded(developing_ratios(triangle))
    medians = [np.median(known) if len(known := column[~np.isnan(column)]) else np.nan for column in ratios.T]
    calendar = triangle.calendar[:, 1:]
    periods = np.unique(calendar[~np.isnan(ratios)])
    above, below = (
        np.bincount(np.searchsorted(periods, calendar[side]), minlength=len(periods))
        for side in (ratios > medians, ratios < medians)
    )
    mean, variance = np.array([_smaller_count_moments(int(n)) for n in above + below]).reshape(-1, 2).T
    columns = {_SIDES[0]: above, _SIDES[1]: below, "Z": np.minimum(above, below), "Mean": mean, "Variance": variance}
    z = float(columns["Z"].sum())
    status, parts = _normal_test(z, float(mean.sum()), float(variance.sum()), level)
    verdicts = {
        "warning": msg(
            "High or low link ratios gather on some diagonals: a calendar effect, such as inflation or a change "
            "in claims handling. Compare with Taylor separation."
        )
        if z < mean.sum()
        else msg("The diagonals are more evenly mixed than chance allows. Check whether the data were smoothed."),
        "pass": msg("No calendar effect is detected."),
        "untested": msg("No diagonal has two link ratios away from their medians."),
    }
    diagonals = Table.of(
        {"Calendar period": periods, **columns},
        title=CALENDAR_CHART.title,
        formats={_SIDES[0]: "count", _SIDES[1]: "count", "Z": "count", "Mean": "factor", "Variance": "factor"},
        total={name: column.sum() for name, column in columns.items()},
    )
    return Check(
        title=msg("Calendar-year test"),
        status=status,
        verdict=verdicts[status],
        parts={**parts, "diagonals": diagonals},
        notes=ratio_notes(triangle),
        charts=(CALENDAR_CHART,) if len(periods) else (),
    )


def factor_correlation_test(triangle: TriangleLike, *, level: float = 0.5) -> Check:
    """Whether an origin's link ratio predicts its next one. Mack sets the level at 50%, to catch partial effects."""
    triangle = history(as_triangle(triangle))
    ratios = _rounded(developing_ratios(triangle))
    ages, counts, correlations = [], [], []
    for column in range(ratios.shape[1] - 1):
        both = ratios[:, column : column + 2]
        x, y = map(_centred_ranks, both[~np.isnan(both).any(axis=1)].T)
        if x.any() and y.any():
            ages.append(triangle.ages[column])
            counts.append(len(x))
            correlations.append(float(x @ y / np.sqrt((x @ x) * (y @ y))))
    weights = np.array(counts, dtype=float) - 1
    variance = 1 / float(weights.sum()) if ages else 0.0
    statistic = float(weights @ np.array(correlations)) * variance
    status, parts = _normal_test(statistic, 0.0, variance, level)
    verdicts = {
        "warning": msg(
            "Successive link ratios are correlated ({value:+.2f}), which Mack's error ignores. "
            "At this level, {risk:.0%} of sound triangles are flagged too.",
            value=statistic,
            risk=1 - level,
        ),
        "pass": msg("No correlation between successive link ratios is detected."),
        "untested": msg("No two successive ages have link ratios that vary."),
    }
    by_age = Table.of(
        {"Age": ages, "Pairs": counts, "Rank correlation": correlations},
        title=CORRELATION_CHART.title,
        formats={"Pairs": "count", "Rank correlation": "factor"},
    )
    return Check(
        title=msg("Factor correlation test"),
        status=status,
        verdict=verdicts[status],
        parts={**parts, "by_age": by_age},
        notes=ratio_notes(triangle),
        charts=(CORRELATION_CHART,) if ages else (),
    )


def _rounded(ratios: Vector) -> Vector:
    """Ratios that differ by rounding error alone must tie."""
    return np.round(ratios, 12)


def _smaller_count_moments(n: int) -> tuple[float, float]:
    """The mean and variance of the smaller of the numbers of heads and tails in n tosses."""
    if n < 2:
        return 0.0, 0.0
    middle = comb(n - 1, (n - 1) // 2) / 2**n
    mean = n / 2 - middle * n
    return mean, n * (n - 1) * (0.25 - middle) + mean - mean**2


def _centred_ranks(values: Vector) -> Vector:
    """Ranks less their mean; ties share theirs."""
    return np.sign(values[:, None] - values).sum(axis=1) / 2


def _normal_test(statistic: float, mean: float, variance: float, level: float) -> tuple[Status, Mapping[str, Part]]:
    check_probabilities(level)
    law, deviation = NormalDist(), variance**0.5
    reach = law.inv_cdf((1 + level) / 2) * deviation
    status: Status = "untested" if not variance else "pass" if abs(statistic - mean) <= reach else "warning"
    p_value = 2 * law.cdf(-abs(statistic - mean) / deviation) if variance else np.nan
    summary = Table.of_figures(
        [
            (msg("Statistic"), statistic, "number"),
            (msg("Mean"), mean, "number"),
            (msg("Variance"), variance, "number"),
            (msg("Lower"), mean - reach, "number"),
            (msg("Upper"), mean + reach, "number"),
            (msg("P-value"), p_value, "factor"),
            (msg("Outcome"), STATUS_WORDS[status], "label"),
        ],
        title=msg("The statistic and its {level:.1%} acceptance range", level=level),
    )
    return status, {"summary": summary, **({"statistic": statistic, "p_value": p_value} if variance else {})}
