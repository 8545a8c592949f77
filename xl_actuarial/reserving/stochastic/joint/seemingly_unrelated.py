"""The factors of several triangles at each age, as seemingly unrelated regressions (Zhang 2010)."""

from typing import NamedTuple

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.core.types import Matrix, Vector
from xl_actuarial.reserving.patterns.link_ratios import divide

_SINGULAR = 1e-8


class Step(NamedTuple):
    """The factors, their covariance, and that of the next amounts per unit of the root of the amounts before."""

    factors: Vector
    factor_covariance: Matrix
    covariance: Matrix


def fit_steps(values: Matrix, outline: Triangle, joint_until: int) -> list[Step]:
    """`values` is origins x ages x triangles. From the column `joint_until` on, the factors are chain ladder's."""
    steps: list[Step] = []
    for age in range(values.shape[1] - 1):
        rows = outline.observed[:, age] & outline.observed[:, age + 1]
        before, after = values[rows, age], values[rows, age + 1]
        volume, counts = before.sum(axis=0), (before > 0).sum(axis=0)
        if not volume.all():
            raise InputError(
                "The amounts at age {age} add up to zero, so no factor leads on from there. Use a method with premium.",
                age=outline.ages[age],
            )
        factors = after.sum(axis=0) / volume
        covariance, shared = _residual_covariance(before, after, factors), np.sqrt(before).T @ np.sqrt(before)
        if counts.min() < 2:
            covariance = _extrapolated(covariance, counts > 1, steps)
            steps.append(Step(factors, np.diag(covariance.diagonal() / volume), covariance))
        elif age < joint_until and not after[before == 0].any() and _is_regular(covariance, before, factors):
            inverse = _inverse(covariance)
            factor_covariance = _inverse(inverse * shared)
            factors = factor_covariance @ (inverse * (np.sqrt(before).T @ divide(after, np.sqrt(before), 0.0))).sum(1)
            steps.append(Step(factors, factor_covariance, _residual_covariance(before, after, factors)))
        else:
            steps.append(Step(factors, covariance * shared / np.outer(volume, volume), covariance))
    return steps


def correlation_of(covariance: Matrix) -> Matrix:
    """A variable that does not vary is uncorrelated with the others."""
    deviation = np.sqrt(covariance.diagonal())
    correlation = divide(covariance, np.outer(deviation, deviation), 0.0).clip(-1, 1)
    np.fill_diagonal(correlation, 1.0)
    return correlation


def _residual_covariance(before: Matrix, after: Matrix, factors: Vector) -> Matrix:
    freedom = np.maximum((before > 0).sum(axis=0) - 1, 1)
    residuals = divide(after - factors * before, np.sqrt(before * freedom), 0.0)
    return residuals.T @ residuals


def _is_regular(covariance: Matrix, before: Matrix, factors: Vector) -> bool:
    varies = (covariance.diagonal() > 1e-20 * before.max(axis=0) * factors**2).all()
    return bool(varies and np.linalg.eigvalsh(correlation_of(covariance))[0] > _SINGULAR)


def _inverse(matrix: Matrix) -> Matrix:
    """Scaled first, since one triangle may be in units and another in millions."""
    scale = np.outer(*2 * [matrix.diagonal() ** -0.5])
    return np.linalg.inv(matrix * scale) * scale


def _extrapolated(covariance: Matrix, estimated: Vector, steps: list[Step]) -> Matrix:
    """Mack's rule on the size of each entry, which takes the triangles to move together; kept a possible covariance."""
    if not steps:
        raise InputError("Each triangle needs at least two link ratios at its first age.")
    before, last = (np.abs(step.covariance) for step in (steps[-2:][0], steps[-1]))
    rule = np.minimum(divide(last**2, before, 0.0), np.minimum(before, last))
    covariance = np.where(np.outer(estimated, estimated), covariance, rule)
    values, vectors = np.linalg.eigh(correlation_of(covariance))
    deviation = np.sqrt(covariance.diagonal())
    return correlation_of((vectors * values.clip(0)) @ vectors.T) * np.outer(deviation, deviation)
