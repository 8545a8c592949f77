"""A development pattern: selected factors and a tail, for any method that takes one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.result import Part
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle
from xl_actuarial.core.types import Indices, Mask, Matrix, Vector
from xl_actuarial.reserving.patterns.link_ratios import (
    VOLUME_POWER,
    Average,
    divide,
    link_ratios,
    position,
    select_ratios,
    weighted_sums,
)
from xl_actuarial.reserving.patterns.tails import Tail, TailCurve, fit_tail

CURVE_OPTIONS = ("tail_from", "tail_to", "tail_exclude", "tail_periods")


class Selection(TypedDict, total=False):
    """The keyword arguments of fit_pattern, which every method built on a pattern passes on."""

    average: Average
    periods: int | None
    drop_high: int
    drop_low: int
    preserve: int
    exclude: Sequence[str]
    from_zero: Literal["include", "exclude"]
    factors: Mapping[str, float] | Sequence[float | None] | None
    tail: float | TailCurve
    tail_from: str | None
    tail_to: str | None
    tail_exclude: Sequence[str]
    tail_periods: int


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


def fit_pattern(triangle: TriangleLike, *, weights: ArrayLike | None = None, **selection: Unpack[Selection]) -> Pattern:
    """Average the chosen link ratios of each column, type over factors, and add a tail.

    `weights`, one per link ratio, multiply those of the average.
    """
    triangle = as_triangle(triangle)
    if unknown := [key for key in selection if key not in Selection.__annotations__]:
        valid = listed(list(Selection.__annotations__), 20)
        raise InputError('Unknown option "{key}". The options are: {valid}.', key=unknown[0], valid=valid)
    if triangle.shape[1] == 1 and "tail" not in selection:
        raise InputError("The triangle has one age, so it shows no development. Select all its columns, or give tail.")
    average = selection.get("average", "volume")
    if average not in VOLUME_POWER:
        raise InputError("average is one of {valid}, not {value}.", valid=listed(list(VOLUME_POWER)), value=average)
    ratios = link_ratios(triangle.values)
    weight, notes = _weigh(triangle, ratios, average, weights, selection)
    above, below = weighted_sums(triangle.values, weight, VOLUME_POWER[average])
    averaged = divide(above, below)
    if average == "median":
        averaged = np.array(
            [np.median(r[w != 0]) if w.any() else np.nan for r, w in zip(ratios.T, weight.T, strict=True)]
        )
    typed = _typed_factors(triangle, selection.get("factors"))
    factors = np.where(np.isnan(typed), averaged, typed)
    unknown_factor = np.isnan(factors)
    infinite = unknown_factor & (above != 0)
    assumed = unknown_factor & ~infinite
    if unknown_factor.any():
        factors[unknown_factor] = 1.0
        notes += _unknown_factor_notes(triangle, ratios, assumed)
    tail = Tail()
    if "tail" in selection:
        chosen = tail_points(triangle, selection)
        tail = fit_tail(factors, selection["tail"], chosen=chosen, periods=selection.get("tail_periods", 100))
    if tail.points is None and (idle := [key for key in CURVE_OPTIONS if selection.get(key)]):
        notes.append(
            warning(
                "option_without_effect",
                "No tail curve is fitted, so {keys} has no effect. Add tail=exponential, say.",
                keys=listed(idle),
            )
        )
    return Pattern(triangle, factors, averaged, tail, average, ratios, weight, infinite, assumed, (*notes, *tail.notes))


def resolve_pattern(triangle: Triangle, pattern: Pattern | None, selection: Selection) -> Pattern:
    """The pattern that a method was given, or one fitted to its triangle."""
    if pattern is None:
        return fit_pattern(triangle, **selection)
    if selection:
        raise InputError("Give either a pattern or the options that choose one, not both.")
    if len(pattern.factors) != triangle.shape[1] - 1:
        raise InputError(
            "The pattern has {size} ages and the triangle {count}. Use a pattern with the same ages.",
            size=len(pattern.factors) + 1,
            count=triangle.shape[1],
        )
    return pattern


def _weigh(
    triangle: Triangle, ratios: Matrix, average: Average, weights: ArrayLike | None, selection: Selection
) -> tuple[Matrix, list[str]]:
    """The weight of each pair of cells before volume: zero where it is not used."""
    pairs = triangle.observed[:, :-1] & triangle.observed[:, 1:]
    from_zero = pairs & np.isnan(ratios)
    counts_zeros = average == "volume" and selection.get("from_zero", "include") == "include"
    used = select_ratios(
        triangle,
        ratios,
        pairs if counts_zeros else pairs & ~from_zero,
        periods=selection.get("periods"),
        exclude=selection.get("exclude", ()),
        drop_high=selection.get("drop_high", 0),
        drop_low=selection.get("drop_low", 0),
        preserve=selection.get("preserve", 1),
    )
    notes: list[str] = []
    rising = from_zero & (triangle.values[:, 1:] != 0)
    if (rising & used).any():
        notes.append(
            information(
                "from_zero_counted",
                "Development from zero at {places} has no link ratio, but its amounts count in the factor. "
                "from_zero=exclude leaves them out.",
                places=triangle.places(rising & used),
            )
        )
    elif rising.any():
        notes.append(
            information(
                "from_zero_left_out", "Development from zero at {places} is left out.", places=triangle.places(rising)
            )
        )
    weight = used.astype(float)
    if average == "calendar":
        weight *= triangle.calendar[:, :-1] - triangle.calendar[0, 0] + 1
    if weights is not None:
        weight *= _user_weights(triangle, used, weights)
        if average == "median" and not np.isin(weight, (0, 1)).all():
            raise InputError("A median takes only weights of 0 and 1. Choose another average.")
    return weight, notes


def _user_weights(triangle: Triangle, used: Mask, weights: ArrayLike) -> Matrix:
    given = np.atleast_2d(np.array(weights, dtype=float))
    n, m = triangle.shape
    if given.ndim != 2 or given.shape[0] > n or given.shape[1] > m:
        raise InputError("The weights are larger than the triangle. Give one weight per link ratio.")
    padded = np.full((n, m), np.nan)
    padded[: given.shape[0], : given.shape[1]] = given
    bad = used & ~((padded[:, :-1] >= 0) & np.isfinite(padded[:, :-1]))
    if bad.any():
        raise InputError("The weight is blank or negative at {places}. Enter 0 or more.", places=triangle.places(bad))
    return np.where(used, padded[:, :-1], 0.0)


def _typed_factors(triangle: Triangle, factors: Mapping[str, float] | Sequence[float | None] | None) -> Vector:
    """The typed-over factors by column, NaN where the average stands."""
    typed = np.full(triangle.shape[1] - 1, np.nan)
    if isinstance(factors, Mapping):
        for age, factor in factors.items():
            typed[position(triangle.ages[:-1], age, "factors")] = factor
    elif factors is not None:
        if len(factors) > len(typed):
            raise InputError(
                "factors has {size} values for {count} steps. Give the last one as tail.",
                size=len(factors),
                count=len(typed),
            )
        typed[: len(factors)] = np.array(factors, dtype=float)
    if ((typed < 1e-9) | (typed > 1e9)).any():
        raise InputError("factors must be positive development factors, such as 1.25.")
    return typed


def _unknown_factor_notes(triangle: Triangle, ratios: Matrix, assumed: Mask) -> list[str]:
    emptied = assumed & ~np.isnan(ratios).all(axis=0)
    if emptied.any():
        raise InputError(
            "No link ratio from age {age} has any weight left. Keep at least one, or type the factor with factors.",
            age=triangle.ages[int(emptied.argmax())],
        )
    if not assumed.any():
        return []
    ages = listed([triangle.ages[column] for column in np.flatnonzero(assumed)])
    return [
        warning("factor_assumed", "No development was observed from age {ages}: the factor is taken as 1.", ages=ages)
    ]


def tail_points(triangle: Triangle, selection: Selection) -> Mask:
    """The factors that the user lets into a tail curve."""
    ages = triangle.ages[:-1]
    chosen = np.ones(len(ages), dtype=bool)
    if (first := selection.get("tail_from")) is not None:
        chosen[: position(ages, first, "tail_from")] = False
    if (last := selection.get("tail_to")) is not None:
        chosen[position(ages, last, "tail_to") + 1 :] = False
    for age in selection.get("tail_exclude", ()):
        chosen[position(ages, age, "tail_exclude")] = False
    return chosen
