"""The usual averages of the link ratios side by side, from which to choose a factor for each age."""

from collections.abc import Sequence

import numpy as np

from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle
from xl_actuarial.core.types import Mask, Vector
from xl_actuarial.reserving.patterns.link_ratios import divide, link_ratios, weighted_sums
from xl_actuarial.reserving.patterns.ratio_choice import RatioChoice, select_ratios, whole_pairs

AVERAGES = {
    "volume": msg("Volume-weighted"),
    "simple": msg("Simple"),
    "latest_3": msg("Latest 3"),
    "latest_5": msg("Latest 5"),
    "without_extremes": msg("Without extremes"),
    "geometric": msg("Geometric"),
}
_TITLE = msg("Averages of the link ratios")


def factor_averages(
    triangle: TriangleLike, *, exclude: Sequence[str] = (), exclude_calendar: Sequence[str] = ()
) -> Result:
    """One row per age. "Latest" averages are volume-weighted; the one without extremes is simple."""
    triangle = as_triangle(triangle)
    pairs, ratios = whole_pairs(triangle), link_ratios(triangle.values)
    choice: RatioChoice = {"exclude": exclude, "exclude_calendar": exclude_calendar}
    used, notes = select_ratios(triangle, ratios, pairs, pairs, choice)
    columns = {AVERAGES[key]: values for key, values in averages(triangle, pairs & ~used).items()}
    summary = Table.of(
        {"Age": triangle.ages[:-1], **columns, "Ratios": (used & ~np.isnan(ratios)).sum(axis=0)},
        title=_TITLE,
        formats={**dict.fromkeys(columns, "factor"), "Ratios": "count"},
    )
    chart = Chart("line", _TITLE, "summary", "Age", tuple(columns))
    return Result(title=_TITLE, parts={"summary": summary}, notes=(*triangle.warnings(), *notes), charts=(chart,))


def averages(triangle: Triangle, excluded: Mask) -> dict[str, Vector]:
    """Each of AVERAGES by age, NaN where it has no value. An excluded ratio keeps its place among the latest."""
    pairs, ratios = whole_pairs(triangle), link_ratios(triangle.values)
    used, newness = pairs & ~excluded, pairs[::-1].cumsum(axis=0)[::-1]
    columns = [np.sort(column[kept]) for column, kept in zip(ratios.T, (used & ~np.isnan(ratios)).T, strict=True)]

    def by_volume(kept: Mask) -> Vector:
        return divide(*weighted_sums(triangle.values, 1.0 * kept, 1))

    def mean(values: Vector) -> float:
        return float(values.mean()) if len(values) else np.nan

    return {
        "volume": by_volume(used),
        "simple": np.array([mean(column) for column in columns]),
        "latest_3": by_volume(used & (newness <= 3)),
        "latest_5": by_volume(used & (newness <= 5)),
        "without_extremes": np.array([mean(column[1:-1] if len(column) > 2 else column) for column in columns]),
        "geometric": np.exp([mean(np.log(column)) if (column > 0).all() else np.nan for column in columns]),
    }
