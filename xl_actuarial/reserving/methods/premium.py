"""What the methods that use premium share: its checks, the expected loss ratio, and the result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.reserves import ULTIMATE_CHART
from xl_actuarial.core.result import Chart, Part
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.triangle import Triangle, per_origin
from xl_actuarial.core.types import Matrix, Vector
from xl_actuarial.reserving.patterns.development import CurveReserves
from xl_actuarial.reserving.patterns.link_ratios import divide
from xl_actuarial.reserving.patterns.pattern import Pattern

_RATIOS = ("Latest loss ratio", "Expected loss ratio", "Ultimate loss ratio")
LOSS_RATIO_CHART = Chart("column", msg("Loss ratios by origin"), "parameters", "Origin", _RATIOS[::2], _RATIOS[1:2])
NEGATIVE_RESERVE = warning("negative_reserve", "The reserve is negative.")
_USUAL_LOSS_RATIOS = (0.01, 5.0)
_FAR_ABOVE_CHAIN_LADDER = 30


@dataclass(frozen=True, kw_only=True, eq=False)
class PremiumReserves(CurveReserves):
    """Reserves with the premium and the expected loss ratio of each origin."""

    premium: Vector
    loss_ratio: Vector


def checked_premium(premium: ArrayLike, triangle: Triangle) -> Vector:
    """One positive premium per origin. An origin with neither premium nor claims was not written, and may stay."""
    amounts = per_origin(premium, triangle, "premium")
    bad = (amounts < 0) | ((amounts == 0) & (triangle.latest != 0)) | (not amounts.any())
    if bad.any():
        raise InputError(
            "The premium of origin {origins} is zero or negative. Enter its earned premium.",
            origins=triangle.named(bad),
        )
    return amounts


def whole_premium(premium: ArrayLike, triangle: Triangle) -> tuple[Vector, list[str]]:
    """The premium of whole origin periods. That of a part year may have been given as earned to date."""
    amounts, notes = checked_premium(premium, triangle), list[str]()
    if np.ndim(premium) == 0 and len(amounts) > 1:
        notes.append(
            information("one_value_for_all", "{name} holds one value, which was used for every origin.", name="premium")
        )
    if not triangle.clock.has_part_origin:
        return amounts, notes
    earned, given = triangle.clock.earned, triangle.last_premium
    if given is None and triangle.is_to_date:
        # Whichever brings it nearer to the premium of the origin before.
        is_earned = len(amounts) > 1 and amounts[-1] < amounts[-2] * np.sqrt(earned[-1])
        given = "to_date" if is_earned else "full"
        notes.append(
            warning(
                "premium_read_to_date",
                "The premium of origin {origin} was read as earned to date. last_premium=to_date confirms this; "
                "last_premium=full reads it as that of the whole period.",
                origin=triangle.origins[-1],
            )
            if is_earned
            else warning(
                "premium_read_in_full",
                "The premium of origin {origin} was read as that of the whole period, and {share:.0%} of it is used. "
                "last_premium=full confirms this; last_premium=to_date reads it as earned to date.",
                origin=triangle.origins[-1],
                share=earned[-1],
            )
        )
    return amounts / earned if given == "to_date" else amounts, notes


def covered_premium(premium: ArrayLike, triangle: Triangle) -> tuple[Vector, list[str]]:
    """The premium of the accidents that the reserve covers."""
    amounts, notes = whole_premium(premium, triangle)
    return amounts * triangle.covered, notes


def checked_loss_ratio(loss_ratio: ArrayLike, triangle: Triangle) -> Vector:
    ratios = per_origin(loss_ratio, triangle, "loss_ratio")
    if (ratios < 0).any():
        raise InputError(
            "loss_ratio is negative for origin {origins}. Enter a ratio such as 0.75.",
            origins=triangle.named(ratios < 0),
        )
    return ratios


def spread(triangle: Triangle, pattern: Pattern, level: Vector) -> Matrix:
    """The square in which each origin adds `level` times the share that the pattern develops after its latest age."""
    share = pattern.share_at(np.arange(triangle.shape[1]).clip(triangle.latest_age.min()))
    shares = triangle.to_date(np.broadcast_to(share, triangle.shape)) / triangle.covered[:, None]
    to_come = level[:, None] * (shares - pattern.developed(triangle)[:, None])
    return np.where(triangle.ahead, triangle.latest[:, None] + to_come, triangle.values)


def premium_reserves(
    title: str,
    triangle: Triangle,
    pattern: Pattern,
    premium: Vector,
    loss_ratio: Vector,
    *,
    reserve: Vector,
    completed: Matrix | None,
    floor: bool,
    notes: Sequence[str] = (),
    parts: Mapping[str, Part] | None = None,
    charts: Sequence[Chart] = (),
) -> PremiumReserves:
    """The result of a method with premium. With `floor`, a negative reserve becomes 0."""
    origin_notes: dict[int, str] = {
        int(row): information("latest_zero_premium", "Latest is 0: the reserve rests on the premium alone.")
        for row in np.flatnonzero(triangle.latest == 0)
    }
    negative = reserve < -1e-12 * np.abs(triangle.latest)
    remark = information("reserve_floored", "The negative reserve is floored at 0.") if floor else NEGATIVE_RESERVE
    origin_notes |= dict.fromkeys(np.flatnonzero(negative).tolist(), remark)
    if floor:
        reserve = np.maximum(reserve, 0.0)
        if completed is not None:
            completed = np.where(negative[:, None] & triangle.ahead, triangle.latest[:, None], completed)
    ultimate = triangle.latest + reserve
    overall = float(loss_ratio @ premium / premium.sum())
    if not _USUAL_LOSS_RATIOS[0] <= overall <= _USUAL_LOSS_RATIOS[1]:
        unusual = warning(
            "unusual_loss_ratio",
            "The expected loss ratio is {ratio:,.1%}. Check that premium and claims are in the same unit, and that a "
            "ratio is written 0.75 or 75%.",
            ratio=overall,
        )
        # An amount per unit of exposure is a fair use of a large ratio, and then agrees with the triangle.
        developed = triangle.latest @ pattern.origin_factors(triangle)
        if overall > _USUAL_LOSS_RATIOS[1] and loss_ratio @ premium > _FAR_ABOVE_CHAIN_LADDER * developed > 0:
            raise InputError("{text}", text=unusual)
        notes = (*notes, unusual)
    return PremiumReserves(
        title=title,
        triangle=triangle,
        ultimate=ultimate,
        completed=completed,
        tail_curve=pattern.tail.future,
        premium=premium,
        loss_ratio=loss_ratio,
        parts={
            **pattern.parts(),
            "parameters": lambda: _ratio_table(triangle, premium, loss_ratio * premium, ultimate),
            "loss_ratio": overall,
            **(parts or {}),
        },
        notes=(*pattern.notes, *notes),
        origin_notes=origin_notes,
        charts=(ULTIMATE_CHART, LOSS_RATIO_CHART, *charts),
    )


def _ratio_table(triangle: Triangle, premium: Vector, expected: Vector, ultimate: Vector) -> Table:
    amounts = dict(zip(_RATIOS, (triangle.latest, expected, ultimate), strict=True))
    formats: dict[str, Format] = {"Premium": "amount", **dict.fromkeys(_RATIOS, "percent")}
    return Table.of(
        {"Origin": triangle.origins, "Premium": premium} | {name: divide(x, premium) for name, x in amounts.items()},
        title=msg("Loss ratios by origin"),
        formats=formats,
        total={"Premium": premium.sum()} | {name: x.sum() / premium.sum() for name, x in amounts.items()},
    )
