"""The expected response of new rows, with a confidence interval."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from xl_actuarial.core.data import Data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import graded, warning
from xl_actuarial.core.messages import joined, listed, msg
from xl_actuarial.core.types import Mask, Vector
from xl_actuarial.pricing.glm.model.estimation import Estimate
from xl_actuarial.pricing.glm.model.families import Family
from xl_actuarial.pricing.glm.model.statistics import normal_quantile
from xl_actuarial.pricing.glm.terms.design import Design
from xl_actuarial.pricing.glm.terms.layout import Values

_VANISHED = 1e-4
"""Below this, an infinite coefficient of the zero part only says that there are no extra zeros."""

Unseen: TypeAlias = Literal["refuse", "base", "blank"]
"""What to do with a level, or a combination of levels, about which the fitted data says nothing."""


@dataclass(frozen=True)
class Prediction:
    """By row: the mean with its bounds, x'b with its standard error, and the probability of an extra zero.

    `unknown` marks the rows that `unseen` dealt with. `at_limit` marks those that depend on an infinite coefficient,
    such as that of a level without claims: they have no bounds.
    """

    mean: Vector
    lower: Vector
    upper: Vector
    linear: Vector
    linear_se: Vector
    zero_share: Vector
    unknown: Mask
    at_limit: Mask
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Predicting:
    """What a prediction needs of a model. `shift` is the lognormal's s^2/2."""

    family: Family
    estimate: Estimate
    dispersion: float
    shift: float
    shift_variance: float

    def predict(self, data: Data, values: Sequence[Vector], exposure: Any, level: float, unseen: Unseen) -> Prediction:
        predictors, notes = self.estimate.predictors, list[str]()
        read, unknown = self._read(data, unseen, notes)
        designs = [predictor.layout.design(read, len(data)) for predictor in predictors]
        untold = np.any([d.touches(p.aliases) for d, p in zip(designs, predictors, strict=True)], axis=0) & ~unknown
        problem = msg(
            "The fitted data says nothing of the combination of levels in row {rows}.", rows=data.rows_named(untold)
        )
        notes += _deal_with(untold, problem, unseen)
        unknown |= untold
        with np.errstate(all="ignore"):
            linear = [design.times(part) for design, part in zip(designs, values, strict=True)]
            se = np.sqrt(np.maximum(self._covariance(designs, 0, 0), 0))
            share = np.exp(-np.logaddexp(0, -linear[1])) if self.family.is_inflated else np.zeros(len(data))
            mean, lower, upper = self._interval(designs, linear[0], se, share, exposure, normal_quantile(level))
        outside = (
            ~np.isfinite(mean)
            | ((mean < 0) & (self.family.power > 0))
            | ((mean > 1) & (self.family.name == "binomial"))
        )
        if outside.any():
            raise InputError(
                "The model gives no valid mean in row {rows}, which lies too far from the fitted data.",
                rows=data.rows_named(outside),
            )
        at_limit = designs[0].touches(predictors[0].escapes)
        if self.family.is_inflated:
            at_limit |= designs[1].touches(predictors[1].escapes) & (share > _VANISHED)
        if at_limit.any():
            text = warning(
                "infinite_prediction",
                "Row {rows}: the prediction rests on an infinite coefficient, such as that of a level without claims. "
                "It has no interval and is no basis for a price.",
                rows=data.rows_named(at_limit),
            )
            notes.append(text)
        blank = unknown & (unseen == "blank")
        mean, eta, share = (np.where(blank, np.nan, column) for column in (mean, linear[0], share))
        lower, upper, se = (np.where(unknown | at_limit, np.nan, column) for column in (lower, upper, se))
        return Prediction(mean, lower, upper, eta, se, share, unknown, at_limit, tuple(notes))

    def _read(self, data: Data, unseen: Unseen, notes: list[str]) -> tuple[Values, Mask]:
        layouts = [predictor.layout for predictor in self.estimate.predictors]
        values, unknown = {}, np.zeros(len(data), bool)
        for atom in dict.fromkeys(atom for layout in layouts for term in layout.terms for atom in term):
            variable = layouts[0].variables[atom]
            values[atom] = column = variable.read(data)
            if atom.is_factor and (new := column < 0).any():
                problem = msg(
                    'Column "{name}" has levels that the fitted data lacks ({levels}) in row {rows}.',
                    name=atom.column,
                    levels=listed(data.factor(atom.column)[new].levels),
                    rows=data.rows_named(new),
                )
                notes += _deal_with(new, problem, unseen)
                values[atom], unknown = np.where(new, variable.base, column), unknown | new
            elif not atom.is_factor and (far := (column < variable.span[0]) | (column > variable.span[1])).any():
                text = warning(
                    "extrapolated_prediction",
                    '"{name}" lies outside the fitted range in row {rows}: the model is extrapolated.',
                    name=atom.column,
                    rows=data.rows_named(far),
                )
                notes.append(text)
        return values, unknown

    def _covariance(self, designs: Sequence[Design], i: int, j: int) -> Vector:
        """The covariance of predictors i and j, by row."""
        parts = [slice(designs[0].width), slice(designs[0].width, designs[0].width + designs[-1].width)]
        return self.dispersion * designs[i].quadratic(self.estimate.covariance[parts[i], parts[j]], designs[j])

    def _interval(
        self, designs: Sequence[Design], eta: Vector, se: Vector, share: Vector, exposure: Any, z: float
    ) -> tuple[Vector, Vector, Vector]:
        """Bounds on the predictor, through the link; where two things vary, on ln(mean) by the delta method."""
        link, name = self.family.link, self.family.name
        if name == "lognormal" or self.family.is_inflated:
            centre, slope, _ = link.curve(eta)
            if name == "lognormal":
                mean, variance = np.exp(centre + self.shift), (slope * se) ** 2 + self.shift_variance
            else:
                mean, growth = centre * (1 - share), slope / centre
                variance = (growth * se) ** 2 + share**2 * self._covariance(designs, 1, 1)
                variance -= 2 * growth * share * self._covariance(designs, 0, 1)
            width = np.exp(z * np.sqrt(np.maximum(variance, 0)))
            return exposure * mean, exposure * mean / width, exposure * mean * width
        if name == "binomial":
            eta, exposure = eta + np.log(exposure), 1.0
        mean, down, up = (exposure * link.mean(eta + margin) for margin in (0, -z * se, z * se))
        rising = link.curve(eta)[1] >= 0
        return mean, np.where(rising, down, up), np.where(rising, up, down)


def _deal_with(rows: Mask, problem: str, unseen: Unseen) -> list[str]:
    if not rows.any():
        return []
    if unseen == "base":
        return [
            graded(
                "unseen_level",
                "warning",
                joined([problem, msg("The unknown effect is taken to be that of the base level.")]),
            )
        ]
    if unseen == "blank":
        return [graded("unseen_level", "warning", joined([problem, msg("Those rows are left blank.")]))]
    raise InputError(joined([problem, msg("Correct or regroup the levels, or add unseen=base or unseen=blank.")]))
