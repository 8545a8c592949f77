"""A reserve from several methods, with a range whose width was fitted to real run-off."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core import limits
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.reserves import Reserves
from xl_actuarial.core.result import Chart
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle, per_origin
from xl_actuarial.core.types import Mask, Matrix, Vector
from xl_actuarial.reserving.accounts.payment_timing import payment_shares
from xl_actuarial.reserving.basics.intervals import INTERVAL_CHART, PERCENTILES, check_probabilities
from xl_actuarial.reserving.basics.on_calendar import on_calendar
from xl_actuarial.reserving.best_estimate.blend import blend_methods
from xl_actuarial.reserving.best_estimate.learnt.outlook import learnt_outlook
from xl_actuarial.reserving.best_estimate.methods import paid_share_at_last_age, recent_pattern
from xl_actuarial.reserving.best_estimate.outlook import Outlook, blend_outlook
from xl_actuarial.reserving.patterns.pattern import fit_pattern
from xl_actuarial.reserving.patterns.tails import TailCurve
from xl_actuarial.reserving.stochastic.simulated_reserves import HISTOGRAM_CHART, histogram_table

WEIGHTS_CHART = Chart("bar", msg("Reserve by method"), "weights", "Method", ("Reserve",))


class TailChoice(TypedDict, total=False):
    """The tail options of a pattern."""

    tail: float | TailCurve
    tail_from: str | None
    tail_to: str | None
    tail_exclude: Sequence[str]
    tail_periods: int


@dataclass(frozen=True, kw_only=True, eq=False)
class BestEstimate(Reserves):
    """The reserve is the mean of `simulations` (total reserves)."""

    weights: Mapping[str, float]
    simulations: Vector = field(repr=False)
    outlook: Outlook = field(repr=False)

    def quantile(self, probability: float) -> float:
        """The total reserve that suffices with this probability."""
        check_probabilities(0.5, [probability])
        return float(self.outlook.quantile(probability))


@on_calendar(partial=True)
def best_estimate(
    paid: TriangleLike,
    incurred: TriangleLike | None = None,
    premium: ArrayLike | None = None,
    *,
    model: int = 1,
    draws: int = 10_000,
    seed: int = 1,
    level: float = 0.95,
    percentiles: Sequence[float] | None = None,
    **tail_choice: Unpack[TailChoice],
) -> BestEstimate:
    """Blend the methods that the inputs allow. Without a tail, the reserve stops at the triangle's last age."""
    check_probabilities(level, percentiles)
    if not 2 <= draws <= limits.DRAWS or seed < 0:
        raise InputError("draws lies between 2 and {most:,}, and seed is not negative.", most=limits.DRAWS)
    if unknown := sorted(set(tail_choice) - set(TailChoice.__annotations__)):
        raise TypeError(f"best_estimate() got an unexpected keyword argument {unknown[0]!r}")
    paid = as_triangle(paid)
    pattern = fit_pattern(paid, **tail_choice)
    tail = pattern.tail.factor
    if model not in (1, 2):
        raise InputError("model is 1 or 2.")
    reported = None if incurred is None else as_triangle(incurred)
    if model == 1:
        outlook = blend_outlook(blend_methods(paid, reported, premium), tail)
    else:
        outlook = learnt_outlook(paid, reported, premium, tail)
    simulations = outlook.simulations(draws, seed)
    simulations.flags.writeable = False
    return BestEstimate(
        title=msg("Best estimate"),
        triangle=paid,
        ultimate=paid.latest + outlook.reserve,
        incurred=outlook.incurred,
        premium=None if premium is None else per_origin(premium, paid, "premium"),
        completed=_completed(outlook),
        se=outlook.se[:-1],
        total_se=float(outlook.se[-1]),
        weights=dict(zip(outlook.methods, outlook.weights.tolist(), strict=True)),
        simulations=simulations,
        outlook=outlook,
        parts={
            "weights": outlook.weight_table,
            "methods": outlook.method_table,
            "adjustments": outlook.adjustment_table,
            "errors": lambda: outlook.by_origin({**outlook.errors, "SE": outlook.se}, msg("Sources of error")),
            "interval": lambda: outlook.interval_table(level),
            "percentiles": lambda: outlook.percentile_table(PERCENTILES if percentiles is None else percentiles),
            "histogram": lambda: histogram_table(simulations),
            "simulations": lambda: Table.of(
                {"Reserve": simulations}, title=msg("Simulated total reserves"), formats={"Reserve": "amount"}
            ),
            "tail": tail,
        },
        notes=(*outlook.notes, *pattern.tail.notes, *_cautions(outlook)),
        origin_notes=_origin_notes(paid, outlook.reserve, pattern.assumed),
        charts=(HISTOGRAM_CHART, WEIGHTS_CHART, INTERVAL_CHART),
    )


def _completed(outlook: Outlook) -> Matrix:
    paid = outlook.paid
    shares, _ = payment_shares(paid.ahead, recent_pattern(paid).factors)
    to_come = outlook.to_last_age[:, None] * shares.cumsum(axis=1)
    return np.where(paid.ahead, paid.latest[:, None] + to_come, paid.values)


def _cautions(outlook: Outlook) -> list[str]:
    paid, incurred, tail = outlook.paid, outlook.incurred, outlook.tail
    notes: list[str] = []
    if tail != 1:
        notes.append(
            information(
                "tail_as_given", "The tail factor is taken as given: the range holds only a systematic error for it."
            )
        )
    elif incurred is not None and (share := paid_share_at_last_age(paid, incurred)) < 0.99:
        notes.append(
            warning(
                "open_at_last_age",
                "The reserve stops at age {age}, where only {share:.1%} of incurred is paid. "
                "A tail of {tail:.3f} would take in the case reserves still open there.",
                age=paid.ages[-1],
                share=share,
                tail=1 / share,
            )
        )
    if empty_share := float((paid.values <= 0).sum() / paid.observed.sum()):
        notes.append(
            warning(
                "range_less_reliable",
                "{share:.0%} of the paid amounts are zero or negative. The range is widened, and is less reliable.",
                share=max(empty_share, 0.01),
            )
        )
    if min(paid.shape) < 5 or paid.ages_per_origin > 1 or paid.shape[1] > 20:
        notes.append(
            information(
                "range_untested_shape",
                "The range was tested on triangles of five to ten yearly ages, and not on one of this shape.",
            )
        )
    return notes


def _origin_notes(paid: Triangle, reserve: Vector, assumed: Mask) -> dict[int, str]:
    unseen = (paid.future[:, 1:] & assumed).any(axis=1) & (paid.latest != 0)
    notes: dict[int, str] = dict.fromkeys(
        np.flatnonzero(unseen).tolist(), warning("uses_assumed_factor", "Uses a factor taken as 1.")
    )
    for row in np.flatnonzero((paid.latest == 0) & paid.future[:, -1]).tolist():
        notes[row] = (
            warning(
                "latest_zero", "Latest is 0, so the methods on paid alone project nothing, and pull its reserve down."
            )
            if reserve[row]
            else warning("latest_zero", "Latest is 0, so nothing is projected.")
        )
    return notes | dict.fromkeys(
        np.flatnonzero(paid.latest < 0).tolist(), warning("latest_negative", "Latest is negative.")
    )
