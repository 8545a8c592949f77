"""Which link ratios count, and how they are averaged into factors."""

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import listed
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.core.types import Label, Mask, Matrix, Vector

Average: TypeAlias = Literal["volume", "simple", "regression", "median", "calendar"]

VOLUME_POWER = {"volume": 1, "simple": 0, "regression": 2, "median": 0, "calendar": 0}
"""The power of the earlier amount in the weight of a link ratio: Mack's alpha."""
_RESIDUE = 1e-9


def divide(numerator: Any, denominator: Any, otherwise: float = np.nan) -> Any:
    """Elementwise division, with a stated value where the denominator is zero."""
    out = np.full(np.broadcast(numerator, denominator).shape, otherwise, dtype=float)
    return np.divide(numerator, denominator, out=out, where=np.not_equal(denominator, 0))


def link_ratios(values: Matrix) -> Matrix:
    """C[i,j+1] / C[i,j], NaN where either is unobserved or C[i,j] is zero. Takes leading batch axes.

    What a payment and its reversal leave by rounding counts as zero: its ratio would make any variance.
    """
    earlier, later = values[..., :-1], values[..., 1:]
    return divide(later, np.where(np.abs(earlier) < _RESIDUE * np.abs(later), 0.0, earlier))


def select_ratios(
    triangle: Triangle,
    ratios: Matrix,
    pairs: Mask,
    *,
    periods: int | None,
    exclude: Sequence[str],
    drop_high: int,
    drop_low: int,
    preserve: int,
) -> Mask:
    """Keep the latest `periods` pairs of each column, less the excluded cells, less the extremes of what remains."""
    for name, count, least in (("periods", periods, 1), ("drop_high", drop_high, 0), ("drop_low", drop_low, 0)):
        if count is not None and count < least:
            raise InputError("{name} must be at least {least}, not {value}.", name=name, least=least, value=count)
    used = pairs.copy()
    if periods is not None:
        both = triangle.observed[:, :-1] & triangle.observed[:, 1:]
        used &= np.cumsum(both[::-1], axis=0)[::-1] <= periods
    for cell in exclude:
        used[_excluded(triangle, cell)] = False
    if drop_high or drop_low:
        for column in range(used.shape[1]):
            rows = np.flatnonzero(used[:, column] & ~np.isnan(ratios[:, column]))
            if len(rows) - drop_high - drop_low >= max(preserve, 1):
                # Ranks, not values: with tied extremes exactly the stated number goes.
                ranked = rows[np.argsort(ratios[rows, column], kind="stable")]
                used[ranked[:drop_low], column] = False
                used[ranked[len(ranked) - drop_high :], column] = False
    return used


def position(labels: Sequence[Label], label: Any, option: str) -> int:
    """Where a label typed in an option stands among origins or ages."""
    names = [str(known).casefold() for known in labels]
    wanted = str(label).strip().casefold()
    if wanted not in names:
        raise InputError(
            '{option} names "{label}", which is not one of: {valid}.',
            option=option,
            label=label,
            valid=listed(labels, 20),
        )
    return names.index(wanted)


def _excluded(triangle: Triangle, cell: str) -> tuple[int, int | slice]:
    """The link ratio "origin:age" that starts at that age, or all those of "origin"."""
    origin, colon, age = str(cell).rpartition(":")
    if not colon:
        return position(triangle.origins, age, "exclude"), slice(None)
    row, column = position(triangle.origins, origin, "exclude"), position(triangle.ages[:-1], age, "exclude")
    if not triangle.observed[row, column : column + 2].all():
        raise InputError("exclude names {place}, where no link ratio starts.", place=triangle.place(row, column))
    return row, column


def weighted_sums(values: Matrix, weights: Matrix, power: int) -> tuple[Vector, Vector]:
    """Numerator and denominator of sum(w C^power F) / sum(w C^power) by column. Takes leading batch axes.

    The numerator is written without F, so that volume weights count development from zero.
    """
    counted = weights != 0
    earlier, later = np.where(counted, values[..., :-1], 0.0), np.where(counted, values[..., 1:], 0.0)
    if power == 0:
        return (weights * divide(later, earlier, 0.0)).sum(axis=-2), (weights * (earlier != 0)).sum(axis=-2)
    scale = weights if power == 1 else weights * earlier
    return (scale * later).sum(axis=-2), (scale * earlier).sum(axis=-2)
