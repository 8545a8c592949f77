"""A development pattern: factors and a tail, and what they imply for each origin."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import msg
from xl_actuarial.core.reserves import Reserves
from xl_actuarial.core.result import Part
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.core.types import Indices, Mask, Matrix, Vector
from xl_actuarial.reserving.patterns.link_ratios import (
    Average,
    divide,
)
from xl_actuarial.reserving.patterns.tails import Tail


@dataclass(frozen=True, eq=False)
class Pattern:
    """Factors from each age to the next, and how they were chosen.

    `averaged` holds the factors before any was typed over. Where only zeros develop into amounts the factor is
    `infinite`; where nothing at all was seen it is `assumed`. Both hold 1 in `factors`.
    """

    triangle: Triangle
    factors: Vector
    averaged: Vector
    tail: Tail
    average: Average
    ratios: Matrix
    weights: Matrix
    infinite: Mask
    assumed: Mask
    notes: tuple[str, ...]

    @cached_property
    def to_ultimate(self) -> Vector:
        """The factor from each age to ultimate, tail included."""
        return np.cumprod(np.append(self.factors, self.tail.factor)[::-1])[::-1]

    def share_at(self, ages: Indices) -> Vector:
        """The share of the ultimate that is developed at each of these columns."""
        if (self.to_ultimate[ages] == 0).any():
            raise InputError(
                "The factor from age {age} is zero, so no share developed exists. Type over it with factors.",
                age=self.triangle.ages[int(np.flatnonzero(self.factors == 0).max(initial=0))],
            )
        return np.where(ages <= np.flatnonzero(self.infinite).max(initial=-1), 0.0, 1 / self.to_ultimate[ages])

    def to_column(self, triangle: Triangle) -> Vector:
        """The factor from each latest amount to the age of its column, which is 1 on a whole diagonal.

        The share developed is linear in time between two ages. Before the first age a, where that share is s, it is
        s x (age / a) ^ (2 - s): exposure grows with time, and so does the share of it that has emerged.
        """
        if not triangle.is_partial:
            return np.ones(triangle.shape[0])
        shortfall = triangle.clock.shortfall
        before = np.append(1.0, np.where(self.infinite, 0.0, divide(1.0, self.factors, 1.0)))[triangle.latest_age]
        first = 0.0 if self.infinite.any() else float(np.clip(divide(1.0, self.to_ultimate[0], 1.0), 0, 1))
        reached = np.where(triangle.latest_age == 0, (1 - shortfall) ** (2 - first), 1 - shortfall * (1 - before))
        return np.asarray(divide(1.0, reached))

    def origin_factors(self, triangle: Triangle | None = None) -> Vector:
        """Ultimate over latest for each origin, from its own latest age. It is 1 for a pooled row.

        It is interpolated on a partial diagonal, and multiplied by the share of a part year that is covered.
        """
        triangle = triangle or self.triangle
        factors = self.to_ultimate[triangle.latest_age] * self.to_column(triangle) * triangle.covered
        factors[: triangle.has_pooled_row] = 1.0
        return factors

    def developed(self, triangle: Triangle) -> Vector:
        """Latest over ultimate for each origin: the inverse of origin_factors, and 0 before an infinite factor."""
        return self.share_at(triangle.latest_age) / self.to_column(triangle) / triangle.covered

    def growth(self, triangle: Triangle) -> Matrix:
        """The amount at each age ahead per unit of the latest, for whole origin periods; 1 at the other ages."""
        growth = np.where(triangle.future, np.concatenate(([1.0], self.factors)), 1.0).cumprod(axis=1)
        return (
            np.where(triangle.ahead, growth * self.to_column(triangle)[:, None], 1.0) if triangle.is_partial else growth
        )

    def parts(self) -> dict[str, Part]:
        """The outputs that show the pattern."""
        return {
            "factors": self._factor_table,
            "link_ratios": lambda: self._by_step(self.ratios, msg("Link ratios")),
            "ratios_used": lambda: self._by_step(np.where(self.weights != 0, self.ratios, np.nan), msg("Ratios used")),
            "tail": self.tail.factor,
        }

    def _by_step(self, values: Matrix, title: str) -> Table:
        origins, ages = self.triangle.origins, self.triangle.ages
        return Table.of_matrix("Origin", origins, ages[:-1], values, title=title, style="factor")

    def _factor_table(self) -> Table:
        columns: dict[str, Any] = {
            "Age": self.triangle.ages,
            "Factor": np.append(np.where(self.infinite, np.nan, self.factors), self.tail.factor),
            "To ultimate": self.to_ultimate.copy(),
            "Developed": divide(1.0, self.to_ultimate),
            "Average": np.append(self.averaged, np.nan),
            "Ratios": [*(self.weights != 0).sum(axis=0), None],
        }
        before_infinite = slice(np.flatnonzero(self.infinite).max(initial=-1) + 1)
        columns["To ultimate"][before_infinite], columns["Developed"][before_infinite] = np.nan, 0.0
        if self.tail.fitted is not None and self.tail.points is not None:
            columns["Tail curve"] = np.append(self.tail.fitted, np.nan)
            columns["In tail fit"] = [*self.tail.points.astype(int), None]
        formats: dict[str, Any] = dict.fromkeys(("Factor", "To ultimate", "Average", "Tail curve"), "factor")
        formats |= {"Developed": "percent", "Ratios": "count", "In tail fit": "count"}
        return Table.of(columns, title=msg("Development factors"), formats=formats)


@dataclass(frozen=True, kw_only=True, eq=False)
class CurveReserves(Reserves):
    """`tail_curve` holds the factor of each period after the last age, where a curve gives them."""

    tail_curve: Vector | None = field(default=None, repr=False)
