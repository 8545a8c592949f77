"""A reserve from up to six methods, with a range whose width was fitted to real run-off."""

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
from xl_actuarial.reserving.best_estimate.blend import Blend, blend_methods
from xl_actuarial.reserving.best_estimate.methods import paid_share_at_last_age, recent_pattern
from xl_actuarial.reserving.best_estimate.uncertainty import Uncertainty, draw_outcomes, outcome_quantile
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
    """The reserve is the weighted mean of the methods' reserves, and the mean of `simulations` (total reserves)."""

    weights: Mapping[str, float]
    simulations: Vector = field(repr=False)

    def quantile(self, probability: float) -> float:
        """The total reserve that suffices with this probability."""
        check_probabilities(0.5, [probability])
        return float(outcome_quantile(self.total_reserve, self.total_se, self.latest.sum(), probability))


@on_calendar()
def best_estimate(
    paid: TriangleLike,
    incurred: TriangleLike | None = None,
    premium: ArrayLike | None = None,
    *,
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
    blend = blend_methods(paid, None if incurred is None else as_triangle(incurred), premium)
    by_method, uncertainty = blend.with_tail(tail), blend.uncertainty(tail)
    reserve, se = blend.weights @ by_method, uncertainty.se()
    total, latest = float(reserve.sum()), float(paid.latest.sum())
    simulations = draw_outcomes(total, se[-1], latest, draws, seed)
    simulations.flags.writeable = False
    return BestEstimate(
        title=msg("Best estimate"),
        triangle=paid,
        ultimate=paid.latest + reserve,
        incurred=blend.incurred,
        premium=None if premium is None else per_origin(premium, paid, "premium"),
        completed=_completed(blend),
        se=se[:-1],
        total_se=float(se[-1]),
        weights=dict(zip(blend.methods, blend.weights.tolist(), strict=True)),
        simulations=simulations,
        parts={
            "weights": lambda: _weight_table(blend, by_method),
            "methods": lambda: _by_origin(
                paid, dict(zip(blend.methods, _with_total(by_method), strict=True)), msg("Reserve of each method")
            ),
            "errors": lambda: _error_table(paid, uncertainty),
            "interval": lambda: _interval_table(paid, _with_total(reserve), se, level),
            "percentiles": lambda: _percentile_table(
                total, se[-1], latest, PERCENTILES if percentiles is None else percentiles
            ),
            "histogram": lambda: histogram_table(simulations),
            "simulations": lambda: Table.of(
                {"Reserve": simulations}, title=msg("Simulated total reserves"), formats={"Reserve": "amount"}
            ),
            "tail": tail,
        },
        notes=(*blend.notes, *pattern.tail.notes, *_cautions(blend, uncertainty, tail)),
        origin_notes=_origin_notes(paid, reserve, pattern.assumed),
        charts=(HISTOGRAM_CHART, WEIGHTS_CHART, INTERVAL_CHART),
    )


def _completed(blend: Blend) -> Matrix:
    paid = blend.paid
    shares, _ = payment_shares(paid.future, recent_pattern(paid).factors)
    to_come = (blend.weights @ blend.reserves)[:, None] * shares.cumsum(axis=1)
    return np.where(paid.future, paid.latest[:, None] + to_come, paid.values)


def _cautions(blend: Blend, uncertainty: Uncertainty, tail: float) -> list[str]:
    paid = blend.paid
    notes: list[str] = []
    if tail != 1:
        notes.append(
            information(
                "tail_as_given", "The tail factor is taken as given: the range holds only a systematic error for it."
            )
        )
    elif blend.incurred is not None and (share := paid_share_at_last_age(paid, blend.incurred)) < 0.99:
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
    if uncertainty.empty_share:
        notes.append(
            warning(
                "range_less_reliable",
                "{share:.0%} of the paid amounts are zero or negative. The range is widened, and is less reliable.",
                share=max(uncertainty.empty_share, 0.01),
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


def _with_total(values: Matrix) -> Matrix:
    return np.concatenate([values, values.sum(axis=-1, keepdims=True)], axis=-1)


def _by_origin(paid: Triangle, columns: Mapping[str, Vector], title: str) -> Table:
    """Amounts by origin, from vectors that end with the total."""
    return Table.of(
        {"Origin": paid.origins} | {name: column[:-1] for name, column in columns.items()},
        title=title,
        formats=dict.fromkeys(columns, "amount"),
        total={name: column[-1] for name, column in columns.items()},
    )


def _weight_table(blend: Blend, by_method: Matrix) -> Table:
    totals = by_method.sum(axis=1)
    return Table.of(
        {"Method": blend.methods, "Weight": blend.weights, "Reserve": totals},
        title=msg("Weight of each method"),
        formats={"Weight": "percent", "Reserve": "amount"},
        total={"Weight": 1.0, "Reserve": blend.weights @ totals},
    )


def _error_table(paid: Triangle, uncertainty: Uncertainty) -> Table:
    names = ("Random SE", "Method SE", "Systematic SE", "SE")
    columns = dict(zip(names, (*uncertainty.errors(), uncertainty.se()), strict=True))
    return _by_origin(paid, columns, msg("Sources of error"))


def _interval_table(paid: Triangle, reserve: Vector, se: Vector, level: float) -> Table:
    lower, upper = (outcome_quantile(reserve, se, _with_total(paid.latest), (1 + sign * level) / 2) for sign in (-1, 1))
    columns = {"Reserve": reserve, "SE": se, "Lower": lower, "Upper": upper}
    return _by_origin(paid, columns, msg("{level:.1%} interval", level=level))


def _percentile_table(reserve: float, se: float, latest: float, probabilities: Sequence[float]) -> Table:
    return Table.of(
        {"Probability": probabilities, "Reserve": outcome_quantile(reserve, se, latest, probabilities)},
        title=msg("Percentiles of the total reserve"),
        formats={"Probability": "percent", "Reserve": "amount"},
    )
