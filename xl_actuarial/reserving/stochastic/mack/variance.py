"""Mack's variance parameters: sigma and the standard error of each factor."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import listed
from xl_actuarial.core.types import Mask, Matrix, Vector
from xl_actuarial.reserving.methods.chain_ladder import project
from xl_actuarial.reserving.patterns.link_ratios import VOLUME_POWER, divide
from xl_actuarial.reserving.patterns.pattern import Pattern
from xl_actuarial.reserving.patterns.tails import fit_line

LastSigma: TypeAlias = Literal["mack", "loglinear"] | float


@dataclass(frozen=True, eq=False)
class Variance:
    """Var(F[i,j]) = sigma[j]² / |C[i,j]|^alpha. `estimated` marks the columns with at least two link ratios."""

    sigma: Vector
    factor_se: Vector
    estimated: Mask
    notes: tuple[str, ...]


def fit_variance(pattern: Pattern, last_sigma: LastSigma = "mack") -> Variance:
    """Estimate sigma from the ratios that the pattern uses, and extend it to columns with fewer than two."""
    if pattern.average == "median":
        raise InputError("Mack's error does not exist for a median. Use average=volume, simple or regression.")
    if pattern.average == "geometric":
        raise InputError("Mack's error does not exist for a geometric mean. Use average=volume, simple or regression.")
    triangle, power = pattern.triangle, VOLUME_POWER[pattern.average]
    defined = (pattern.weights != 0) & ~np.isnan(pattern.ratios)
    volume = np.where(defined, triangle.values[:, :-1] ** power, 0.0)
    centre = np.where(np.isnan(pattern.averaged), pattern.factors, pattern.averaged)
    squares = np.abs(volume) * np.where(defined, pattern.ratios - centre, 0.0) ** 2
    count = defined.sum(axis=0)
    estimated = count > 1
    sigma = np.sqrt(squares.sum(axis=0) / np.maximum(count - 1, 1))
    notes = _extend(sigma, estimated, last_sigma, pattern)
    weighted = pattern.weights * volume
    factor_se = sigma * divide(np.sqrt(np.abs(pattern.weights * weighted).sum(axis=0)), abs(weighted.sum(axis=0)), 0.0)
    undefined = (pattern.weights != 0) & ~defined & (triangle.values[:, 1:] != 0)
    if undefined.any():
        notes.append(
            information(
                "ratio_out_of_sigma",
                "The undefined link ratio at {places} stays out of sigma.",
                places=triangle.places(undefined),
            )
        )
    if (triangle.values < 0).any():
        places = triangle.places(triangle.values < 0)
        notes.append(
            warning(
                "negative_amount",
                "The amount is negative at {places}: its size is used in the variance.",
                places=places,
            )
        )
    return Variance(sigma, factor_se, estimated, tuple(notes))


def _extend(sigma: Vector, estimated: Mask, last_sigma: LastSigma, pattern: Pattern) -> list[str]:
    """Fill in sigma, in place, where it could not be estimated."""
    missing, triangle = np.flatnonzero(~estimated), pattern.triangle
    if not isinstance(last_sigma, str):
        if not 0 <= last_sigma < 1e30:
            raise InputError("last_sigma is mack, loglinear or a number from 0, not {value}.", value=last_sigma)
        sigma[missing] = last_sigma
        return []
    if not estimated.any():
        if (triangle.future[:, -1] & (triangle.latest != 0)).any():
            raise InputError(
                "Mack's error needs a column with at least two link ratios. Add origins, or give last_sigma."
            )
        sigma[:] = 0.0
    elif last_sigma == "loglinear":
        points = np.flatnonzero(estimated & (sigma > 0))
        if len(points) < 2:
            raise InputError("last_sigma=loglinear needs two columns with a positive sigma. Use last_sigma=mack.")
        intercept, slope = fit_line(points.astype(float), np.log(sigma[points]))
        sigma[missing] = np.exp(np.minimum(intercept + slope * missing, 70.0))
    else:
        first = int(estimated.argmax())
        for column in missing:
            if column < first + 2:
                sigma[column] = sigma[first]
            else:
                before, last = sigma[column - 2 : column]
                sigma[column] = min(last**2 / before, before, last) if before else 0.0
    unusual = [triangle.ages[column] for column in missing if column != len(sigma) - 1 or column < 2]
    if not unusual:
        return []
    return [
        information(
            "sigma_borrowed",
            "Too few link ratios from age {ages}: sigma is taken from other ages.",
            ages=listed(unusual),
        )
    ]


def tail_variance(
    pattern: Pattern, variance: Variance, sigma: float | None, se: float | None
) -> tuple[float, float, list[str]]:
    """The tail's sigma and standard error, as given or read off log-linear fits.

    The fits are read at the age where a line through ln(f - 1) equals ln(tail - 1) (Mack 1999). Where there is no such
    age, as for a tail below 1, the tail is as uncertain as the last step that varies.
    """
    if not all(0 <= value < 1e30 for value in (sigma or 0.0, se or 0.0)):
        raise InputError("tail_sigma and tail_se cannot be negative.")
    tail = pattern.tail.factor
    if tail == 1 or (sigma is not None and se is not None):
        return sigma or 0.0, se or 0.0, []
    steps = np.arange(1.0, len(pattern.factors) + 1)
    rising, spread = pattern.factors > 1, (variance.sigma > 0) & (variance.factor_se > 0)
    if tail > 1 and rising.sum() > 1 and spread.sum() > 1:
        intercept, slope = fit_line(steps[rising], np.log(pattern.factors[rising] - 1))
        if slope < -1e-9:
            age = (np.log(tail - 1) - intercept) / slope
            lines = [fit_line(steps[spread], np.log(values[spread])) for values in (variance.sigma, variance.factor_se)]
            read = [float(np.exp(min(a + b * age, 70.0))) for a, b in lines]
            return read[0] if sigma is None else sigma, read[1] if se is None else se, []
    if not variance.sigma.any():
        return sigma or 0.0, se or 0.0, []
    last = int(np.flatnonzero(variance.sigma)[-1])
    note = warning(
        "tail_error_borrowed",
        "The error of this tail cannot be read from the factors, so that of the step from age {age} is used. "
        "tail_sigma and tail_se set it.",
        age=pattern.triangle.ages[last],
    )
    borrowed = float(variance.sigma[last]), float(variance.factor_se[last])
    return borrowed[0] if sigma is None else sigma, borrowed[1] if se is None else se, [note]


@dataclass(frozen=True, eq=False)
class Steps:
    """Mack's model with one step per column: the tail is the last step, and every origin takes it."""

    pattern: Pattern
    factor: Vector
    sigma: Vector
    factor_se: Vector
    notes: tuple[str, ...]

    def start(self, completed: Matrix) -> Matrix:
        """The amount at the start of each step that an origin has still to take, and 0 elsewhere.

        A part year counts for the share that is covered. A step that is under way starts from the implied amount.
        """
        triangle = self.pattern.triangle
        if triangle.is_to_date:
            completed = project(triangle, self.pattern, whole=True)
        start = np.where(np.arange(len(self.factor)) >= triangle.latest_age[:, None], completed, 0.0)
        if triangle.is_partial:
            start[:, :-1] += np.where(triangle.partial[:, 1:], divide(completed[:, 1:], self.factor[:-1], 0.0), 0.0)
        return start * triangle.covered[:, None] if triangle.is_to_date else start

    def left(self) -> Matrix | float:
        """The share of each step that is still to be taken: less than 1 only on a partial diagonal."""
        triangle = self.pattern.triangle
        if not triangle.is_partial:
            return 1.0
        return np.where(np.pad(triangle.partial[:, 1:], ((0, 0), (0, 1))), triangle.clock.shortfall[:, None], 1.0)

    def process_variance(self, start: Matrix, step: int | slice = slice(None)) -> Matrix:
        """The variance of the amount after a step, given the amount before it."""
        power = 2 - VOLUME_POWER[self.pattern.average]
        size = np.abs(start)
        return (size if power == 1 else np.where(start != 0, size**power, 0.0)) * self.sigma[step] ** 2


def fit_steps(pattern: Pattern, last_sigma: LastSigma, tail_sigma: float | None, tail_se: float | None) -> Steps:
    variance = fit_variance(pattern, last_sigma)
    sigma_of_tail, se_of_tail, notes = tail_variance(pattern, variance, tail_sigma, tail_se)
    return Steps(
        pattern,
        np.concatenate((pattern.factors, [pattern.tail.factor])),
        np.concatenate((variance.sigma, [sigma_of_tail])),
        np.concatenate((variance.factor_se, [se_of_tail])),
        (*variance.notes, *notes),
    )


def standardised_residuals(pattern: Pattern) -> Matrix:
    """(F - f) / sd(F) for each link ratio in use; NaN in columns with one ratio or without variation."""
    used = (pattern.weights != 0) & ~np.isnan(pattern.ratios)
    volume = np.abs(pattern.triangle.values[:, :-1]) ** VOLUME_POWER[pattern.average]
    gap = np.where(used, pattern.ratios - pattern.averaged, np.nan)
    varies = (used.sum(axis=0) > 1) & (np.abs(gap) > 1e-12 * np.abs(pattern.averaged)).any(axis=0)
    sigma = np.sqrt(np.nansum(volume * gap**2, axis=0) / np.maximum(used.sum(axis=0) - 1, 1))
    return divide(gap * np.sqrt(volume), np.where(varies, sigma, 0.0))


def growth_after(growth: Vector) -> Vector:
    """For each step, the product over the steps after it."""
    return np.concatenate((growth[:0:-1].cumprod()[::-1], [1.0]))
