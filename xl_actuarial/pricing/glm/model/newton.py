"""Newton's method for a likelihood that depends on one or more linear predictors."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from xl_actuarial.core.types import Mask, Matrix, Vector
from xl_actuarial.pricing.glm.terms.design import Design

_TOLERANCE = 1e-10
"""Converged when a step would gain less log-likelihood than this. That last step is still taken."""
_DAMPINGS = (1e-13, 1e-8, 1e-5, 1e-3, 1e-1, 10.0)


@dataclass(frozen=True)
class Derivatives:
    """A log-likelihood; by row, its slope in each predictor and minus its curvature in each pair i <= j."""

    value: float
    scores: Sequence[Vector]
    curvatures: Mapping[tuple[int, int], Vector]


Likelihood: TypeAlias = Callable[[Sequence[Vector]], Derivatives]


class NotConvergedError(Exception):
    """No maximum was reached."""


@dataclass(frozen=True)
class Problem:
    """Coefficients run through all the designs in turn; only the `free` ones move.

    `unit` is the size of one unit of log-likelihood, and `reach` the most that one step may move a predictor from 0.
    """

    likelihood: Likelihood
    designs: Sequence[Design]
    free: Mask
    unit: float
    reach: float

    @property
    def slices(self) -> list[slice]:
        return [slice(*ends) for ends in pairwise(np.cumsum([0, *(design.width for design in self.designs)]))]

    def predictors(self, coefficients: Vector) -> list[Vector]:
        return [design.times(coefficients[part]) for design, part in zip(self.designs, self.slices, strict=True)]

    def information(self, curvatures: Mapping[tuple[int, int], Vector]) -> Matrix:
        matrix, parts = np.zeros((len(self.free), len(self.free))), self.slices
        for (i, j), weights in curvatures.items():
            matrix[parts[i], parts[j]] = block = self.designs[i].cross(weights, self.designs[j])
            matrix[parts[j], parts[i]] = block.T
        return matrix


@dataclass(frozen=True)
class Maximum:
    coefficients: Vector
    predictors: Sequence[Vector]
    at: Derivatives
    iterations: int


def maximise(problem: Problem, start: Vector, most_iterations: int) -> Maximum:
    """Climb from `start`. A coefficient whose best value is infinite stops where nothing more is gained."""
    point = _evaluated(problem, start, problem.predictors(start), 0)
    while point.iterations < most_iterations and np.isfinite(point.at.value):
        scores = [design.sums(score) for design, score in zip(problem.designs, point.at.scores, strict=True)]
        gradient = np.concatenate(scores)[problem.free]
        information = problem.information(point.at.curvatures)[np.ix_(problem.free, problem.free)]
        if not (np.isfinite(information).all() and np.isfinite(gradient).all()):
            break
        gain, better = None, None
        for step in _steps(information, gradient):
            gain = float(gradient @ step) / problem.unit if gain is None else gain
            if better := _search(problem, point, step):
                break
        if gain is not None and gain < _TOLERANCE:
            return better or point
        if better is None:
            break
        point = better
    raise NotConvergedError


def _evaluated(problem: Problem, coefficients: Vector, predictors: Sequence[Vector], iterations: int) -> Maximum:
    return Maximum(coefficients, predictors, problem.likelihood(predictors), iterations)


def _steps(information: Matrix, gradient: Vector) -> Iterator[Vector]:
    """Newton's step, then ever more cautious ones. Where the likelihood curves upwards, that sign is reversed."""
    norms = np.sqrt(np.abs(np.diag(information)))
    norms[norms == 0] = 1
    scaled, identity = information / norms / norms[:, None], np.eye(len(norms))
    try:
        np.linalg.cholesky(scaled + _DAMPINGS[0] / 2 * identity)
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(scaled)
        scaled = (vectors * np.abs(values)) @ vectors.T
    for damping in _DAMPINGS:
        yield np.linalg.solve(scaled + damping * identity, gradient / norms) / norms


def _search(problem: Problem, point: Maximum, step: Vector) -> Maximum | None:
    """The first fraction of the step that does not lose likelihood, rounding apart."""
    move = np.zeros(len(problem.free))
    move[problem.free] = step
    origins, shifts = point.predictors, problem.predictors(move)
    # The reach grows with the predictor, so that one which is running off to infinity gets there in few steps.
    overshoots = (np.abs(s) / (problem.reach + np.abs(o) / 2) for o, s in zip(origins, shifts, strict=True))
    fraction = 1 / max(1.0, *(float(overshoot.max()) for overshoot in overshoots))
    floor = point.at.value - 1e-13 * abs(point.at.value) - 1e-9 * problem.unit
    # A step far beyond reach comes from a nearly flat direction, which damping treats better than shortening.
    for _ in range(8 if fraction > 0.02 else 0):
        moved = [origin + fraction * shift for origin, shift in zip(origins, shifts, strict=True)]
        trial = _evaluated(problem, point.coefficients + fraction * move, moved, point.iterations + 1)
        if trial.at.value >= floor:
            return trial
        fraction /= 2
    return None
