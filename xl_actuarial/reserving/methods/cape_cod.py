"""Cape Cod (Bühlmann, Stanard), with Gluck's (1997) trend and decay."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import msg
from xl_actuarial.core.triangle import TriangleLike, as_triangle
from xl_actuarial.core.types import Mask
from xl_actuarial.reserving.basics.on_calendar import on_calendar
from xl_actuarial.reserving.basics.on_level import RateChanges, on_level_factors
from xl_actuarial.reserving.methods.premium import PremiumReserves, covered_premium, premium_reserves, spread
from xl_actuarial.reserving.patterns.link_ratios import divide
from xl_actuarial.reserving.patterns.pattern import Pattern, Selection, resolve_pattern


@on_calendar(partial=True)
def cape_cod(
    triangle: TriangleLike,
    premium: ArrayLike,
    *,
    groups: Sequence[str] | None = None,
    trend: float = 0.0,
    decay: float = 1.0,
    rate_changes: RateChanges = None,
    policy_months: float | None = None,
    floor: bool = False,
    pattern: Pattern | None = None,
    **selection: Unpack[Selection],
) -> PremiumReserves:
    """Bornhuetter-Ferguson with the loss ratio estimated from the triangle: claims over used-up premium.

    Each origin draws on those of its group, brought to its own cost level by `trend` and weighted by
    `decay` to the power of their distance.
    """
    if not -0.5 <= trend <= 0.5:
        raise InputError("trend is a rate per origin between -0.5 and 0.5: write 0.03 or 3% for three per cent.")
    if not 0 <= decay <= 1:
        raise InputError("decay lies between 0 (chain ladder) and 1 (one loss ratio), not {value}.", value=decay)
    triangle = as_triangle(triangle)
    pattern = resolve_pattern(triangle, pattern, selection)
    earned, notes = covered_premium(premium, triangle)
    on_level, remarks = on_level_factors(triangle, rate_changes, policy_months)
    developed = pattern.developed(triangle)

    distance = np.subtract.outer(triangle.clock.positions, triangle.clock.positions).astype(float)
    weight = same_group(groups, len(earned)) * decay ** np.abs(distance)
    claims = (weight * (1 + trend) ** distance) @ triangle.latest
    used_up_premium = weight @ (earned * on_level * developed)
    unusable = (earned > 0) & ((used_up_premium <= 0) | (claims < 0))
    if unusable.any():
        raise InputError(
            "Cape Cod has no loss ratio for origin {origins}: the claims are negative or no premium is used up. "
            "Use Bornhuetter-Ferguson with a loss ratio.",
            origins=triangle.named(unusable),
        )
    loss_ratio = divide(claims, used_up_premium, 0.0) * on_level
    prior = loss_ratio * earned
    reserve, completed = (1 - developed) * prior, spread(triangle, pattern, prior)
    return premium_reserves(
        msg("Cape Cod"),
        triangle,
        pattern,
        earned,
        loss_ratio,
        reserve=reserve,
        completed=completed,
        floor=floor,
        notes=(*notes, *remarks),
    )


def same_group(groups: Sequence[str] | None, count: int) -> Mask:
    names = np.array([""] * count if groups is None else [str(group).strip().casefold() for group in groups])
    if len(names) != count:
        raise InputError(
            "{name} has {size} values for {count} origins. Give one per origin.",
            name="groups",
            size=len(names),
            count=count,
        )
    return np.asarray(names[:, None] == names)
