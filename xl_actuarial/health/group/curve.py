"""The pure premium as a polynomial in one term of the cover, by least squares."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
from numpy.polynomial import Polynomial

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.types import Matrix, Vector
from xl_actuarial.pricing.glm.model.statistics import Anova, anova

Reference: TypeAlias = Literal["portfolio", "mean", "maximum"] | float
HIGHEST_POWER = 5
CANDIDATES = ((1,), (1, 2), (2, 3), (1, 2, 3), (2, 3, 4), (1, 2, 3, 4), (2, 3, 4, 5), (1, 2, 3, 4, 5))


@dataclass(frozen=True, eq=False)
class Points:
    """The premiums observed at the levels of one term. `name` is a message, such as "Sub-ceiling of dental"."""

    name: str
    is_rate: bool
    level: Vector
    premium: Vector
    exposure: Vector

    @property
    def scale(self) -> float:
        """Levels are divided by it before they are raised to a power: raw ceilings lose the rank of the design."""
        return 1.0 if self.is_rate else float(self.level.max())

    @property
    def level_count(self) -> int:
        return len(np.unique(self.level))


@dataclass(frozen=True, eq=False)
class Curve:
    """P(level) = b0 + the sum of b_k (level / scale)^k over `powers`."""

    points: Points
    powers: tuple[int, ...]
    weighted: bool

    @cached_property
    def weights(self) -> Vector:
        exposure = self.points.exposure
        return exposure / exposure.mean() if self.weighted else np.ones(len(exposure))

    @cached_property
    def solver(self) -> Matrix:
        design = (self.points.level[:, None] / self.points.scale) ** np.array([0, *self.powers])
        return np.linalg.pinv(design * np.sqrt(self.weights)[:, None])

    @cached_property
    def polynomial(self) -> Polynomial:
        """In the scaled level, with a coefficient for every power up to the highest allowed."""
        coefficients = np.zeros(HIGHEST_POWER + 1)
        coefficients[[0, *self.powers]] = self.solver @ (self.points.premium * np.sqrt(self.weights))
        return Polynomial(coefficients)

    def at(self, levels: Vector | float) -> Vector:
        return np.asarray(self.polynomial(np.asarray(levels) / self.points.scale))

    @cached_property
    def residuals(self) -> Vector:
        return self.points.premium - self.at(self.points.level)

    @property
    def residual_df(self) -> int:
        return len(self.weights) - len(self.powers) - 1

    @cached_property
    def squares(self) -> tuple[float, float]:
        """Those of the model and of the residuals. What is only rounding counts as zero."""
        y, w = self.points.premium, self.weights
        total, error = float(w @ (y - np.average(y, weights=w)) ** 2), float(w @ self.residuals**2)
        noise = 1e-22 * float(w @ y**2)
        return (total - error) * (total - error > noise), error * (error > noise)

    @cached_property
    def anova(self) -> Anova:
        mean = float(np.average(self.points.premium, weights=self.weights))
        return anova(self.squares[0], len(self.powers), self.squares[1], self.residual_df, mean)

    def reference_premium(self, reference: Reference) -> float:
        """A grid fitted on the portfolio stands at its mean premium, which for a line is that of its mean level."""
        level, exposure = self.points.level, self.points.exposure
        if reference == "portfolio":
            found = np.average(self.at(level), weights=exposure)
        elif reference == "maximum":
            found = self.at(level).max()
        else:
            return self.premium(float(np.average(level, weights=exposure) if reference == "mean" else reference))
        if not found > 0:
            raise InputError(
                "{name}: the reference premium is not above zero. Check the points.", name=self.points.name
            )
        return float(found)

    def premium(self, level: float) -> float:
        if not 0 < level <= (1 if self.points.is_rate else 1e15):
            raise InputError(
                "{name}: {level:g} is not a level of cover. Give a rate as 0.8 or 80%, and a ceiling as an amount.",
                name=self.points.name,
                level=level,
            )
        found = float(self.at(level))
        if not found > 0:
            raise InputError(
                "{name}: the curve gives no positive premium at {level:,.10g}. Stay within the observed levels.",
                name=self.points.name,
                level=level,
            )
        return found

    def warnings(self, *levels: float | str | None) -> list[str]:
        """On the curve, and on the quoted or reference levels among `levels`."""
        name, low, high = self.points.name, float(self.points.level.min()), float(self.points.level.max())
        used = [level for level in levels if not isinstance(level, str | None)]
        notes: list[str] = [
            warning(
                "curve_extrapolated",
                "{name}: {level:,.10g} is outside the observed levels, {low:,.10g} to {high:,.10g}. The curve is "
                "extrapolated.",
                name=name,
                level=level,
                low=low,
                high=high,
            )
            for level in used
            if not low <= level <= high
        ]
        steps = np.linspace(min([low, *used]), max([high, *used]), 401)
        falling = np.flatnonzero(np.diff(self.at(steps)) < -1e-9 * self.points.premium.max())
        if len(falling):
            text = warning(
                "curve_decreases",
                "{name}: the curve decreases in places between {low:,.6g} and {high:,.6g}, so more cover would cost "
                "less. Choose fewer powers, or group the levels.",
                name=name,
                low=steps[falling[0]],
                high=steps[falling[-1] + 1],
            )
            notes.append(text)
        if not self.residual_df:
            notes.append(
                information(
                    "curve_untested", "{name}: the curve goes through every point, so it cannot be tested.", name=name
                )
            )
        elif self.anova.p_value > 0.05:
            notes.append(
                information(
                    "curve_not_significant", "{name}: the effect on the premium is not significant at 5%.", name=name
                )
            )
        return notes


def candidate_curves(points: Points, weighted: bool) -> list[Curve]:
    """The line, and the polynomials that leave two spare levels."""
    return [Curve(points, p, weighted) for p in CANDIDATES if p == (1,) or len(p) + 3 <= points.level_count]


def fit_curve(points: Points, powers: Sequence[float] | None = None, weighted: bool = False) -> Curve:
    """By default a line for a rate, and for a ceiling the candidate with the highest adjusted R²."""
    if powers is not None and not (powers and {*powers} <= {*range(1, HIGHEST_POWER + 1)}):
        raise InputError("The powers are whole numbers from 1 to 5, such as 2, 3, 4, 5.")
    chosen = tuple(sorted({int(power) for power in powers or (1,)}))
    if points.level_count <= len(chosen):
        raise InputError(
            "{name}: the curve needs {count} different levels. Add points, or use fewer powers.",
            name=points.name,
            count=len(chosen) + 1,
        )
    if powers is not None or points.is_rate:
        return Curve(points, chosen, weighted)
    curves = candidate_curves(points, weighted)
    return max(curves, key=lambda curve: round(float(np.nan_to_num(curve.anova.adjusted_r_squared)), 10))
