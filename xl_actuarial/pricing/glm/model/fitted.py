"""A fitted model: its coefficients, its fit and its predictions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import nan
from typing import Any, Literal, TypeAlias

import numpy as np

from xl_actuarial.core.data import DataLike, as_data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import msg
from xl_actuarial.core.types import Matrix, Vector
from xl_actuarial.pricing.glm.model.counts import count_log_density
from xl_actuarial.pricing.glm.model.dispersion import likeliest_dispersion
from xl_actuarial.pricing.glm.model.estimation import Estimate, estimate
from xl_actuarial.pricing.glm.model.families import Family, is_whole
from xl_actuarial.pricing.glm.model.newton import NotConvergedError
from xl_actuarial.pricing.glm.model.prediction import Predicting, Prediction, Unseen
from xl_actuarial.pricing.glm.model.sample import Sample, offset_of
from xl_actuarial.pricing.glm.model.statistics import (
    Criteria,
    chi_square_p,
    information_criteria,
    normal_quantile,
    ratio,
)
from xl_actuarial.pricing.glm.terms.formula import Formula, Term, in_order, part_name
from xl_actuarial.pricing.glm.terms.layout import Layout

Dispersion: TypeAlias = Literal["pearson", "deviance", "ml"] | float
Scenario: TypeAlias = Literal["estimate", "significant", "lower", "upper"]


class ConvergenceError(InputError):
    """The likelihood has no maximum that the fit could reach."""


def _advice(family: Family) -> str:
    if family.name == "binomial" and family.link.saturates:
        return msg("The usual cause is separation: a term tells the 0s from the 1s exactly. Remove or band that term.")
    if family.link.saturates or not family.power:
        return msg("Group thin levels, remove terms, choose a simpler family or raise max_iterations.")
    return msg("This link lets the mean reach zero, as it will where there are no claims: try link=log.")


@dataclass(frozen=True, eq=False)
class GlmModel:
    """A converged fit. Vectors of coefficients follow `names`: the mean's, then the zero part's, without base levels.

    An aliased or infinite coefficient is NaN. Vectors by row follow `sample.rows.data`, the rows that were fitted.
    """

    parsed: Formula
    family: Family
    sample: Sample
    estimate: Estimate
    dispersion_rule: Dispersion
    most_iterations: int
    extra_parameters: int = 0

    @classmethod
    def fit(
        cls,
        parsed: Formula,
        family: Family,
        sample: Sample,
        dispersion: Dispersion,
        most: int,
        near: Estimate | None = None,
    ) -> "GlmModel":
        sides = [parsed.terms, parsed.zero_terms or ()][: 1 + family.is_inflated]
        try:
            found = estimate(sample, family, [Layout(terms, sample.variables) for terms in sides], most, near)
        except NotConvergedError:
            message = msg(
                'The fit of "{formula}" did not converge, so there is no result. {advice}',
                formula=parsed.text(sample.rows.data),
                advice=_advice(family),
            )
            raise ConvergenceError(message) from None
        return cls(parsed, family, sample, found, dispersion, most)

    def refit(self, terms: Sequence[Term], zero_terms: Sequence[Term] | None = None) -> "GlmModel":
        """The model on the same rows with other terms, made of the same variables."""
        zero = self.parsed.zero_terms if zero_terms is None or not self.family.is_inflated else in_order(zero_terms)
        parsed = replace(self.parsed, terms=in_order(terms), zero_terms=zero)
        model = self.fit(parsed, self.family, self.sample, self.dispersion_rule, self.most_iterations, self.estimate)
        return replace(model, extra_parameters=self.extra_parameters)

    @property
    def formula(self) -> str:
        return self.parsed.text(self.sample.rows.data)

    # Coefficients

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(
            part_name(column.name, index > 0)
            for index, predictor in enumerate(self.estimate.predictors)
            for column in predictor.layout.columns
            if not column.is_base
        )

    @cached_property
    def _listed(self) -> tuple[Any, Any]:
        """The positions of the listed coefficients among all columns, and which of them have a finite estimate."""
        predictors = self.estimate.predictors
        positions = np.flatnonzero(np.concatenate([~p.layout.is_base for p in predictors]))
        return positions, np.concatenate([p.estimated for p in predictors])[positions]

    @property
    def coefficients(self) -> Vector:
        positions, known = self._listed
        given = np.concatenate([p.layout.given for p in self.estimate.predictors])[positions]
        return np.where(known, np.concatenate([p.values for p in self.estimate.predictors])[positions], given)

    @property
    def covariance(self) -> Matrix:
        positions, known = self._listed
        scaled = self.dispersion * self.estimate.covariance[np.ix_(positions, positions)]
        return np.where(known & known[:, None], scaled, nan)

    @property
    def standard_errors(self) -> Vector:
        return np.sqrt(np.diag(self.covariance))

    @property
    def wald(self) -> Vector:
        errors = self.standard_errors
        return (self.coefficients / np.where(errors > 0, errors, nan)) ** 2

    @property
    def p_values(self) -> Vector:
        return np.asarray(chi_square_p(self.wald, 1))

    @property
    def alpha(self) -> float:
        """The negative binomial's dispersion: its variance is mu + alpha mu^2. 0 for other families."""
        return self.estimate.alpha

    @property
    def alpha_se(self) -> float:
        estimated = self.family.alpha is None and self.alpha > 0
        return self.alpha * float(np.sqrt(self.estimate.covariance[-1, -1])) if estimated else nan

    # Fit

    @property
    def row_count(self) -> int:
        return len(self.sample.rows.y)

    @property
    def rank(self) -> int:
        return sum(int(predictor.free.sum()) for predictor in self.estimate.predictors)

    @property
    def residual_df(self) -> int:
        return self.row_count - self.rank

    @property
    def parameter_count(self) -> int:
        """Everything estimated: coefficients of both parts, alpha or the dispersion, and the Tweedie power."""
        alpha = self.family.has_alpha and self.family.alpha is None
        dispersion = self.family.has_dispersion and isinstance(self.dispersion_rule, str)
        return self.rank + alpha + dispersion + self.extra_parameters

    @cached_property
    def linear_predictor(self) -> Vector:
        """x'b by row, without the exposure."""
        return self.estimate.predictors[0].by_cell[self.sample.cells.of_row]

    @cached_property
    def zero_share(self) -> Any:
        """The probability of an extra zero by row; 0 without a zero part."""
        if not self.family.is_inflated:
            return 0.0
        return np.exp(-np.logaddexp(0, -self.estimate.predictors[1].by_cell))[self.sample.cells.of_row]

    @cached_property
    def working(self) -> tuple[Vector, Vector]:
        """The response and the mean that the law describes: logarithms if lognormal, before any extra zeros."""
        rows, link = self.sample.rows, self.family.link
        with np.errstate(over="ignore"):
            if self.family.name == "binomial":
                return rows.y, link.mean(self.linear_predictor + np.log(rows.exposure))
            mean = link.mean(self.estimate.predictors[0].by_cell)[self.sample.cells.of_row]
        if self.family.name == "lognormal":
            return np.log(rows.y), mean + np.log(rows.exposure)
        return rows.y, mean * rows.exposure

    @cached_property
    def fitted(self) -> Vector:
        """The expected response of each row, at its own exposure."""
        mean = self.working[1]
        if self.family.name == "lognormal":
            return np.exp(np.minimum(mean + self.log_variance / 2, 300))
        return mean * (1 - self.zero_share)

    @property
    def log_variance(self) -> float:
        """The lognormal's s^2 in exp(m + s^2/2): that of a row of average weight."""
        return self.dispersion / float(self.sample.rows.weights.mean())

    @cached_property
    def row_deviances(self) -> Vector:
        weights, cells = self.sample.rows.weights, self.sample.cells
        if not self.family.is_mixed:
            return weights * self.family.unit_deviance(*self.working)
        saturated = count_log_density(cells.y, cells.y, self.alpha)
        return weights * np.maximum(2 * (saturated - self._cell_densities), 0)[cells.of_row]

    @property
    def deviance_residuals(self) -> Vector:
        return np.sign(self.pearson_residuals) * np.sqrt(self.row_deviances)

    @cached_property
    def pearson_residuals(self) -> Vector:
        (y, mean), share = self.working, self.zero_share
        variance = self.family.variance(mean)
        if self.family.is_mixed:
            mean, variance = self.fitted, self.fitted * (1 + mean * (share + self.alpha))
        return (y - mean) * np.sqrt(self.sample.rows.weights) / np.sqrt(np.maximum(variance, 1e-300))

    @cached_property
    def deviance(self) -> float:
        return float(self.row_deviances.sum())

    @cached_property
    def pearson(self) -> float:
        return float(self.pearson_residuals @ self.pearson_residuals)

    @cached_property
    def null_deviance(self) -> float:
        """That of the intercept alone, with the same exposure and alpha."""
        held = replace(self, family=replace(self.family, alpha=self.alpha if self.family.has_alpha else None))
        return held.refit((), ()).deviance

    @cached_property
    def dispersion(self) -> float:
        """The phi that scales the covariance and the tests; 1 for families that have none."""
        rule = self.dispersion_rule
        if not self.family.has_dispersion or not isinstance(rule, str):
            return float(rule) if self.family.has_dispersion else 1.0
        if rule == "ml":
            return self.ml_dispersion
        return ratio(self.pearson if rule == "pearson" else self.deviance, self.residual_df)

    @cached_property
    def ml_dispersion(self) -> float:
        if self.deviance <= 1e-10 * self.sample.unit * self.row_count:
            return 0.0
        return likeliest_dispersion(self.family, self.working[0], self.sample.rows.weights, self.deviance)

    @cached_property
    def row_log_likelihoods(self) -> Vector:
        """On the scale of the response, lognormal included, at the likeliest dispersion. NaN if there is no law."""
        if self.family.is_mixed:
            return self.sample.rows.weights * self._cell_densities[self.sample.cells.of_row]
        (y, mean), weights, name = self.working, self.sample.rows.weights, self.family.name
        if name == "odp" or (name == "poisson" and not is_whole(y) and not is_whole(y * weights)):
            return np.full(len(y), nan)
        estimated = self.family.has_dispersion and isinstance(self.dispersion_rule, str)
        dispersion = self.ml_dispersion if estimated else self.dispersion
        if not dispersion:
            return np.full(len(y), nan)
        return self.family.log_density(y, mean, weights, dispersion) - (y if name == "lognormal" else 0)

    @cached_property
    def log_likelihood(self) -> float:
        if not self.family.is_mixed:
            return float(self.row_log_likelihoods.sum())
        return float(self.sample.cells.weights @ self._cell_densities)

    @cached_property
    def _cell_densities(self) -> Vector:
        """The log density of a mixture, whose cells hold equal rows."""
        cells, (main, *zero) = self.sample.cells, self.estimate.predictors
        with np.errstate(over="ignore"):
            mean = cells.exposure * self.family.link.mean(main.by_cell)
        share: Any = np.exp(-np.logaddexp(0, -zero[0].by_cell)) if zero else 0.0
        return count_log_density(cells.y, mean, self.alpha, share)

    @property
    def criteria(self) -> Criteria:
        return information_criteria(self.log_likelihood, self.parameter_count, self.row_count)

    @property
    def aic(self) -> float:
        return self.criteria.aic

    @property
    def bic(self) -> float:
        return self.criteria.bic

    def to_statsmodels(self) -> Any:
        """The same fit as a statsmodels result, for its summaries, tests and plots."""
        from xl_actuarial.pricing.glm.model.export import statsmodels_result

        return statsmodels_result(self.family, self.sample, self.estimate, self.dispersion)

    # Prediction

    def predict(
        self,
        data: DataLike,
        *,
        exposure: Any = 1.0,
        level: float = 0.95,
        unseen: Unseen = "refuse",
        scenario: Scenario = "estimate",
    ) -> Prediction:
        """The expected response of new rows with its interval, per unit of exposure unless `exposure` is given.

        `scenario` replaces every coefficient by its "lower" or "upper" bound, or keeps only the "significant" ones.
        """
        shift = self.log_variance / 2 if self.family.name == "lognormal" else 0.0
        shift_variance = 2 * shift**2 / self.residual_df if shift and isinstance(self.dispersion_rule, str) else 0.0
        predicting = Predicting(self.family, self.estimate, self.dispersion, shift, shift_variance)
        data = as_data(data)
        exposure = exposure * offset_of(data, self.sample.roles.offsets)
        return predicting.predict(data, self.scenario_values(scenario, level), exposure, level, unseen)

    def scenario_values(self, scenario: Scenario, level: float = 0.95) -> list[Vector]:
        """The coefficients of each predictor by column of its layout. A scenario moves those of the mean only."""
        main, *others = self.estimate.predictors
        errors = np.sqrt(self.dispersion * np.diag(self.estimate.covariance)[: len(main.values)]) * main.estimated
        margins = normal_quantile(level) * errors
        kept = np.append(True, np.abs(main.values[1:]) > margins[1:])
        choices = {"significant": main.values * kept, "lower": main.values - margins, "upper": main.values + margins}
        return [main.values if scenario == "estimate" else choices[scenario], *(other.values for other in others)]
