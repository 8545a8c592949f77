"""Checks for methods that read several triangles together."""

from dataclasses import replace

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle

_AGES_TO_JUDGE = 6


def laid_out_as(paid: Triangle, other: TriangleLike, name: str, base: str = "paid") -> Triangle:
    """`other` under the labels of `paid`, if it has the same origins and observed cells. `base` names `paid`."""
    other = as_triangle(other)
    if other.shape != paid.shape:
        raise InputError(
            "{name} has {rows} origins and {columns} ages, unlike {base}. Select ranges of the same layout.",
            base=base,
            name=name,
            rows=other.shape[0],
            columns=other.shape[1],
        )
    unlabelled = tuple(range(1, paid.shape[0] + 1))
    if paid.origins != other.origins and unlabelled not in (paid.origins, other.origins):
        raise InputError(
            "{name} and {base} have different origins. Give both the same, in the same order.", base=base, name=name
        )
    if (differs := paid.observed != other.observed).any():
        raise InputError(
            "Only one of {base} and {name} has a value at {places}. Fill in or clear those cells.",
            base=base,
            name=name,
            places=paid.places(differs),
        )
    check_same_date(paid, other, name, base)
    return replace(paid, values=other.values, notes=other.notes, prior_reserve=None)


def dated_like(paid: Triangle, other: Triangle) -> Triangle:
    """A triangle that goes with `paid` and does not say when it was valued takes the dates of paid, if they matter."""
    if other.shape != paid.shape or not (paid.is_partial or paid.is_to_date):
        return other
    if other.clock.in_months or other.is_partial or (other.latest_age != paid.latest_age).any():
        return other
    if other.origins not in (paid.origins, tuple(range(1, paid.shape[0] + 1))):
        return other
    return replace(paid, values=other.values, notes=other.notes, prior_reserve=None)


def check_same_date(paid: Triangle, other: Triangle, name: str, base: str = "paid") -> None:
    """Refuse two triangles whose labels value them at different dates. A column of latest amounts has no date."""
    if min(paid.shape[1], other.shape[1]) == 1:
        return
    is_stated = all(triangle.clock.in_months or triangle.is_partial for triangle in (paid, other))
    first, second = (float(triangle.clock.latest_ages[-1]) for triangle in (paid, other))
    if (is_stated and abs(first - second) > 0.1) or other.is_partial > paid.is_partial:
        raise InputError(
            "{base} and {name} are valued at different dates: their last origin is {first:g} months old in {base}, and "
            "{second:g} in {name}. Value both at the same date.",
            base=base,
            name=name,
            first=first,
            second=second,
        )


def check_same_basis(paid: Triangle, incurred: Triangle) -> None:
    """Refuse an incurred triangle that has been cumulated twice.

    Its increments are then the true incurred amounts: at every age they cover all that has been paid so far, and they
    do not die down.
    """
    if paid.shape != incurred.shape or paid.shape[1] < _AGES_TO_JUDGE:
        return
    late = incurred.increments[:, 2:], paid.values[:, 2:]
    known = ~np.isnan(late[0]) & (late[1] > 0)
    if known.sum() < 2 * _AGES_TO_JUDGE or (late[0][known] >= 0.95 * late[1][known]).mean() < 0.95:
        return
    oldest = late[0][known.sum(axis=1).argmax()]
    oldest = oldest[~np.isnan(oldest)]
    if oldest[-1] >= 0.5 * oldest.mean():
        raise InputError(
            "At every age, incurred rises by more than all that has been paid: it seems to be cumulated twice. "
            "incremental=true applies to both triangles, so give both as increments or both as cumulative amounts. "
            "If the second holds case reserves, add case_reserves=true."
        )
