"""The posterior of Meyers' changing settlement rate model, by many short Markov chains run side by side.

    ln C[w,d] ~ Normal(alpha[w] + beta[d] (1 - gamma)^w, sigma[d]²),  beta[last] = 0,  gamma ~ Normal(0, 0.05),
    sigma[d]² = a[d] + ... + a[last],  a[d] ~ Uniform(0.00001, 1),  alpha[w] - alpha[w-1] ~ Normal(0, sqrt(10)).

Given gamma and sigma the model is a weighted regression, so beta (whose prior is flat) is integrated out and
alpha is drawn exactly.
"""

from dataclasses import dataclass

import numpy as np

from xl_actuarial.core.types import Mask, Matrix, Vector

CHAINS = 50
MOST_PERIODS = 60
GAMMA_PRIOR_SD = 0.05
_ALPHA_PRIOR_VARIANCE = 10
# Without a floor, ages at which nothing more is paid would drive sigma to zero and leave no posterior.
_LEAST_STEP = 1e-5


@dataclass(frozen=True, eq=False)
class Posterior:
    """Draws by (iteration, chain), then by origin or age. `beta` is its mean given the draw's gamma and sigma."""

    alpha: Matrix
    beta: Matrix
    gamma: Matrix
    sigma: Matrix

    def log_shares(self) -> Matrix:
        """The mean of beta[d] (1 - gamma)^w: by origin and age, the log of the share of the last age's amount."""
        speed = (1 - self.gamma.reshape(-1, 1)) ** np.arange(self.alpha.shape[-1])
        return speed.T @ self.beta.reshape(len(speed), -1) / len(speed)


class _Model:
    """The log amounts less each origin's level. Every method takes one row of parameters per chain."""

    def __init__(self, logs: Matrix, level: Vector, used: Mask, prior_power: float) -> None:
        contrasts = np.diff(np.column_stack([np.eye(len(used)), -level]), axis=0)
        self.alpha_prior = contrasts.T @ contrasts / _ALPHA_PRIOR_VARIANCE
        self.prior_power = prior_power
        self.used = used.astype(float)
        self.logs = np.where(used, logs - level[:, None], 0.0)
        self.has_beta = used.any(axis=0) & (np.arange(used.shape[1]) < used.shape[1] - 1)
        self.freedom = used.sum(axis=0) - self.has_beta
        self.squares = (self.logs**2).sum(axis=0)

    def _speed(self, gamma: Vector) -> tuple[Matrix, Matrix]:
        """(1 - gamma)^w by origin, and by age the reciprocal of its sum of squares (0 where there is no beta)."""
        speed = (1 - gamma[:, None]) ** np.arange(len(self.used))
        return speed, self.has_beta / np.where(self.has_beta, speed**2 @ self.used, 1.0)

    def regression(self, gamma: Vector, steps: Matrix) -> tuple[Vector, Matrix]:
        """The log posterior of gamma and ln a, and a Cholesky factor that holds the law of alpha.

        The normal equations are bordered with the data, so that one factorisation also gives the sum of squares.
        """
        n = len(self.used)
        precision = 1 / _variances(steps)
        speed, inverse = self._speed(gamma)
        loadings = np.concatenate([speed[:, :, None] * self.used, (speed @ self.logs)[:, None]], axis=1)
        system = self.alpha_prior - (loadings * (precision * inverse)[:, None]) @ loadings.transpose(0, 2, 1)
        system[:, range(n), range(n)] += precision @ self.used.T
        system[:, n, :n] += precision @ self.logs.T
        system[:, n, n] += precision @ self.squares + 1  # the 1 keeps a perfect fit positive definite
        factor = np.linalg.cholesky(system)
        diagonal = np.diagonal(factor, axis1=1, axis2=2)
        twice = np.log(precision) @ self.freedom + np.log(inverse[:, self.has_beta]).sum(axis=1)
        twice -= diagonal[:, n] ** 2 + (gamma / GAMMA_PRIOR_SD) ** 2
        return twice / 2 - np.log(diagonal[:, :n]).sum(axis=1) + self.prior_power * np.log(steps).sum(axis=1), factor

    def residuals(self, gamma: Vector, alpha: Matrix) -> tuple[Matrix, Matrix]:
        """By age: the best beta, and the sum of squares about it."""
        speed, inverse = self._speed(gamma)
        cross = speed @ self.logs - (speed * alpha) @ self.used
        squares = self.squares - 2 * alpha @ self.logs + alpha**2 @ self.used - cross**2 * inverse
        return cross * inverse, np.maximum(squares, 0.0)

    def given_residuals(self, variances: Matrix, squares: Matrix) -> Matrix:
        """The log likelihood of each age's variance."""
        return -(self.freedom * np.log(variances) + squares / variances) / 2


def is_identified(used: Mask) -> bool:
    """Whether every origin is linked to the last age through ages that it shares with other origins."""
    linked = used[:, -1]
    for _ in range(len(used)):
        linked = np.asarray(used[:, used[linked].any(axis=0)].any(axis=1))
    return bool(linked.all())


def sample_posterior(
    amounts: Matrix,
    warm_up: int,
    iterations: int,
    rng: np.random.Generator,
    prior_power: float = 1.0,
    chains: int = CHAINS,
) -> Posterior:
    """Keep `iterations` draws of each chain after a warm-up. The positive amounts must pass is_identified.

    The prior of each a raised to `prior_power` is uniform: 1 is Meyers' choice, and 0.5 lets small triangles speak.
    """
    used = amounts > 0
    logs = np.log(np.where(used, amounts, 1.0))
    # Centring each origin removes the currency unit and keeps the sums of squares small.
    level = logs[np.arange(len(used)), used.shape[1] - 1 - used[:, ::-1].argmax(axis=1)]
    model = _Model(logs, level, used, prior_power)
    gamma: Vector = rng.normal(0, 0.2 * GAMMA_PRIOR_SD * min(1, 10 / len(used)), chains)
    steps = _starting_steps(model, chains, rng)
    stride, kept = float(gamma.std()), []
    for iteration in range(warm_up + iterations):
        gamma, steps, factor = _move_together(model, gamma, steps, stride, rng)
        sides = np.stack([factor[:, -1, :-1], rng.standard_normal((chains, len(used)))], axis=2)
        centre, noise = np.linalg.solve(factor[:, :-1, :-1].transpose(0, 2, 1), sides).transpose(2, 0, 1)
        steps = _move_variances(model, steps, model.residuals(gamma, centre + noise)[1], rng)
        if iteration < warm_up:
            stride = float(gamma.std())
        else:
            kept.append((level + centre + noise, model.residuals(gamma, centre)[0], gamma, np.sqrt(_variances(steps))))
    return Posterior(*map(np.array, zip(*kept, strict=True)))


def split_r_hat(draws: Matrix) -> Vector:
    """Gelman and Rubin's ratio on half chains, for draws by (iteration, chain, quantity): near 1 once chains agree."""
    half = len(draws) // 2
    halves = np.concatenate([draws[:half], draws[half : 2 * half]], axis=1)
    within, between = halves.var(axis=0, ddof=1).mean(axis=0), halves.mean(axis=0).var(axis=0, ddof=1)
    return np.sqrt((half - 1) / half + between / np.maximum(within, 1e-300))


def _variances(steps: Matrix) -> Matrix:
    return np.cumsum(steps[:, ::-1], axis=1)[:, ::-1]


def _allowed(steps: Matrix) -> Mask:
    return (steps >= _LEAST_STEP) & (steps <= 1)


def _starting_steps(model: _Model, chains: int, rng: np.random.Generator) -> Matrix:
    """Scattered about the variance of each age's log link ratios, made to fall with age."""
    pairs = model.used[:, 1:] * model.used[:, :-1]
    growth = np.diff(model.logs, axis=1) * pairs
    count = np.maximum(pairs.sum(axis=0), 1)
    spread = np.append((growth**2).sum(axis=0) / count - (growth.sum(axis=0) / count) ** 2, 0.0)
    steps = np.maximum(spread, 3 * _LEAST_STEP) * np.exp(rng.normal(0, 0.7, (chains, len(spread))))
    return np.clip(steps, _LEAST_STEP, 1)


def _move_together(
    model: _Model, gamma: Vector, steps: Matrix, stride: float, rng: np.random.Generator
) -> tuple[Vector, Matrix, Matrix]:
    """A Metropolis step with alpha integrated out: gamma shifts, and every a from a random age on is rescaled."""
    chains, m = steps.shape
    first = rng.integers(m, size=(chains, 1))
    new_steps = steps * np.exp((np.arange(m) >= first) * rng.standard_normal((chains, 1)) * 1.2 / (m - first))
    new_steps = np.where(_allowed(new_steps).all(axis=1, keepdims=True), new_steps, steps)
    new_gamma = gamma + 1.7 * stride * rng.standard_normal(chains)
    new_gamma = np.where(np.abs(new_gamma) < 6 * GAMMA_PRIOR_SD, new_gamma, gamma)
    density, factor = model.regression(np.append(gamma, new_gamma), np.concatenate([steps, new_steps]))
    accept = density[chains:] - density[:chains] > -rng.standard_exponential(chains)
    return (
        np.where(accept, new_gamma, gamma),
        np.where(accept[:, None], new_steps, steps),
        np.where(accept[:, None, None], factor[chains:], factor[:chains]),
    )


def _move_variances(model: _Model, steps: Matrix, squares: Matrix, rng: np.random.Generator) -> Matrix:
    """One Metropolis step on each ln a in turn, given the residuals."""
    shifts = rng.normal(0, 1.8, steps.shape)
    proposed = steps * np.exp(shifts)
    change = np.where(_allowed(proposed), proposed - steps, 0.0)
    thresholds = -rng.standard_exponential(steps.shape) - model.prior_power * shifts
    variances = _variances(steps)
    density = model.given_residuals(variances, squares).sum(axis=1)
    reaches = np.tri(steps.shape[1])
    accepted = np.zeros(steps.shape, dtype=bool)
    for age in range(steps.shape[1]):
        new_variances = variances + change[:, age, None] * reaches[age]
        new_density = model.given_residuals(new_variances, squares).sum(axis=1)
        accepted[:, age] = accept = new_density - density > thresholds[:, age]
        variances = np.where(accept[:, None], new_variances, variances)
        density = np.where(accept, new_density, density)
    return np.where(accepted & (change != 0), proposed, steps)
