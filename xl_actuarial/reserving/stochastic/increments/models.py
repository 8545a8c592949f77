"""Fits of ln E(increment) = origin effect + age effect, each with its prediction error."""

from dataclasses import dataclass, replace

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import listed
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.core.types import Mask, Matrix, Vector
from xl_actuarial.reserving.methods.chain_ladder import project
from xl_actuarial.reserving.patterns.link_ratios import divide
from xl_actuarial.reserving.patterns.pattern import fit_pattern
from xl_actuarial.reserving.stochastic.mack.variance import growth_after
from xl_actuarial.reserving.stochastic.odp import fit_odp


@dataclass(frozen=True, eq=False)
class IncrementFit:
    """A fit with variance dispersion * mean^power, or a lognormal one, whose residuals are those of the logarithms.

    `means` covers every cell, and `linear` is exp of the linear predictor. The residuals and the leverage are NaN
    outside the fitted cells. `parameter` holds the estimation variance of each origin's reserve, then of the total.
    """

    means: Matrix
    linear: Matrix
    pearson: Matrix
    deviance_residuals: Matrix
    leverage: Matrix
    freedom: int
    dispersion: float
    process: Vector
    parameter: Vector
    covariance: Matrix | None
    notes: tuple[str, ...]


def fit_chain_ladder_odp(triangle: Triangle) -> IncrementFit:
    """The over-dispersed Poisson model on every cell: the chain ladder, with its error by the delta method."""
    pattern = fit_pattern(triangle)
    if (pattern.infinite & triangle.future[:, 1:] & (triangle.latest != 0)[:, None]).any():
        raise InputError(
            "The amounts at age {age} add up to zero, so no factor leads on from there. Use a method with premium.",
            age=triangle.ages[np.flatnonzero(pattern.infinite)[-1]],
        )
    completed, fit = project(triangle, pattern, whole=True), fit_odp(pattern)
    means = np.diff(np.where(triangle.future, completed, fit.cumulative), axis=1, prepend=0.0)
    growth = growth_after(np.append(1.0, pattern.factors))[triangle.latest_age]
    from_latest = np.abs(triangle.latest) * (growth * triangle.covered - 1) ** 2
    exposed = triangle.future[:, 1:] * completed[:, -1:] * triangle.covered[:, None]
    parameter = np.append(from_latest, from_latest.sum())
    parameter += np.vstack([exposed, exposed.sum(axis=0)]) ** 2 @ fit.log_factor_variance
    plain = fit.live.any() and not triangle.gaps.any() and (means >= 0).all() and not _unlinked(fit.live).any()
    return IncrementFit(
        means,
        means,
        fit.residuals,
        _deviance_residuals(np.where(fit.live, fit.actual, np.nan), fit.expected, 1.0),
        fit.leverage,
        fit.freedom,
        fit.dispersion,
        fit.dispersion * np.abs(means * triangle.future).sum(axis=1) * triangle.covered,
        fit.dispersion * parameter,
        fit.dispersion * _inverse_information(np.where(fit.live, means, 0.0)) if plain else None,
        (*pattern.notes, *fit.notes),
    )


def fit_increments(triangle: Triangle, left_out: Mask, power: float | None, family: str) -> IncrementFit:
    """Quasi-likelihood with this variance power, or least squares on the logarithms if `power` is None."""
    used, notes = _usable_cells(triangle, left_out, power, family)
    # Amounts near 1 keep the powers of the means within range.
    unit = float(np.abs(triangle.increments[used]).mean())
    y = np.where(used, triangle.increments / unit, 1.0)
    alive = np.outer(used.any(axis=1), used.any(axis=0))
    eta = _two_way(used.astype(float), np.log(np.where(y > 0, y, y[used & (y > 0)].min())) * used)
    if power is not None:
        eta = _maximise(y, used, eta, power, family)
    linear = np.where(alive, np.exp(eta), 0.0)
    fitted = np.where(used, linear, np.nan)
    freedom = int(used.sum() - used.any(axis=1).sum() - used.any(axis=0).sum() + 1)
    if power is None:
        pearson = deviance = np.log(y / fitted)
        weights = used.astype(float)
    else:
        pearson, deviance = (y - fitted) / fitted ** (power / 2), _deviance_residuals(y, fitted, power)
        weights = np.where(used, fitted ** (2 - power), 0.0)
    dispersion = float(np.nansum(pearson**2)) / freedom if freedom else np.nan
    if power is None and dispersion > 100:
        raise _no_fit(family)
    means = linear * np.exp(dispersion / 2) if power is None and freedom else linear
    future, inverse, n = means * triangle.future * triangle.covered[:, None], _inverse_information(weights), len(y)
    gradients = np.hstack([np.diag(future.sum(axis=1)), future])
    gradients = np.vstack([gradients, gradients.sum(axis=0)])
    parameter = dispersion * np.maximum(((gradients @ inverse) * gradients).sum(axis=1), 0.0)
    if power is None:
        process = np.expm1(dispersion) * (future**2).sum(axis=1)
        # The mean holds the estimated variance too.
        parameter += gradients[:, :n].sum(axis=1) ** 2 * dispersion**2 / (2 * max(freedom, 1))
    else:
        process = dispersion * (future**power).sum(axis=1)
    own = np.diag(inverse)
    leverage = np.where(used, weights * (own[:n, None] + own[n:] + 2 * inverse[:n, n:]), np.nan)
    fit = IncrementFit(
        means, linear, pearson, deviance, leverage, freedom, dispersion, process, parameter, dispersion * inverse, notes
    )
    return _in_currency(fit, unit, 1.0 if power is None else unit ** (1 - power / 2))


def _in_currency(fit: IncrementFit, unit: float, residual_unit: float) -> IncrementFit:
    return replace(
        fit,
        means=fit.means * unit,
        linear=fit.linear * unit,
        pearson=fit.pearson * residual_unit,
        deviance_residuals=fit.deviance_residuals * residual_unit,
        dispersion=fit.dispersion * residual_unit**2,
        process=fit.process * unit**2,
        parameter=fit.parameter * unit**2,
    )


def _usable_cells(triangle: Triangle, left_out: Mask, power: float | None, family: str) -> tuple[Mask, tuple[str, ...]]:
    """The cells to fit. An origin or age that holds only zeros has a mean of zero, and stays out."""
    known = ~np.isnan(triangle.increments) & ~left_out
    moves = known & (triangle.increments != 0)
    used = known & np.outer(moves.any(axis=1), moves.any(axis=0))
    if power is None or power >= 2:
        refused = used & (triangle.increments <= 0)
    else:
        refused = used & (triangle.increments < 0) & (power > 1)
    if refused.any():
        raise InputError(
            "The {family} model cannot take the zero or negative increment at {places}. "
            "Use the family odp, or leave the cell out with exclude.",
            family=family,
            places=triangle.places(refused),
        )
    if not (used & (triangle.increments > 0)).any():
        raise InputError("The triangle has no positive increment to fit. Use the family odp.")
    unknown_rows = ~moves.any(axis=1) & (triangle.latest != 0)
    unknown = triangle.future & (unknown_rows[:, None] | ~known.any(axis=0)) | _unlinked(used)
    if unknown.any():
        raise InputError(
            "Too few increments are known to estimate {places}. Fill in or keep more cells, or use the family odp.",
            places=triangle.places(unknown),
        )
    notes: list[str] = []
    if (still := known.any(axis=0) & ~moves.any(axis=0)).any():
        ages = listed([triangle.ages[column] for column in np.flatnonzero(still)])
        notes.append(
            information(
                "age_without_increments", "Every increment at age {ages} is zero, so none is expected there.", ages=ages
            )
        )
    if left_out.any():
        notes.append(information("cells_left_out", "Left out of the fit: {places}.", places=triangle.places(left_out)))
    return used, tuple(notes)


def _unlinked(used: Mask) -> Mask:
    """The cells that no chain of shared origins and ages joins to the first."""
    rows = np.arange(len(used)) == used.any(axis=1).argmax()
    while ((reached := used[:, used[rows].any(axis=0)].any(axis=1)) & ~rows).any():
        rows = reached
    return used & ~rows[:, None]


def _information(weights: Matrix) -> tuple[Matrix, Mask]:
    """X'WX for the free effects, and which they are: the origins and ages in use, less the first age."""
    present = weights != 0
    free = np.concatenate([present.any(axis=1), present.any(axis=0)])
    free[len(weights) + present.any(axis=0).argmax()] = False
    whole = np.block([[np.diag(weights.sum(axis=1)), weights], [weights.T, np.diag(weights.sum(axis=0))]])
    return whole[np.ix_(free, free)], free


def _solve(information: Matrix, right: Matrix) -> Matrix:
    try:
        return np.linalg.solve(information, right)
    except np.linalg.LinAlgError:
        raise InputError("The increments differ too much in size to be fitted. Use Mack's model.") from None


def _inverse_information(weights: Matrix) -> Matrix:
    """Over the origin effects, then the age effects, with zeros for those that are not free."""
    information, free = _information(weights)
    inverse = np.zeros((len(free), len(free)))
    inverse[np.ix_(free, free)] = _solve(information, np.eye(len(information)))
    return inverse


def _two_way(weights: Matrix, scores: Matrix) -> Matrix:
    """The origin plus age effects that solve X'WX b = X'scores."""
    information, free = _information(weights)
    effects = np.zeros(len(free))
    effects[free] = _solve(information, np.concatenate([scores.sum(axis=1), scores.sum(axis=0)])[free])
    return effects[: len(weights), None] + effects[len(weights) :]


def _maximise(y: Matrix, used: Mask, eta: Matrix, power: float, family: str) -> Matrix:
    """Newton's method, with Fisher's weights where the curvature has the wrong sign, and halved steps."""

    def objective(eta: Matrix) -> float:
        first, second = (eta[used] if k == 0 else np.expm1(k * eta[used]) / k for k in (1 - power, 2 - power))
        return float((y[used] * first - second).sum())

    for _ in range(200):
        if np.abs(eta).max() > 60:
            break
        mean = np.exp(eta)
        scale = used * mean ** (1 - power)
        curvature = scale * ((power - 1) * y + (2 - power) * mean)
        weights = curvature if _is_positive(curvature) else scale * mean
        step = _two_way(weights, scale * (y - mean))
        size = np.abs(step).max()
        if size < 1e-8:
            return eta + step
        step /= max(size / 2, 1.0)
        floor = objective(eta) - 1e-12 * abs(objective(eta))
        while np.abs(step).max() > 1e-5 and objective(eta + step) < floor:
            step /= 2
        eta = eta + step
    raise _no_fit(family)


def _is_positive(weights: Matrix) -> bool:
    if (weights >= 0).all():
        return True
    try:
        np.linalg.cholesky(_information(weights)[0])
    except np.linalg.LinAlgError:
        return False
    return True


def _no_fit(family: str) -> InputError:
    return InputError("The {family} model has no stable fit to these increments. Try another family.", family=family)


def _deviance_residuals(y: Matrix, mean: Matrix, power: float) -> Matrix:
    """NaN where the amount or its mean is negative: no deviance exists there."""
    y, mean = np.where(y >= 0, y, np.nan), np.where(mean > 0, mean, np.nan)
    ratio = divide(y, mean)
    log = np.log(np.where(ratio == 0, 1.0, ratio))
    first, second = (log if k == 0 else np.expm1(k * log) / k for k in (1 - power, 2 - power))
    half = np.where(ratio == 0, divide(1.0, 2 - power), ratio * first - second)
    return np.sign(y - mean) * np.sqrt(2 * np.maximum(half, 0.0) * mean ** (2 - power))
