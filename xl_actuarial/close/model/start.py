"""A new close: the data of each segment with its starting choices."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from xl_actuarial.close.model.figures import figures_of, select
from xl_actuarial.close.model.record import METHODS, SPARE, Development, Segment
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import Finding, as_finding, information, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.review import review_reserve
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.core.types import Matrix, Vector
from xl_actuarial.reserving.basics.case_position import case_position
from xl_actuarial.reserving.best_estimate.estimate import best_estimate
from xl_actuarial.reserving.patterns.link_ratios import divide

YOUNG, MATURE, DECAY = 0.5, 0.95, 0.75
_ON_THE_DATA = ("increments_as_cumulative", "paid_share_drift", "mean_case_drift")


@dataclass(frozen=True, eq=False)
class SegmentData:
    """`triangles` is keyed as BASES. `premium` is that of the accidents covered, NaN where there is none."""

    name: str
    triangles: dict[str, Triangle]
    premium: Vector
    loss_ratio: Vector | None = None
    notes: list[str] = field(default_factory=list)


def start_segment(data: SegmentData, model: int | None = 2) -> tuple[Segment, list[Finding]]:
    """With the findings on its data. `model` is that of the best estimate, or None for a segment without one."""
    paid, incurred = data.triangles["Paid"], data.triangles.get("Incurred")
    count, bases = paid.shape[0], {name: Development.of(triangle) for name, triangle in data.triangles.items()}
    loss_ratio = data.loss_ratio
    if loss_ratio is None:
        loss_ratio = starting_loss_ratios(bases.get("Incurred", bases["Paid"]), data.premium)
    typed, reasons = np.full(count, np.nan), [""] * count
    notes = [*data.notes, *(note for triangle in data.triangles.values() for note in triangle.warnings())]
    if paid.has_pooled_row and paid.prior_reserve is not None:
        typed[0], reasons[0] = paid.latest[0] + paid.prior_reserve, msg("Given as prior_reserve.")
    elif paid.has_pooled_row:
        notes.append(
            warning(
                "pooled_row",
                'The row "{origin}" pools several origins, and is not projected: it keeps its case reserve, if any. '
                "Type its ultimate, or give prior_reserve.",
                origin=paid.origins[0],
            )
        )
    if incurred is not None:
        notes += case_position(paid, incurred).notes
    others, se = np.full((count, 1 + len(SPARE)), np.nan), np.nan
    if model is not None:
        others[:, 0], se = _best_estimate(data, model, notes)
    has_prior = (data.premium > 0) & ~np.isnan(loss_ratio)
    weights = starting_weights(1 / select(bases["Paid"]).pattern.origin_factors(), incurred is not None, has_prior)
    source = float(np.nansum(data.premium))
    segment = Segment(
        data.name, bases, data.premium, loss_ratio, others, weights, typed, reasons, [""] * count, source, se
    )
    doubts = review_reserve(paid, figures_of(segment).ultimate, incurred=incurred, counts=data.triangles.get("Counts"))
    notes += [doubt for doubt in doubts if doubt.code in _ON_THE_DATA]
    return segment, [as_finding(note) for note in dict.fromkeys(notes)]


def starting_weights(paid_share: Vector, has_incurred: bool, has_prior: Any) -> Matrix:
    """Bornhuetter-Ferguson until half is paid and chain ladder after, half on paid and half on incurred.

    From 95% paid, incurred alone counts, so that the case reserves still open stay in the reserve.
    """
    weights, rows = np.zeros((len(paid_share), len(METHODS) + len(SPARE))), np.arange(len(paid_share))
    first = np.where((paid_share < YOUNG) & has_prior, 2, 0)
    on_incurred = np.where(paid_share >= MATURE, 1.0, 0.5) * has_incurred
    weights[rows, first], weights[rows, first + 1] = 1 - on_incurred, on_incurred
    return np.where(weights > 0, weights, np.nan)


def starting_loss_ratios(choices: Development, premium: Vector) -> Vector:
    """Cape Cod's, in which an origin counts three quarters as much for each year of distance. To 0.01%."""
    triangle, known = choices.triangle, premium > 0
    years = triangle.clock.starts / 12
    near = DECAY ** np.abs(np.subtract.outer(years, years)) * known
    used_up = np.where(known, premium, 0.0) / select(choices).pattern.origin_factors()
    ratios = divide(near @ triangle.latest, near @ used_up)
    return np.where(known & (ratios >= 0), np.where(ratios > 0.01, ratios.round(4), ratios), np.nan)


def _best_estimate(data: SegmentData, model: int, notes: list[str]) -> tuple[Vector | float, float]:
    paid, incurred = data.triangles["Paid"], data.triangles.get("Incurred")
    # The premium is already that of the accidents covered.
    paid, incurred = (t and replace(t, last_premium="to_date" if t.is_to_date else "full") for t in (paid, incurred))  # type: ignore[assignment]
    premium = np.nan_to_num(data.premium) if (data.premium > 0).any() else None
    try:
        best = best_estimate(paid, incurred, premium, model=model, draws=2)
    except InputError as error:
        notes.append(information("no_best_estimate", "There is no best estimate. {reason}", reason=error.message))
        return np.nan, np.nan
    notes += [note for note in map(as_finding, best.notes) if note.code in ("range_is_a_guess", "outside_learning")]
    return best.ultimate, best.total_se or 0.0
