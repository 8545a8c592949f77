"""How widely the link ratios of each age are spread."""

from typing import Any, Literal

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.result import Chart
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import TriangleLike, as_triangle
from xl_actuarial.core.types import Vector
from xl_actuarial.reserving.basics.on_calendar import history
from xl_actuarial.reserving.checks.verdict import Check, Status, developing_ratios, ratio_notes
from xl_actuarial.reserving.patterns.link_ratios import divide

_FIGURES = ("Mean", "Median", "Standard deviation", "Variance", "CV", "Minimum", "Maximum", "Largest deviation")
_CHARTED_AGES = 3
_RATIO = msg("Link ratio")


def link_ratio_stats(
    triangle: TriangleLike, *, deviation: Literal["sample", "population"] = "sample", threshold: float = 0.3
) -> Check:
    """An age is stable if the coefficient of variation of its link ratios is below the threshold."""
    triangle = history(as_triangle(triangle))
    if deviation not in ("sample", "population") or not 0 < threshold <= 10:
        raise InputError("deviation is sample or population, and threshold is a positive share such as 0.3.")
    ratios = developing_ratios(triangle)
    known, ages = ~np.isnan(ratios), triangle.ages[:-1]
    figures = np.array([_describe(column[~np.isnan(column)], deviation == "sample") for column in ratios.T])
    columns = dict(zip(_FIGURES, figures.T, strict=True))
    tested = known.sum(axis=0) > 1
    unstable = tested & ~(columns["CV"] < threshold)
    status: Status = "warning" if unstable.any() else "pass" if tested.any() else "untested"
    verdicts = {
        "warning": msg(
            "The link ratios from age {ages} vary by {threshold:.0%} or more. Look for outliers, or use premium.",
            ages=listed([ages[column] for column in np.flatnonzero(unstable)]),
            threshold=threshold,
        ),
        "pass": msg("The link ratios of every age vary by less than {threshold:.0%}.", threshold=threshold),
        "untested": msg("No age has two link ratios."),
    }
    words = [(msg("Unstable") if u else msg("Stable")) if t else None for t, u in zip(tested, unstable, strict=True)]
    formats: dict[str, Any] = dict.fromkeys(_FIGURES, "factor") | {"CV": "percent", "Variance": "number"}
    return Check(
        title=msg("Link ratio statistics"),
        status=status,
        verdict=verdicts[status],
        parts={
            "summary": lambda: Table.of(
                {"Age": ages, "Ratios": known.sum(axis=0), **columns, "Verdict": words},
                title=msg("Link ratio statistics"),
                formats={**formats, "Ratios": "count"},
            ),
            "link_ratios": lambda: Table.of_matrix(
                "Origin", triangle.origins, ages, ratios, title=msg("Link ratios"), style="factor"
            ),
        },
        notes=ratio_notes(triangle),
        charts=(
            Chart("column", msg("Variation of the link ratios"), "summary", "Age", ("CV",)),
            *(
                Chart(
                    "column",
                    msg("Link ratios from age {age}", age=age),
                    "link_ratios",
                    "Origin",
                    (age,),
                    y_title=_RATIO,
                )
                for age in ages[:_CHARTED_AGES]
            ),
        ),
    )


def _describe(ratios: Vector, sample: bool) -> list[float]:
    if not len(ratios):
        return [np.nan] * len(_FIGURES)
    mean = ratios.mean()
    variance = ratios.var(ddof=int(sample)) if len(ratios) > 1 else np.nan
    variation = divide(np.sqrt(variance), abs(mean)) if variance else 0.0
    spread = (np.sqrt(variance), variance, variation, ratios.min(), ratios.max(), np.abs(ratios - mean).max())
    return [float(figure) for figure in (mean, np.median(ratios), *spread)]
