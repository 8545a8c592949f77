"""Maximum likelihood on rating cells, with aliased and infinite coefficients told apart from the rest."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from xl_actuarial.core.types import Mask, Matrix, Vector
from xl_actuarial.pricing.glm.model.counts import CountLikelihood
from xl_actuarial.pricing.glm.model.families import Family
from xl_actuarial.pricing.glm.model.newton import Derivatives, Maximum, NotConvergedError, Problem, maximise
from xl_actuarial.pricing.glm.model.sample import Cells, Sample
from xl_actuarial.pricing.glm.terms.design import Design, independent_columns
from xl_actuarial.pricing.glm.terms.layout import Layout

_NEGLIGIBLE = 1e-7
"""A cell that weighs less than this in the log-likelihood is at the edge of what the model can fit."""
_REACH, _MIXED_REACH = 6.0, 3.0
_MANY_ROWS, _FEW_STEPS = 20_000, 12


@dataclass(frozen=True, eq=False)
class Predictor:
    """The coefficients of the mean, or of the zero part, one per column of the layout; 0 where there is none.

    `free` columns were fitted. No row moves along `aliases`. Only rows fitted at a limit move along `escapes`, and
    `anchored` columns are those that the other rows need.
    """

    layout: Layout
    design: Design
    free: Mask
    aliases: Matrix
    values: Vector
    anchored: Mask
    escapes: Matrix

    @property
    def infinite(self) -> Mask:
        return np.asarray((self.escapes != 0).any(axis=0))

    @property
    def estimated(self) -> Mask:
        return self.free & ~self.infinite

    @cached_property
    def by_cell(self) -> Vector:
        return self.design.times(self.values)


@dataclass(frozen=True, eq=False)
class Estimate:
    """`covariance` is for a dispersion of 1, over the columns of each predictor and then ln(alpha), if estimated.

    `objective` is the log-likelihood at that dispersion, less a constant that all models of the sample share.
    """

    predictors: tuple[Predictor, ...]
    alpha: float
    covariance: Matrix
    objective: float
    iterations: int


def estimate(
    sample: Sample, family: Family, layouts: Sequence[Layout], most_iterations: int, near: Estimate | None = None
) -> Estimate:
    """Fit the layout of the mean and, for a zero-inflated family, that of the zero part.

    `near` is a fit of the same sample with other terms.
    """
    cells = sample.cells
    with np.errstate(all="ignore"):
        predictors = [_unfitted(layout, cells) for layout in layouts]
        level = np.float64(cells.weights @ cells.y) / (cells.weights @ cells.exposure)
        predictors[0].values[0] = family.link.predictor(min(level, 0.99) if family.name == "binomial" else level)
        try:
            if family.is_mixed:
                return _Mixture(sample, family, predictors, most_iterations).estimate(near)
            return _exponential(sample, family, predictors[0], most_iterations)
        except np.linalg.LinAlgError:
            raise NotConvergedError from None


def _unfitted(layout: Layout, cells: Cells) -> Predictor:
    design = layout.design(cells.values, len(cells.y))
    free, aliases = independent_columns(design.gram, ~layout.is_base & np.isnan(layout.given))
    return Predictor(layout, design, free, aliases, np.nan_to_num(layout.given), free, aliases[:0])


def _exponential(sample: Sample, family: Family, predictor: Predictor, most_iterations: int) -> Estimate:
    cells, reach = sample.cells, _REACH if family.link.saturates else np.inf
    offset = np.log(cells.exposure) if family.name == "binomial" else 0.0
    likelihood = partial(_exponential_likelihood, family, cells, offset)
    if family.power == 1 and family.link.name == "log" and family.name != "binomial":
        likelihood = partial(_poisson_likelihood, cells.weights * cells.y, cells.weights)
    problem = Problem(likelihood, [predictor.design], predictor.free, sample.unit, reach)
    best = maximise(problem, predictor.values, most_iterations)
    mean, slope, _ = family.link.curve(best.predictors[0] + offset)
    expected = cells.weights * slope / family.variance(mean) * slope
    at_limit = (cells.y <= 0) | ((cells.y >= 1) & (family.name == "binomial"))
    if family.link.saturates:
        at_limit &= expected < _NEGLIGIBLE * sample.unit
    elif family.power and (at_limit & (cells.weights * family.unit_deviance(cells.y, mean) < 1e-9 * sample.unit)).any():
        raise NotConvergedError
    else:
        at_limit[:] = False
    fitted = _fitted(predictor, best.coefficients, at_limit)
    covariance = _inverse(problem.information({(0, 0): expected}), fitted.anchored)
    return Estimate((fitted,), 0.0, covariance, best.at.value, best.iterations)


def _exponential_likelihood(
    family: Family, cells: Cells, offset: Vector | float, predictors: Sequence[Vector]
) -> Derivatives:
    mean, slope, bend = family.link.curve(predictors[0] + offset)
    if (family.power and mean.min() <= 0) or (family.name == "binomial" and mean.max() >= 1):
        return Derivatives(np.nan, [], {})
    precision, residual = cells.weights / family.variance(mean), cells.y - mean
    curvature = precision * slope * (slope + residual * (slope * family.variance_slope(mean) - bend / slope))
    value = -float(cells.weights @ family.unit_deviance(cells.y, mean)) / 2
    return Derivatives(value, [precision * slope * residual], {(0, 0): curvature})


def _poisson_likelihood(claims: Vector, weights: Vector, predictors: Sequence[Vector]) -> Derivatives:
    """The commonest case, in a quarter of the passes over the cells."""
    expected = weights * np.exp(predictors[0])
    return Derivatives(float(claims @ predictors[0] - expected.sum()), [claims - expected], {(0, 0): expected})


@dataclass(frozen=True)
class _Mixture:
    """Climbs from the Poisson to the negative binomial and on to extra zeros, so that each fit beats the last."""

    sample: Sample
    family: Family
    predictors: Sequence[Predictor]
    most_iterations: int

    def problem(self, inflated: bool, alpha: float | None) -> Problem:
        cells, used = self.sample.cells, self.predictors[: 1 + inflated]
        designs, free = [p.design for p in used], [p.free for p in used]
        if alpha is None:
            designs, free = [*designs, Design.constant(len(cells.y))], [*free, np.ones(1, bool)]
        likelihood = CountLikelihood(cells.y, cells.exposure, cells.weights, self.family.link, inflated, alpha)
        reach = _MIXED_REACH if self.family.link.saturates or len(designs) > 1 else np.inf
        return Problem(likelihood, designs, np.concatenate(free), self.sample.unit, reach)

    def climb(self, inflated: bool, alpha: float | None, *start: Vector) -> Maximum:
        return maximise(self.problem(inflated, alpha), np.concatenate(start), self.most_iterations)

    def estimate(self, near: Estimate | None) -> Estimate:
        alpha = self.family.alpha if self.family.has_alpha else 0.0
        return (near and self.from_larger(near, alpha)) or self.from_poisson(alpha)

    def from_larger(self, near: Estimate, alpha: float | None) -> Estimate | None:
        """On many rows, dropping a term leaves the peak close to the larger model's, so one short climb finds it.

        None unless every coefficient, and alpha, stays clear of its limits in both models.
        """
        if len(self.sample.rows.y) < _MANY_ROWS or not _is_interior(near, alpha):
            return None
        starts = []
        for own, larger in zip(self.predictors, near.predictors, strict=True):
            if not set(own.layout.terms) <= set(larger.layout.terms):
                return None
            weights, start = self.sample.cells.weights, own.values.copy()
            gap = weights * (larger.by_cell - own.design.times(start))
            gram = own.design.cross(weights, own.design)[np.ix_(own.free, own.free)]
            start[own.free] += np.linalg.solve(gram, own.design.sums(gap)[own.free])
            starts.append(start)
        start = np.concatenate([*starts, np.log([near.alpha] if alpha is None else [])])
        try:
            found = self.finish(maximise(self.problem(self.family.is_inflated, alpha), start, _FEW_STEPS), alpha)
        except (NotConvergedError, np.linalg.LinAlgError):
            return None
        return found if _is_interior(found, alpha) else None

    def from_poisson(self, alpha: float | None) -> Estimate:
        inflated = self.family.is_inflated
        best = plain = self.climb(False, alpha or 0.0, self.predictors[0].values)
        if inflated:
            best = self.add_zeros(plain, alpha or 0.0)
        if alpha is None:
            wider = self.add_alpha(plain, best)
            best, alpha = (
                (wider, None) if wider.at.value > best.at.value + _NEGLIGIBLE * self.sample.unit else (best, 0)
            )
        return self.finish(best, alpha)

    def finish(self, best: Maximum, alpha: float | None) -> Estimate:
        problem = self.problem(self.family.is_inflated, alpha)
        fitted = [
            _fitted(predictor, best.coefficients[part], at_limit)
            for predictor, part, at_limit in zip(self.predictors, problem.slices, self.limits(best), strict=False)
        ]
        anchored = np.concatenate([*(p.anchored for p in fitted), np.ones(int(alpha is None), bool)])
        covariance = _inverse(problem.information(best.at.curvatures), anchored)
        alpha = float(np.exp(best.coefficients[-1])) if alpha is None else float(alpha)
        return Estimate(tuple(fitted), alpha, covariance, best.at.value, best.iterations)

    def zero_start(self, logit: float) -> Vector:
        return np.append(logit, self.predictors[1].values[1:])

    def add_zeros(self, plain: Maximum, alpha: float | None) -> Maximum:
        """This likelihood can have several peaks: start from many extra zeros and from few, and keep the higher."""
        mean, rest = np.split(plain.coefficients, [self.predictors[0].design.width])
        peaks = []
        for logit in (0.0, -3.0):
            lifted = np.append(mean[0] + np.logaddexp(0, logit) * (self.family.link.name == "log"), mean[1:])
            try:
                peaks.append(self.climb(True, alpha, lifted, self.zero_start(logit), rest))
            except NotConvergedError:
                continue
        best = max(peaks, key=lambda peak: peak.at.value, default=None)
        if best is None or best.at.value < plain.at.value - 1e-6 * self.sample.unit:
            return self.climb(True, alpha, mean, self.zero_start(-12.0), rest)
        return best

    def add_alpha(self, poisson: Maximum, best_without: Maximum) -> Maximum:
        cells = self.sample.cells
        mean = cells.exposure * self.family.link.mean(poisson.predictors[0])
        moments = cells.weights @ ((cells.y - mean) ** 2 - cells.y) / (cells.weights @ mean**2)
        plain = self.climb(False, None, poisson.coefficients, np.log([np.clip(moments, 0.05, 20)]))
        if not self.family.is_inflated:
            return plain
        if plain.coefficients[-1] < np.log(1e-4):
            return self.climb(True, None, best_without.coefficients, np.log([0.05]))
        return self.add_zeros(plain, None)

    def limits(self, best: Maximum) -> list[Mask]:
        """By predictor, the cells that no longer inform it: no claims expected, or no extra zeros."""
        cells, predictors = self.sample.cells, best.predictors
        share = 1 / (1 + np.exp(-predictors[1])) if self.family.is_inflated else np.zeros(len(cells.y))
        mean = (1 - share) * cells.exposure * self.family.link.mean(predictors[0])
        small = _NEGLIGIBLE * self.sample.unit / cells.weights
        empty = (cells.y == 0) & (mean < small)
        if empty.any() and not self.family.link.saturates:
            raise NotConvergedError
        return [empty, empty | (share < 10 * small)]


def _is_interior(found: Estimate, alpha: float | None) -> bool:
    return not any(p.infinite.any() for p in found.predictors) and (alpha is not None or found.alpha > 1e-3)


def _fitted(predictor: Predictor, values: Vector, at_limit: Mask) -> Predictor:
    """A coefficient is infinite if the cells that are not at a limit leave it undetermined."""
    if not at_limit.any():
        return replace(predictor, values=values)
    design = predictor.design
    anchored, escapes = independent_columns(design.cross((~at_limit).astype(float), design), predictor.free)
    return replace(predictor, values=values, anchored=anchored, escapes=escapes)


def _inverse(information: Matrix, kept: Mask) -> Matrix:
    """The inverse over the kept columns, and 0 elsewhere. Information that is not positive means no true peak."""
    block = information[np.ix_(kept, kept)]
    norms = np.sqrt(np.diag(block))
    root = np.linalg.inv(np.linalg.cholesky(block / norms / norms[:, None])) / norms
    covariance = np.zeros_like(information)
    covariance[np.ix_(kept, kept)] = root.T @ root
    if not np.isfinite(covariance).all():
        raise NotConvergedError
    return covariance
