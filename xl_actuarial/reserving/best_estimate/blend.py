"""Weighs the methods of the best estimate, and measures how uncertain their blend is."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.triangle import Triangle, per_origin
from xl_actuarial.core.types import Matrix, Vector
from xl_actuarial.reserving.basics.case_position import case_position
from xl_actuarial.reserving.best_estimate.methods import method_reserves
from xl_actuarial.reserving.best_estimate.uncertainty import Uncertainty
from xl_actuarial.reserving.stochastic.csr_sampler import CHAINS
from xl_actuarial.reserving.stochastic.mack.standard_error import mack


@dataclass(frozen=True, eq=False)
class Blend:
    """`reserves` has one row per method and one column per origin, up to the last age. `incurred` is None if unused."""

    paid: Triangle
    incurred: Triangle | None
    methods: tuple[str, ...]
    reserves: Matrix
    weights: Vector
    mack_error: Vector
    notes: tuple[str, ...]

    def with_tail(self, tail: float) -> Matrix:
        return self.reserves * tail + (tail - 1) * self.paid.latest

    def uncertainty(self, tail: float = 1.0) -> Uncertainty:
        reserves = self.with_tail(tail)
        reserve = self.weights @ reserves
        spread = np.sqrt(self.weights @ (reserves - reserve) ** 2)
        return Uncertainty(
            mack=tail * self.mack_error,
            # A wrong method is wrong for every origin at once, so these two add up without diversifying.
            spread=np.append(spread, spread.sum()),
            size=np.append(np.abs(reserve), np.abs(reserve).sum()),
            has_incurred=self.incurred is not None,
            empty_share=float((self.paid.values <= 0).sum() / self.paid.observed.sum()),
        )


def blend_methods(
    paid: Triangle, incurred: Triangle | None = None, premium: ArrayLike | None = None, chains: int = CHAINS
) -> Blend:
    """Run every method that the data allows, and weigh them."""
    incurred, notes = usable_incurred(paid, incurred)
    earned = None if premium is None else per_origin(premium, paid, "premium")
    reserves, reasons = method_reserves(paid, incurred, earned, chains)
    if not reserves:
        raise InputError(next(iter(reasons.values())))
    notes += [
        information("method_left_out", "{method} is left out. {reason}", method=name, reason=reason)
        for name, reason in reasons.items()
    ]
    by_method = np.array(list(reserves.values()))
    weights = consensus_weights(by_method.sum(axis=1), float(np.abs(paid.latest).sum()))
    if (error := _mack_error(paid, incurred)) is None:
        size = np.abs(weights @ by_method)
        error = np.append(size, size.sum()) / 2
        notes.append(
            warning(
                "range_is_a_guess",
                "Too few link ratios to measure Mack's error: half the reserve stands in. The range is a guess.",
            )
        )
    return Blend(paid, incurred, tuple(reserves), by_method, weights, error, tuple(notes))


def usable_incurred(paid: Triangle, incurred: Triangle | None) -> tuple[Triangle | None, list[str]]:
    notes: list[str] = []
    if incurred is not None:
        notes += case_position(paid, incurred).notes
        if incurred.shape != paid.shape:
            raise InputError("incurred must be a triangle with the same ages as paid. Select the whole triangle.")
        if incurred.latest.sum() <= paid.latest.sum():
            notes.append(
                warning(
                    "incurred_not_used", "Incurred does not exceed paid, so it shows no case reserves and was not used."
                )
            )
            incurred = None
        elif (incurred.gaps & ~paid.gaps).any():
            places = incurred.places(incurred.gaps)
            notes.append(
                warning(
                    "blank_past_cells", "Past cells of incurred are blank and were not used: {places}.", places=places
                )
            )
    return incurred, notes


def consensus_weights(totals: Vector, size: float) -> Vector:
    """Equal weights, lowered for a method that is far from the median: by half at twice the median distance."""
    distance = np.abs(totals - np.median(totals))
    reach = 2 * np.median(distance) + 1e-9 * (size or 1.0)
    weights = (reach / np.hypot(reach, distance)) ** 2
    return weights / weights.sum()


def _mack_error(paid: Triangle, incurred: Triangle | None) -> Vector | None:
    """Mack's error by origin and in total: the geometric mean of those on paid and on incurred, where both exist."""
    errors = []
    for triangle in (paid,) if incurred is None else (paid, incurred):
        try:
            result = mack(triangle)
        except InputError:
            continue
        errors.append(np.append(np.asarray(result.se), result.total_se or 0.0))
    return np.sqrt(errors[0]) * np.sqrt(errors[-1]) if errors else None
