"""From the choices of a segment to its ultimates."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from xl_actuarial.close.model.record import CURVES, TAIL_PERIODS, Development, Segment
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.core.types import Mask, Matrix, Vector
from xl_actuarial.reserving.patterns.development import Pattern
from xl_actuarial.reserving.patterns.link_ratios import divide, link_ratios
from xl_actuarial.reserving.patterns.ratio_choice import whole_pairs
from xl_actuarial.reserving.patterns.tails import Tail, fit_tail
from xl_actuarial.reserving.selection.averages import averages
from xl_actuarial.reserving.selection.select_ultimates import weighted_ultimates


@dataclass(frozen=True, eq=False)
class Selected:
    """A pattern as chosen. A step that `lacks_factor` is taken as 1, and so is a tail that cannot be fitted."""

    pattern: Pattern
    averages: dict[str, Vector]
    lacks_factor: Mask
    lacks_tail: bool

    @property
    def shares(self) -> Vector:
        return 1 / self.pattern.to_ultimate


def observed_steps(triangle: Triangle) -> int:
    """The steps up to the last whole link ratio. Any later ones, seen only in part, follow the tail curve."""
    return int(np.flatnonzero(whole_pairs(triangle).any(axis=0)).max(initial=-1)) + 1


def needed_steps(triangle: Triangle) -> Mask:
    """The observed steps that an origin with an amount has still to take."""
    steps = np.arange(triangle.shape[1] - 1)
    return (triangle.ahead[triangle.latest != 0, 1:]).any(axis=0) & (steps < observed_steps(triangle))


def select(choices: Development) -> Selected:
    triangle, end = choices.triangle, observed_steps(choices.triangle)
    table, steps = averages(triangle, choices.excluded), np.arange(len(choices.factors))
    averaged = np.array([table[key][step] for step, key in enumerate(choices.averages)])
    is_typed = ~np.isnan(choices.factors)
    factors = np.where(is_typed, choices.factors, np.where(averaged > 0, averaged, 1.0))
    tail = None if choices.tail_choice != "none" else Tail()
    if not np.isnan(choices.tail):
        tail = Tail(choices.tail)
    elif choices.tail_choice == "bondy" and end:
        tail = Tail(float(factors[end - 1]))
    elif choices.tail_choice in CURVES:
        with suppress(InputError):
            chosen = (steps >= choices.tail_from) & (steps < end)
            tail = fit_tail(factors, choices.tail_choice, chosen=chosen, periods=TAIL_PERIODS)  # type: ignore[arg-type]
            factors = np.where(is_typed | (steps < end), factors, np.asarray(tail.fitted))
    used, none = 1.0 * (whole_pairs(triangle) & ~choices.excluded), steps < 0
    ratios = link_ratios(triangle.values)
    pattern = Pattern(triangle, factors, averaged, tail or Tail(), "volume", ratios, used, none, none, ())
    return Selected(pattern, table, ~is_typed & ~(averaged > 0) & needed_steps(triangle), tail is None)


@dataclass(frozen=True, eq=False)
class Figures:
    """`ultimates` has a column for each of METHODS and SPARE, NaN where a method has no figure."""

    segment: Segment
    selected: dict[str, Selected]
    ultimates: Matrix
    weighted: Vector
    unbalanced: Mask

    @property
    def ultimate(self) -> Vector:
        return np.where(np.isnan(self.segment.typed), self.weighted, self.segment.typed)

    @property
    def paid(self) -> Vector:
        return self.segment.paid.latest

    @property
    def case(self) -> Vector:
        return self.segment.known.latest - self.paid

    @property
    def ibnr(self) -> Vector:
        return self.ultimate - self.segment.known.latest

    @property
    def reserve(self) -> Vector:
        return self.ultimate - self.paid

    def amounts(self) -> dict[str, Vector]:
        return {
            "Paid": self.paid,
            "Case": self.case,
            "IBNR": self.ibnr,
            "Reserve": self.reserve,
            "Ultimate": self.ultimate,
        }


def figures_of(segment: Segment) -> Figures:
    selected = {name: select(choices) for name, choices in segment.bases.items()}
    premium = np.where(segment.has_premium, segment.premium, np.nan)
    prior = segment.loss_ratio * premium
    ultimates = np.column_stack([np.full((len(premium), 6), np.nan), prior, segment.others])
    for at, name in enumerate(("Paid", "Incurred")):
        if name in selected:
            latest, factors = segment.bases[name].triangle.latest, selected[name].pattern.origin_factors()
            cape_cod = divide(latest[segment.has_premium].sum(), np.nansum(premium / factors)) * premium
            to_come = 1 - 1 / factors
            ultimates[:, at:6:2] = np.transpose(
                [latest * factors, latest + to_come * prior, latest + to_come * cape_cod]
            )
    weighted, amiss = weighted_ultimates(ultimates, segment.weights)
    return Figures(segment, selected, ultimates, weighted, amiss & np.isnan(segment.typed))
