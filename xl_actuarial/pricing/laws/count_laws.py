"""Poisson, negative binomial and their zero-inflated forms, as one law with three parameters.

The count part has the mean rate x exposure and the variance mean + alpha x mean²; an extra zero has the probability pi.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from xl_actuarial.core.types import Indices, Mask, Matrix, Vector
from xl_actuarial.pricing.segment.bands import equal_weight_ends

FREE = {"poisson": (0,), "negative_binomial": (0, 1), "zip": (0, 2), "zinb": (0, 1, 2)}
"""Which of (ln rate, alpha, pi) each law estimates. The others are zero."""

_EXPOSURE_CLASSES = 400
_BOUNDS = np.array([(-30, 30), (0, 1e6), (0, 1 - 1e-9)])


@dataclass(frozen=True, eq=False)
class CountLaw:
    """`se` is of (rate, alpha, pi): NaN for a parameter that is not estimated, or that ends at zero."""

    rate: float
    alpha: float
    pi: float
    se: Vector
    log_likelihood: float
    converged: bool

    @property
    def mean(self) -> float:
        """For one unit of exposure, as is the variance."""
        return (1 - self.pi) * self.rate

    @property
    def variance(self) -> float:
        return self.mean * (1 + self.rate * (self.pi + self.alpha))


class Counts:
    """A sample, with its equal rows added up. Rates are held relative to the overall frequency."""

    def __init__(self, counts: Indices, exposure: Vector) -> None:
        from scipy.special import gammaln

        self.frequency = counts.sum() / exposure.sum()
        exposures, codes, sizes = np.unique(exposure, return_inverse=True, return_counts=True)
        self.observed = np.bincount(counts)
        span = len(self.observed)
        cells, self.rows = np.unique(codes * span + counts, return_counts=True)
        self.k, self.base = cells % span, exposures[cells // span] * self.frequency
        self.zero: Mask = self.k == 0
        self._steps = np.arange(span)
        self._beyond = len(counts) - self.observed.cumsum()
        self._log_factorials = gammaln(self._steps + 1)
        self._constant = (self.rows * self.k) @ np.log(self.base) - self.observed @ self._log_factorials
        starts = np.append(0, equal_weight_ends(sizes * exposures, _EXPOSURE_CLASSES)[:-1] + 1)
        self._class_rows = np.add.reduceat(sizes, starts)
        self._class_base = np.add.reduceat(sizes * exposures, starts) / self._class_rows * self.frequency

    def likelihood(self, theta: Vector) -> tuple[float, Vector]:
        """The log-likelihood and its gradient, in forms that hold down to alpha = 0 and pi = 0."""
        (log_rate, alpha, pi), k, zero = theta, self.k, self.zero
        mean = self.base * np.exp(log_rate)
        x = alpha * mean
        log_x = np.log1p(x)
        log_zero = -log_x / alpha if alpha else -mean
        curve = np.where(x < 1e-4, 0.5 - 2 * x / 3 + 0.75 * x**2, (log_x - x / (1 + x)) / np.maximum(x, 1e-4) ** 2)
        own = np.log1p(-pi) + log_zero + k * (log_rate - log_x)
        whole, share = own.copy(), self.rows.astype(float)
        if pi:
            whole[zero] = np.logaddexp(np.log(pi), own[zero])
            share[zero] *= np.exp(own[zero] - whole[zero])
        value = self.rows @ whole + self._beyond @ np.log1p(alpha * self._steps) + self._constant
        by_alpha = self._beyond @ (self._steps / (1 + alpha * self._steps))
        by_pi = self.rows[zero] @ np.exp(np.minimum(-whole[zero], 200)) - share.sum() / (1 - pi)
        gradient = [share @ ((k - mean) / (1 + x)), by_alpha + share @ (mean**2 * curve - k * mean / (1 + x)), by_pi]
        return float(value), np.array(gradient)

    def expected(self, law: CountLaw) -> Vector:
        """The expected number of rows with each count. The last is for the largest count seen, or more."""
        mean, k = self._class_base[:, None] * law.rate / self.frequency, self._steps
        log_x = np.log1p(law.alpha * mean)
        rising = np.append(0, np.log1p(law.alpha * k[:-1]).cumsum()) - self._log_factorials
        logs = rising + k * (np.log(mean) - log_x) - (log_x / law.alpha if law.alpha else mean)
        expected = (1 - law.pi) * (self._class_rows @ np.exp(logs))
        expected[0] += law.pi * self.rows.sum()
        expected[-1] = max(self.rows.sum() - expected[:-1].sum(), 0)
        return expected

    def fit(self, law: str) -> CountLaw:
        free = list(FREE[law])
        zeros = min(self.observed[0] / self.rows.sum(), 0.9)
        shares = (0.1 * zeros, 0.9 * zeros) if law == "zinb" else (0.5 * zeros * (2 in free),)
        starts = [np.array([-np.log1p(-pi), 0.5 * (1 in free), pi]) for pi in shares]
        theta = max((self._climb(start, free) for start in starts), key=lambda theta: self.likelihood(theta)[0])
        value, gradient = self.likelihood(theta)
        inside = [at for at in free if at == 0 or theta[at] > 0]
        information = self._information(theta, inside)
        inverse = np.linalg.pinv(information, hermitian=True)
        se = np.full(3, np.nan)
        if np.linalg.eigvalsh(information)[0] > 0:
            se[inside] = np.sqrt(np.diag(inverse))
        # What a Newton step would still add to the log-likelihood.
        converged = abs(gradient[inside] @ inverse @ gradient[inside]) < 1e-3
        rate = float(self.frequency * np.exp(theta[0]))
        return CountLaw(rate, float(theta[1]), float(theta[2]), se * [rate, 1, 1], value, bool(converged))

    def _climb(self, start: Vector, free: list[int]) -> Vector:
        from scipy.optimize import minimize

        theta, n = start.copy(), self.rows.sum()

        def loss(values: Vector) -> tuple[float, Any]:
            theta[free] = values
            value, gradient = self.likelihood(theta)
            return -value / n, -gradient[free] / n

        options = {"ftol": 1e-15, "gtol": 1e-10, "maxfun": 500}
        theta[free] = minimize(loss, start[free], jac=True, method="L-BFGS-B", bounds=_BOUNDS[free], options=options).x
        return theta

    def _information(self, theta: Vector, inside: list[int]) -> Matrix:
        rows = []
        for at in inside:
            room = (1.0, theta[1], min(theta[2], 1 - theta[2]))[at]
            step = np.eye(3)[at] * min(room / 2, max(room * 1e-5, 1e-9))
            rows.append((self.likelihood(theta - step)[1] - self.likelihood(theta + step)[1])[inside] / (2 * step[at]))
        return (np.array(rows) + np.array(rows).T) / 2
