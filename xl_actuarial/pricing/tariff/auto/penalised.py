"""A Poisson or gamma model with a log link and quadratic penalties, whose weights cross-validation chooses.

Near a fit, the deviance of each fold is a quadratic form. A trial weight then costs one small linear system a fold,
and no pass over the rows, so every table can have weights of its own.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.types import Indices, Matrix, Vector
from xl_actuarial.pricing.glm.terms.design import Design, Slot

FOLDS = 10
_WEIGHTS = 10.0 ** np.arange(-0.5, 7.1, 0.5)
"""In claims: a weight of 100 on a difference holds it as firmly as 100 claims would."""
_DOUBT = 1.0
"""The folds must show a gain in log-likelihood of (steps / _DOUBT)² / 2 to move a weight from its usual value.

Where the signal is weak, the best weight of the folds is itself mostly noise, and following it loses accuracy.
"""
_MOST_STEPS, _LARGE_BLOCK = 200, 120
_FIRM = 1e9
_COST_SCALE = 10  # Costs are noisier than counts, and vary less between levels.


@dataclass(frozen=True)
class Block:
    """The logarithms of one table. `penalties` get their weights, starting from `usual`; `held` keeps its own.

    Each row of `rising` is a combination that must not be negative. `given` holds (level, base, their difference).
    """

    codes: Indices
    penalties: tuple[Matrix, ...]
    usual: tuple[float, ...]
    held: Matrix
    rising: Matrix | None = None
    given: tuple[tuple[int, int, float], ...] = ()

    def penalty(self, steps: Sequence[int]) -> Matrix:
        return sum((_WEIGHTS[step] * part for step, part in zip(steps, self.penalties, strict=True)), self.held)


@dataclass(frozen=True)
class PenalisedFit:
    """By block: its logarithms, their posterior covariance, and its effective number of parameters."""

    intercept: float
    values: list[Vector]
    covariances: list[Matrix]
    freedom: list[float]


def fit_penalised(blocks: Sequence[Block], y: Vector, weights: Vector, power: int, seed: int) -> PenalisedFit:
    """`y` is a frequency with its exposure (`power` 1), or a mean cost with its number of claims (2)."""
    model = _Model(blocks, y, weights, power, seed)
    try:
        model.converge(3)
        model.tune()
        if not model.converge(_MOST_STEPS):
            raise np.linalg.LinAlgError
        return model.result()
    except np.linalg.LinAlgError:
        raise InputError("The automatic tariff did not converge. Remove a variable, or a fixed relativity.") from None


def _solve(matrix: Matrix, vector: Vector) -> Vector:
    from scipy.linalg import cho_factor, cho_solve

    return np.asarray(cho_solve(cho_factor(matrix, check_finite=False), vector, check_finite=False))


class _Model:
    def __init__(self, blocks: Sequence[Block], y: Vector, weights: Vector, power: int, seed: int) -> None:
        self.blocks, self.power, self.dispersion = blocks, power, 1.0
        ends = np.cumsum([1, *(len(block.held) for block in blocks)])
        self.columns = [np.arange(start, end) for start, end in pairwise(ends)]
        # Dealt in the order of the response, so that each fold has its share of claims.
        shuffled = np.random.default_rng(seed).permutation(len(y))
        order = shuffled[np.argsort(y[shuffled] > 0, kind="stable")]
        parts = [np.sort(order[fold::FOLDS]) for fold in range(min(FOLDS, len(y)))]
        self.folds = [(self._design(rows), y[rows], weights[rows]) for rows in parts]
        self.whole = (self._design(np.arange(len(y))), y, weights)
        self.beta = np.zeros(ends[-1])
        self.beta[0] = np.log(np.average(y, weights=weights))
        scale = 1 if power == 1 else _COST_SCALE
        self.usual = [[int(np.abs(np.log(_WEIGHTS / scale / weight)).argmin()) for weight in b.usual] for b in blocks]
        self.steps = [list(steps) for steps in self.usual]
        self.firm, self.pull = np.zeros((ends[-1], ends[-1])), np.zeros(ends[-1])
        for block, columns in zip(blocks, self.columns, strict=True):
            for level, base, difference in block.given:
                pair, signs = columns[[level, base]], np.array([1.0, -1.0])
                self.firm[np.ix_(pair, pair)] += _FIRM * np.outer(signs, signs)
                self.pull[pair] += _FIRM * difference * signs

    def _design(self, rows: Indices) -> Design:
        slots = [
            Slot(columns, block.codes[rows], None) for block, columns in zip(self.blocks, self.columns, strict=True)
        ]
        return Design.of([Slot(np.arange(1), None, None), *slots], len(rows))

    def _quadratic(self, design: Design, y: Vector, weights: Vector) -> tuple[Matrix, Vector]:
        """H and b such that half the deviance of these rows is near x'Hx/2 - b'x."""
        linear = design.times(self.beta)
        mean = np.exp(linear)
        information = weights * mean ** (2 - self.power)
        return design.cross(information, design), design.sums(information * (linear + y / mean - 1))

    def _penalty(self) -> Matrix:
        total = self.firm.copy()
        for block, columns, steps in zip(self.blocks, self.columns, self.steps, strict=True):
            total[np.ix_(columns, columns)] += block.penalty(steps)
        return total

    def converge(self, most: int) -> bool:
        """Fisher scoring, with no step of more than 1 in a logarithm."""
        penalty = self._penalty()
        for _ in range(most):
            information, sums = self._quadratic(*self.whole)
            step = self._constrained(information + penalty, sums + self.pull) - self.beta
            size = float(np.abs(step).max())
            self.beta = self.beta + step / max(size, 1)
            if size < 1e-5:
                return True
        return False

    def _constrained(self, matrix: Matrix, vector: Vector) -> Vector:
        """The least of x'Ax/2 - b'x under Cx >= 0, from its dual: non-negative least squares."""
        from scipy.linalg import solve_triangular
        from scipy.optimize import nnls

        unit = np.eye(len(vector))
        rows = [b.rising @ unit[own] for b, own in zip(self.blocks, self.columns, strict=True) if b.rising is not None]
        if not rows:
            return _solve(matrix, vector)
        root = np.linalg.cholesky(matrix)
        normals, free = (solve_triangular(root, part, lower=True) for part in (np.vstack(rows).T, vector))
        multipliers = nnls(normals, -free, maxiter=100 * normals.shape[1])[0]
        return np.asarray(solve_triangular(root.T, free + normals @ multipliers))

    def tune(self) -> None:
        """One table at a time, the others staying as they were fitted without the same fold."""
        tests = [self._quadratic(*fold) for fold in self.folds]
        penalty, self.dispersion = self._penalty(), self._dispersion(1)
        information, total = (sum(parts) for parts in zip(*tests, strict=True))
        trains = [(information - matrix, total - vector + self.pull) for matrix, vector in tests]
        betas = [_solve(matrix + penalty, vector) for matrix, vector in trains]
        for index in range(len(self.blocks)):
            self._tune_block(index, trains, tests, betas)

    def _tune_block(
        self, index: int, trains: list[tuple[Matrix, Vector]], tests: list[tuple[Matrix, Vector]], betas: list[Vector]
    ) -> None:
        block, own = self.blocks[index], np.append(0, self.columns[index])
        square = np.ix_(own, own)

        def reduced(form: tuple[Matrix, Vector], beta: Vector) -> tuple[Matrix, Vector]:
            rows = form[0][own]
            matrix = rows.take(own, axis=1)
            return matrix, form[1][own] - rows @ beta + matrix @ beta[own]

        forms = [(reduced(a, beta), reduced(b, beta)) for a, b, beta in zip(trains, tests, betas, strict=True)]

        @cache
        def trial(steps: tuple[int, ...]) -> tuple[float, list[Vector]]:
            penalty = self.firm[square]
            penalty[1:, 1:] += block.penalty(steps)
            found = [_solve(matrix + penalty, vector) for (matrix, vector), _ in forms]
            loss = sum(float(x @ (h @ x / 2 - b)) for x, (_, (h, b)) in zip(found, forms, strict=True))
            moves = np.subtract(steps, self.usual[index]) / _DOUBT
            return loss / self.dispersion + float(moves @ moves) / 2, found

        steps = tuple(self.steps[index])
        reach = 1 if len(own) > _LARGE_BLOCK else len(_WEIGHTS)
        while True:
            near = [
                (*steps[:at], step, *steps[at + 1 :])
                for at, now in enumerate(steps)
                for step in range(max(now - reach, 0), min(now + reach + 1, len(_WEIGHTS)))
            ]
            best = min(near, key=lambda candidate: trial(candidate)[0], default=steps)
            if trial(best)[0] > trial(steps)[0] - 1e-3:
                break
            steps = best
        self.steps[index] = list(steps)
        for beta, found in zip(betas, trial(steps)[1], strict=True):
            beta[own] = found

    def _dispersion(self, parameters: float) -> float:
        """Pearson's for a cost; 1 for a count."""
        if self.power == 1:
            return 1.0
        design, y, weights = self.whole
        squares = float(weights @ (y / np.exp(design.times(self.beta)) - 1) ** 2)
        return max(squares / max(len(y) - parameters, 1), 1e-6)

    def result(self) -> PenalisedFit:
        information = self._quadratic(*self.whole)[0]
        inverse = _solve(information + self._penalty(), np.eye(len(self.beta)))
        leverage = (inverse * information).sum(axis=1)
        dispersion = self._dispersion(float(leverage.sum()))
        return PenalisedFit(
            float(self.beta[0]),
            [self.beta[own] for own in self.columns],
            [dispersion * inverse[np.ix_(own, own)] for own in self.columns],
            [float(leverage[own].sum()) for own in self.columns],
        )
