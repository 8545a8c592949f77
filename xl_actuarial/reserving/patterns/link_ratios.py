"""Link ratios, and how they are averaged into factors."""

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.labels import age_of, named_period
from xl_actuarial.core.messages import listed
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.core.types import Label, Matrix, Vector

Average: TypeAlias = Literal["volume", "simple", "regression", "median", "calendar", "geometric"]

VOLUME_POWER = {"volume": 1, "simple": 0, "regression": 2, "median": 0, "calendar": 0, "geometric": 0}
"""The power of the earlier amount in the weight of a link ratio: Mack's alpha."""
RESIDUE = 1e-9


def divide(numerator: Any, denominator: Any, otherwise: float = np.nan) -> Any:
    """Elementwise division, with a stated value where the denominator is zero."""
    out = np.full(np.broadcast(numerator, denominator).shape, otherwise, dtype=float)
    return np.divide(numerator, denominator, out=out, where=np.not_equal(denominator, 0))


def link_ratios(values: Matrix) -> Matrix:
    """C[i,j+1] / C[i,j], NaN where either is unobserved or C[i,j] is zero. Takes leading batch axes.

    What a payment and its reversal leave by rounding counts as zero: its ratio would make any variance.
    """
    earlier, later = values[..., :-1], values[..., 1:]
    return divide(later, np.where(np.abs(earlier) < RESIDUE * np.abs(later), 0.0, earlier))


def position(labels: Sequence[Label], label: Any, option: str) -> int:
    """Where a label typed in an option stands among origins or ages."""
    names = [str(known).casefold() for known in labels]
    wanted = str(label).strip().casefold()
    if wanted not in names:
        # 2022 for "AY 2022", and 1 for "Development year 1".
        for meaning in (named_period, age_of):
            meant = meaning(wanted)
            if meant is not None and len(found := [at for at, name in enumerate(names) if meaning(name) == meant]) == 1:
                return found[0]
        raise InputError(
            '{option} names "{label}", which is not one of: {valid}.',
            option=option,
            label=label,
            valid=listed(labels, 20),
        )
    return names.index(wanted)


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


def average_ratios(triangle: Triangle, ratios: Matrix, weights: Matrix, average: Average) -> tuple[Vector, Vector]:
    """The average of each column, NaN where there is none, and its numerator."""
    above, below = weighted_sums(triangle.values, weights, VOLUME_POWER[average])
    if average == "median":
        medians = [np.median(r[w != 0]) if w.any() else np.nan for r, w in zip(ratios.T, weights.T, strict=True)]
        return np.array(medians), above
    if average == "geometric":
        if (unusable := (weights != 0) & (ratios <= 0)).any():
            raise InputError(
                "A geometric mean needs positive link ratios, unlike that at {places}. Leave it out with exclude.",
                places=triangle.places(unusable),
            )
        return np.exp(divide((weights * np.log(np.where(weights != 0, ratios, 1.0))).sum(axis=0), below)), above
    return divide(above, below), above
