"""The IFRS 17 risk adjustment by the confidence level technique."""

from collections.abc import Callable
from statistics import NormalDist
from typing import Literal, TypeAlias

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Part, Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Vector
from xl_actuarial.reserving.basics.intervals import Law, quantile
from xl_actuarial.reserving.basics.result_tables import TableLike, as_amounts, as_table, column, header, total_rows

Measure: TypeAlias = Literal["var", "tvar"]

FEWEST_SIMULATIONS = 100
_LEVELS = (0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 0.99)
_CHART = Chart("column", msg("Risk adjustment by confidence level"), "levels", "Confidence", ("Risk adjustment",))


def risk_adjustment(
    outcomes: TableLike,
    confidence: float,
    discounted: float | None = None,
    *,
    measure: Measure = "var",
    distribution: Law = "lognormal",
    se: float | None = None,
) -> Result:
    """The reserve at a confidence level less its mean, from simulated reserves or from a summary with an SE column.

    With the `discounted` reserve, the adjustment is discounted in the same proportion.
    """
    if not 0 < confidence < 1:
        raise InputError("confidence is a probability such as 0.75, not {value}.", value=confidence)
    if measure not in ("var", "tvar"):
        raise InputError("measure is var or tvar.")
    mean, at_level, notes = _law(outcomes, measure, distribution, se)
    if discounted is not None and not (mean and 0 < discounted / mean < 2):
        raise InputError("discounted is the present value of a reserve of {mean:,.0f}. Check its unit.", mean=mean)
    reserve = mean if discounted is None else discounted
    levels = sorted({*_LEVELS, confidence})
    adjustments = (np.array([at_level(level) for level in levels]) - mean) * (reserve / mean if mean else 1.0)
    adjustment = float(adjustments[levels.index(confidence)])
    if adjustment < 0:
        notes.append(
            warning(
                "negative_adjustment",
                "The reserve at this confidence level is below the mean: the adjustment is negative.",
            )
        )
    summary = Table.of_figures(
        [
            (msg("Confidence level"), confidence, "percent"),
            (msg("Mean reserve"), mean, "amount"),
            (msg("Value at risk") if measure == "var" else msg("Tail value at risk"), at_level(confidence), "amount"),
            (msg("Discounted reserve"), discounted, "amount"),
            (msg("Risk adjustment"), adjustment, "amount"),
            (msg("Share of the reserve"), adjustment / abs(reserve) if reserve else None, "percent"),
            (msg("Reserve with risk adjustment"), reserve + adjustment, "amount"),
        ],
        title=msg("Risk adjustment"),
    )
    by_level = Table.of(
        {"Confidence": levels, "Risk adjustment": adjustments, "Reserve with risk adjustment": reserve + adjustments},
        title=_CHART.title,
        formats={"Confidence": "percent", "Risk adjustment": "amount", "Reserve with risk adjustment": "amount"},
    )
    parts: dict[str, Part] = {
        "summary": summary,
        "levels": by_level,
        "adjustment": adjustment,
        "reserve": reserve + adjustment,
    }
    return Result(title=msg("Risk adjustment"), parts=parts, notes=tuple(notes), charts=(_CHART,))


def _law(
    outcomes: TableLike, measure: Measure, law: Law, se: float | None
) -> tuple[float, Callable[[float], float], list[str]]:
    """The mean reserve, and the measure as a function of the confidence level."""
    table = as_table(outcomes, "simulations")
    if table is None or len(table.names) == 1:
        if se is not None:
            raise InputError("se goes with a summary, not with simulations. Leave it out.")
        draws = as_amounts(outcomes if table is None else table.numbers(table.names[0]), "outcomes")
        if len(draws) < FEWEST_SIMULATIONS:
            raise InputError(
                'outcomes has {count} values. Give at least {least} from the output "simulations", or a summary.',
                count=len(draws),
                least=FEWEST_SIMULATIONS,
            )
        return float(draws.mean()), lambda level: _of_draws(draws, level, measure), []
    total = table if len(table) == 1 else table.take(total_rows(table))
    if len(total) == 1 and se is None and header(table, "SE"):
        se = float(column(total, "SE")[0])
    if len(total) != 1 or se is None or not 0 <= se <= 1e30:
        raise InputError(
            'outcomes is the output "simulations", or a summary with the columns Reserve and SE and a Total. For a '
            "summary without SE, give the option se, or select with SELECT_ULTIMATES, which has one."
        )
    mean = float(column(total, "Reserve")[0])
    law = law if mean > 0 else "normal"
    note = information("law_matched", "A {law} law is matched to the reserve and its standard error.", law=law)
    return mean, lambda level: _of_moments(mean, se, level, measure, law), [note]


def _of_draws(draws: Vector, level: float, measure: Measure) -> float:
    at_risk = float(np.quantile(draws, level))
    if measure == "var":
        return at_risk
    return min(at_risk + float(np.maximum(draws - at_risk, 0).mean()) / (1 - level), float(draws.max()))


def _of_moments(mean: float, se: float, level: float, measure: Measure, law: Law) -> float:
    if measure == "var":
        return float(quantile(mean, se, level, law))
    normal = NormalDist()
    z = normal.inv_cdf(level)
    if law == "normal":
        return mean + se * normal.pdf(z) / (1 - level)
    return mean * normal.cdf(np.sqrt(2 * np.log(np.hypot(1, se / mean))) - z) / (1 - level)
