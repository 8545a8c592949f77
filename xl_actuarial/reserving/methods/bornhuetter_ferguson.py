"""Bornhuetter-Ferguson (1972), and Benktander's (1976) iteration of it."""

from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import msg
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle
from xl_actuarial.core.types import Vector
from xl_actuarial.reserving.basics.on_calendar import on_calendar
from xl_actuarial.reserving.basics.on_level import RateChanges, on_level_factors
from xl_actuarial.reserving.methods.premium import (
    PremiumReserves,
    checked_loss_ratio,
    covered_premium,
    premium_reserves,
    spread,
)
from xl_actuarial.reserving.patterns.pattern import Pattern, Selection, resolve_pattern

MOST_ITERATIONS = 1000


@on_calendar(partial=True)
def bornhuetter_ferguson(
    triangle: TriangleLike,
    premium: ArrayLike,
    loss_ratio: ArrayLike | None = None,
    *,
    rate_changes: RateChanges = None,
    policy_months: float | None = None,
    floor: bool = False,
    pattern: Pattern | None = None,
    **selection: Unpack[Selection],
) -> PremiumReserves:
    """Reserve = share still to develop x loss ratio x premium.

    Without a loss ratio, the simple mean of the chain ladder loss ratios is used.
    """
    triangle = as_triangle(triangle)
    pattern = resolve_pattern(triangle, pattern, selection)
    rates = on_level_factors(triangle, rate_changes, policy_months)
    return _iterate(msg("Bornhuetter-Ferguson"), triangle, pattern, premium, loss_ratio, 1, floor, rates)


@on_calendar(partial=True)
def benktander(
    triangle: TriangleLike,
    premium: ArrayLike,
    loss_ratio: ArrayLike | None = None,
    *,
    iterations: int = 2,
    rate_changes: RateChanges = None,
    policy_months: float | None = None,
    floor: bool = False,
    pattern: Pattern | None = None,
    **selection: Unpack[Selection],
) -> PremiumReserves:
    """Bornhuetter-Ferguson again, with its own ultimate as the prior. Many iterations lead to chain ladder."""
    if not 1 <= iterations <= MOST_ITERATIONS:
        raise InputError("iterations must lie between 1 and {most:,}.", most=MOST_ITERATIONS)
    triangle = as_triangle(triangle)
    pattern = resolve_pattern(triangle, pattern, selection)
    rates = on_level_factors(triangle, rate_changes, policy_months)
    return _iterate(msg("Benktander"), triangle, pattern, premium, loss_ratio, iterations, floor, rates)


def _iterate(
    title: str,
    triangle: Triangle,
    pattern: Pattern,
    premium: ArrayLike,
    loss_ratio: ArrayLike | None,
    iterations: int,
    floor: bool,
    rates: tuple[Vector, list[str]],
) -> PremiumReserves:
    earned, notes = covered_premium(premium, triangle)
    developed, on_level = pattern.developed(triangle), rates[0]
    notes += rates[1]
    if loss_ratio is None:
        mean = _mean_loss_ratio(triangle.latest, earned * on_level * developed)
        ratios = np.full(len(earned), mean)
        notes.append(
            information(
                "loss_ratio_estimated",
                "No loss ratio was given: the mean of the chain ladder loss ratios, {ratio:.1%}, is used.",
                ratio=mean,
            )
        )
    else:
        ratios = checked_loss_ratio(loss_ratio, triangle)
    ratios = ratios * on_level
    prior = ratios * earned
    if iterations > 2 and (np.abs(1 - developed) > 1).any():
        raise InputError(
            "The iterations diverge for origin {origins}, whose share developed is outside 0 to 200%. Use fewer.",
            origins=triangle.named(np.abs(1 - developed) > 1),
        )
    for _ in range(iterations - 1):
        prior = triangle.latest + (1 - developed) * prior
    reserve, completed = (1 - developed) * prior, spread(triangle, pattern, prior)
    return premium_reserves(
        title, triangle, pattern, earned, ratios, reserve=reserve, completed=completed, floor=floor, notes=notes
    )


def _mean_loss_ratio(latest: Vector, used_up_premium: Vector) -> float:
    known = used_up_premium != 0
    mean = float(np.mean(latest[known] / used_up_premium[known])) if known.any() else -1.0
    if mean < 0:
        raise InputError("The triangle gives no usable loss ratio. Give one as loss_ratio.")
    return mean
