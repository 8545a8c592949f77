"""Choosing a pattern: averaged or typed factors and a tail, for any method that takes one."""

from collections.abc import Mapping, Sequence
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import listed
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle
from xl_actuarial.core.types import Mask, Matrix, Vector
from xl_actuarial.reserving.patterns.development import Pattern as Pattern
from xl_actuarial.reserving.patterns.link_ratios import (
    VOLUME_POWER,
    Average,
    average_ratios,
    link_ratios,
    position,
)
from xl_actuarial.reserving.patterns.ratio_choice import RatioChoice, idle_note, select_ratios, whole_pairs
from xl_actuarial.reserving.patterns.tails import Tail, TailCurve, fit_tail, halved

CURVE_OPTIONS = ("tail_from", "tail_to", "tail_exclude", "tail_periods")


class Selection(RatioChoice, total=False):
    """The keyword arguments of fit_pattern, which every method built on a pattern passes on."""

    average: Average
    factors: Mapping[str, float] | Sequence[float | None] | None
    tail: float | TailCurve
    tail_from: str | None
    tail_to: str | None
    tail_exclude: Sequence[str]
    tail_periods: int
    tail_attach: str | None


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
    ratios, pairs = link_ratios(triangle.values), whole_pairs(triangle)
    weight, notes = _weigh(triangle, ratios, pairs, average, weights, selection)
    averaged, above = average_ratios(triangle, ratios, weight, average)
    typed = _typed_factors(triangle, selection.get("factors"))
    factors = np.where(np.isnan(typed), averaged, typed)
    unknown_factor = np.isnan(factors)
    factors[unknown_factor] = 1.0
    # The steps after the last whole link ratio, seen only in a pooled row or in part, belong to the tail.
    end = len(factors)
    if (triangle.is_partial or triangle.has_pooled_row) and pairs.any():
        end = int(np.flatnonzero(pairs.any(axis=0))[-1]) + 1
    tail, attached = Tail(), end
    if "tail" in selection:
        tail, attached = _attach_tail(triangle, factors, np.isnan(typed), end, selection, notes)
    elif selection.get("tail_attach") is not None:
        raise InputError("tail_attach needs a tail. Add tail=exponential, say.")
    unknown_factor[attached:] = False
    infinite = unknown_factor & (above != 0)
    assumed = unknown_factor & ~infinite
    if assumed.any():
        notes += _unknown_factor_notes(triangle, np.where(pairs, ratios, np.nan), assumed)
    if triangle.is_partial:
        notes += _partial_notes(
            triangle, ratios[:, end:] if "tail" not in selection and np.isnan(typed[end:]).all() else None
        )
    if tail.points is None and (idle := [key for key in CURVE_OPTIONS if selection.get(key)]):
        notes.append(
            warning(
                "option_without_effect",
                "No tail curve is fitted, so {keys} has no effect. Add tail=exponential, say.",
                keys=listed(idle),
            )
        )
    return Pattern(triangle, factors, averaged, tail, average, ratios, weight, infinite, assumed, (*notes, *tail.notes))


def _attach_tail(
    triangle: Triangle, factors: Vector, untyped: Mask, end: int, selection: Selection, notes: list[str]
) -> tuple[Tail, int]:
    """The tail and the step at which it starts. From there it replaces, in place, the factors that are not typed."""
    start, kind = end, selection["tail"]
    if (age := selection.get("tail_attach")) is not None:
        start = min(position(triangle.ages, age, "tail_attach"), end)
        if start == end:
            notes.append(idle_note(["tail_attach"]))
    chosen = tail_points(triangle, selection) & (np.arange(len(factors)) < end)
    periods = selection.get("tail_periods", 100)
    tail = fit_tail(factors[:start] if kind == "bondy" else factors, kind, chosen=chosen, periods=periods)
    if tail.fitted is not None:
        factors[start:] = np.where(untyped, tail.fitted, factors)[start:]
    elif start < end:
        tail, steps = halved(tail, end - start)
        factors[start:end] = np.where(untyped[start:end], steps, factors[start:end])
    return tail, start


def _partial_notes(triangle: Triangle, unprojected: Matrix | None) -> list[str]:
    """`unprojected` holds the part-period ratios beyond the last factor, if nothing is projected there."""
    notes: list[str] = [
        information(
            "pattern_interpolated",
            "The link ratios into the partial diagonal stay out of the factors, and the share developed is "
            "interpolated linearly between ages.",
        )
    ]
    if (young := triangle.partial[:, 0]).any():
        notes.append(
            warning(
                "before_first_age",
                "Origin {origins} is younger than the first age, so its factor is extrapolated and no error is counted "
                "for that. Prefer a method with premium for it, or a triangle valued at this date every year.",
                origins=triangle.named(young),
            )
        )
    if unprojected is not None and (moved := np.abs(unprojected[triangle.has_pooled_row :] - 1) > 0.005).any():
        notes.append(
            warning(
                "moves_beyond_last_factor",
                "Amounts still move after age {age}, where the last whole link ratio ends, and nothing is projected "
                "there. Give a tail.",
                age=triangle.ages[-1 - moved.shape[1]],
            )
        )
    return notes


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
    triangle: Triangle, ratios: Matrix, pairs: Mask, average: Average, weights: ArrayLike | None, selection: Selection
) -> tuple[Matrix, list[str]]:
    """The weight of each pair of cells before volume: zero where it is not used."""
    from_zero = pairs & np.isnan(ratios)
    counts_zeros = average == "volume" and selection.get("from_zero", "include") == "include"
    used, notes = select_ratios(triangle, ratios, pairs, pairs if counts_zeros else pairs & ~from_zero, selection)
    rising = from_zero & (triangle.values[:, 1:] != 0)
    has_rising = rising.any()
    if has_rising and (rising & used).any():
        notes.append(
            information(
                "from_zero_counted",
                "Development from zero at {places} has no link ratio, but its amounts count in the factor. "
                "from_zero=exclude leaves them out.",
                places=triangle.places(rising & used),
            )
        )
    elif has_rising:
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
    elif factors is None:
        return typed
    else:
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
