"""Signs that a segment's reserve needs a closer look. They depend on the triangle and the result, not on the method."""

from typing import Any

import numpy as np

from xl_actuarial.core.messages import joined, msg
from xl_actuarial.core.review import MOST_TIMES_PAID
from xl_actuarial.core.types import Indices, Mask, Matrix, Vector
from xl_actuarial.reserving.patterns.link_ratios import divide
from xl_actuarial.reserving.stochastic.mack.batch import link_pairs

HIGH_CV = 0.5
SURPRISE = 0.5
"""The gap between the latest period and its forecast, as a share of the forecast."""
MATERIAL = 0.1
"""A movement as a share of the reserve."""


def data_signs(values: Matrix, age: Indices, latest: Matrix) -> dict[str, Any]:
    """What makes a triangle awkward, by segment. `age` and `latest` are those of latest_of."""
    observed = ~np.isnan(values)
    present = ~np.isnan(latest)
    age = np.where(present, age, -1)
    return {
        msg("Negative amounts"): (values < 0).any(axis=(1, 2)),
        msg("Open origin at zero"): ((latest == 0) & (age < age.max(axis=1, keepdims=True))).any(axis=1),
        msg("Development from zero"): ((values[..., :-1] == 0) & (np.abs(values[..., 1:]) > 0)).any(axis=(1, 2)),
        msg("Missing cells"): (present & (observed.sum(axis=2) <= age.max(axis=0))).any(axis=1),
    }


def beyond_paid(latest: Matrix, reserve: Vector) -> Mask:
    size = np.nansum(np.abs(latest), axis=1)
    return np.asarray((size > 0) & ((reserve > MOST_TIMES_PAID * size) | (reserve < -0.5 * size)))


def _surprise(values: Matrix, age: Indices, material: Vector) -> Mask:
    """Whether the latest diagonal is far from what the chain ladder of the earlier ones forecast."""
    expected, actual = np.zeros((2, len(values)))
    for step, pair, is_paired in link_pairs(values):
        newest = (is_paired & (age[:, : is_paired.shape[1]] == step + 1))[..., None]
        (start, end), (earlier, later) = (pair * newest).sum(axis=1).T, (pair * ~newest).sum(axis=1).T
        expected += start * (divide(later, earlier, 1.0) - 1)
        actual += (end - start) * (earlier != 0)
    return np.abs(actual - expected) > np.maximum(SURPRISE * np.abs(expected), material)


def rank(
    values: Matrix, age: Indices, latest: Matrix, reserve: Vector, se: Vector, *, is_paid: bool, ends_early: Mask
) -> tuple[Indices, list[str | None], Mask]:
    """The segments in order, the signs of each as text, and which have any.

    Those with a sign come first and those with no claims last. Within each set, the larger amount at stake comes first:
    the standard error, or the reserve if the method gives none.
    """
    size = np.abs(reserve)
    empty = ~(np.abs(values) > 0).any(axis=(1, 2))
    signs = {
        msg("Data end earlier"): ends_early,
        msg("Reserve out of proportion to paid"): beyond_paid(latest, reserve),
        msg("Negative reserve"): (reserve < -1e-9) & is_paid,
        msg("CV above {limit:.0%}", limit=HIGH_CV): se > HIGH_CV * size + 1e-9,
        msg("Latest period out of line"): _surprise(values, age, MATERIAL * size + 1e-9),
        **data_signs(values, age, latest),
    }
    codes = np.array(list(signs.values())).T @ (1 << np.arange(len(signs)))
    codes[empty] = -1
    texts: dict[int, str | None] = {
        code: joined([text for bit, text in enumerate(signs) if code >> bit & 1], "; ") for code in set(codes.tolist())
    }
    texts |= {-1: msg("No claims"), 0: None}
    order = np.lexsort((-np.where(np.isnan(se), size, se), -np.sign(codes)))
    return order, [texts[code] for code in codes.tolist()], codes > 0
