"""Mack with its default options on a stack of triangles of one shape. The tests hold it equal to mack()."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from xl_actuarial.core.types import Mask, Matrix, Vector
from xl_actuarial.reserving.patterns.link_ratios import RESIDUE, divide


@dataclass(frozen=True, eq=False)
class MackBatch:
    """Arrays with one row per triangle.

    mack() refuses a triangle that is `stuck` (a mask of steps: its amounts must grow from a column that adds up to
    zero), has `no_sigma`, or has link ratios whose volumes have `cancelled` out. The figures of those mean nothing.
    """

    latest: Matrix
    ultimate: Matrix
    se: Matrix
    total_se: Vector
    stuck: Mask
    no_sigma: Mask
    cancelled: Mask


def latest_of(values: Matrix) -> tuple[np.ndarray, Matrix]:
    """The column and the amount of each origin's last observation; NaN if it has none. Takes leading batch axes."""
    width = values.shape[-1]
    count = (~np.isnan(values) * np.arange(1, width + 1, dtype=np.int16)).max(axis=-1)
    age = np.where(count, count, width).astype(np.intp) - 1
    by_age = values.T.reshape(width, -1)
    return age, by_age[age.T.ravel(), np.arange(age.size)].reshape(age.T.shape).T


def mack_batch(values: Matrix) -> MackBatch:
    """`values` is (triangles, origins, ages), with two ages or more and an observation for every origin.

    The work goes age by age, on arrays with the triangles side by side in memory, which stay in the processor's cache.
    """
    values = np.asfortranarray(values)
    age, latest = latest_of(values)
    above, below, count, squares, volume, size = np.zeros((6, values.shape[2] - 1, len(values))).transpose(0, 2, 1)
    factors = np.ones_like(above)
    for step, pair, _ in link_pairs(values):
        earlier, later = pair[..., 0], pair[..., 1]
        above[:, step], below[:, step] = later.sum(axis=1), earlier.sum(axis=1)
        factors[:, step] = divide(above[:, step], below[:, step], 1.0)
        defined = (earlier != 0) & (np.abs(earlier) >= RESIDUE * np.abs(later))
        weights = np.abs(earlier := earlier * defined)
        ratios = later * defined / (earlier + ~defined)
        count[:, step], volume[:, step], size[:, step] = defined.sum(axis=1), earlier.sum(axis=1), weights.sum(axis=1)
        squares[:, step] = (weights * (ratios - factors[:, step, None]) ** 2).sum(axis=1)
    sigma = _extended(np.sqrt(squares / np.maximum(count - 1, 1)), count > 1)
    factor_se = sigma * divide(np.sqrt(size), np.abs(volume), 0.0)

    after = np.ones_like(factors)
    after[:, :-1] = np.cumprod(factors[:, :0:-1] ** 2, axis=1)[:, ::-1]
    noise, carried = sigma**2 * after, factor_se**2 * after
    grown, process, estimation = latest.copy(order="F"), np.zeros_like(latest), np.zeros_like(latest)
    together, youngest = np.zeros(len(values)), age.min(axis=0)
    for step in range(factors.shape[1]):
        rows = slice(int((youngest <= step).argmax()), None)
        ahead = age[:, rows] <= step
        start = grown[:, rows] * ahead
        process[:, rows] += np.abs(start) * noise[:, step, None]
        estimation[:, rows] += start**2 * carried[:, step, None]
        together += start.sum(axis=1) ** 2 * carried[:, step]
        np.multiply(start, factors[:, step, None], out=grown[:, rows], where=ahead)
    moving = np.arange(factors.shape[1]) >= np.where(latest != 0, age, values.shape[2]).min(axis=1)[:, None]
    return MackBatch(
        latest=latest,
        ultimate=grown,
        se=np.sqrt(process + estimation),
        total_se=np.sqrt(process.sum(axis=1) + together),
        stuck=(below == 0) & (above != 0) & moving,
        cancelled=((below == 0) & (above == 0) & (count > 0)).any(axis=1),
        no_sigma=(count <= 1).all(axis=1) & moving[:, -1],
    )


def link_pairs(values: Matrix) -> Iterator[tuple[int, Matrix, Mask]]:
    """Each step; its two ages, down to the last origin that has both; and which have both. The others hold 0."""
    observed = ~np.isnan(values)
    paired = observed[..., :-1] & observed[..., 1:]
    ends = (paired.any(axis=0) * np.arange(1, values.shape[1] + 1)[:, None]).max(axis=0)
    for step, end in enumerate(ends.tolist()):
        pair, is_paired = values[:, :end, step : step + 2], paired[:, :end, step]
        yield step, pair if is_paired.all() else np.where(is_paired[..., None], pair, 0.0), is_paired


def _extended(sigma: Matrix, estimated: Mask) -> Matrix:
    """Mack's rule for the columns with fewer than two link ratios."""
    first = estimated.argmax(axis=1)
    earliest = np.where(estimated.any(axis=1), sigma[np.arange(len(sigma)), first], 0.0)
    for column in np.flatnonzero(~estimated.all(axis=0)).tolist():
        before, last = sigma[:, max(column - 2, 0)], sigma[:, column - 1]
        rule = np.minimum(divide(last**2, before, 0.0), np.minimum(before, last))
        sigma[:, column] = np.where(
            estimated[:, column], sigma[:, column], np.where(column < first + 2, earliest, rule)
        )
    return sigma
