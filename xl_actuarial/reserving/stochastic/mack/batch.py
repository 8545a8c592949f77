"""Mack with its default options on a stack of triangles of one shape. The tests hold it equal to mack()."""

from dataclasses import dataclass

import numpy as np

from xl_actuarial.core.types import Mask, Matrix, Vector
from xl_actuarial.reserving.patterns.link_ratios import divide, link_ratios, weighted_sums


@dataclass(frozen=True, eq=False)
class MackBatch:
    """Arrays with one row per triangle.

    mack() refuses a triangle that is `stuck` (a mask of steps: its amounts must grow from a column that adds up to
    zero), has `no_sigma`, or has link ratios whose volumes have `cancelled` out. The figures of those mean nothing.
    """

    ultimate: Matrix
    se: Matrix
    total_se: Vector
    stuck: Mask
    no_sigma: Mask
    cancelled: Mask


def latest_of(values: Matrix) -> tuple[np.ndarray, Matrix]:
    """The column and the amount of each origin's last observation; NaN if it has none. Takes leading batch axes."""
    age = values.shape[-1] - 1 - np.isnan(values[..., ::-1]).argmin(axis=-1)
    return age, np.take_along_axis(values, age[..., None], axis=-1)[..., 0]


def mack_batch(values: Matrix) -> MackBatch:
    """`values` is (triangles, origins, ages), with two ages or more and an observation for every origin."""
    observed = ~np.isnan(values)
    age, latest = latest_of(values)
    pairs = observed[..., :-1] & observed[..., 1:]
    above, below = weighted_sums(values, pairs.astype(float), 1)
    factors = divide(above, below, 1.0)
    ahead = np.arange(values.shape[-1] - 1) >= age[..., None]
    moving = ahead & (latest != 0)[..., None]

    ratios = link_ratios(values)
    defined = ~np.isnan(ratios)
    volume = np.where(defined, values[..., :-1], 0.0)
    count = defined.sum(axis=1)
    squares = np.abs(volume) * np.where(defined, ratios - factors[:, None], 0.0) ** 2
    sigma = _extended(np.sqrt(squares.sum(axis=1) / np.maximum(count - 1, 1)), count > 1)
    factor_se = sigma * divide(np.sqrt(np.abs(volume).sum(axis=1)), np.abs(volume.sum(axis=1)), 0.0)

    grown = latest[..., None] * np.where(ahead, factors[:, None], 1.0).cumprod(axis=-1)
    start = np.where(ahead, np.concatenate([latest[..., None], grown[..., :-1]], axis=-1), 0.0)
    after = np.ones_like(factors)
    after[:, :-1] = np.cumprod(factors[:, :0:-1] ** 2, axis=1)[:, ::-1]
    process = np.einsum("tij,tj->ti", np.abs(start), sigma**2 * after)
    carried = factor_se**2 * after
    return MackBatch(
        ultimate=grown[..., -1],
        se=np.sqrt(process + np.einsum("tij,tj->ti", start**2, carried)),
        total_se=np.sqrt(process.sum(axis=1) + (start.sum(axis=1) ** 2 * carried).sum(axis=1)),
        stuck=(below == 0) & (above != 0) & moving.any(axis=1),
        cancelled=((below == 0) & (above == 0) & (count > 0)).any(axis=1),
        no_sigma=(count <= 1).all(axis=1) & moving[..., -1].any(axis=1),
    )


def _extended(sigma: Matrix, estimated: Mask) -> Matrix:
    """Mack's rule for the columns with fewer than two link ratios."""
    first = estimated.argmax(axis=1)
    earliest = np.where(estimated.any(axis=1), sigma[np.arange(len(sigma)), first], 0.0)
    for column in range(sigma.shape[1]):
        before, last = sigma[:, max(column - 2, 0)], sigma[:, column - 1]
        rule = np.minimum(divide(last**2, before, 0.0), np.minimum(before, last))
        sigma[:, column] = np.where(
            estimated[:, column], sigma[:, column], np.where(column < first + 2, earliest, rule)
        )
    return sigma
