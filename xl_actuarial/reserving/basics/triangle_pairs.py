"""Checks for methods that read several triangles together."""

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle

_AGES_TO_JUDGE = 6


def laid_out_as(paid: Triangle, other: TriangleLike, name: str) -> Triangle:
    """`other` under the labels of `paid`, if it has the same origins and the same observed cells."""
    other = as_triangle(other)
    if other.shape != paid.shape:
        raise InputError(
            "{name} has {rows} origins and {columns} ages, unlike paid. Select ranges of the same layout.",
            name=name,
            rows=other.shape[0],
            columns=other.shape[1],
        )
    unlabelled = tuple(range(1, paid.shape[0] + 1))
    if paid.origins != other.origins and unlabelled not in (paid.origins, other.origins):
        raise InputError("{name} and paid have different origins. Give both the same, in the same order.", name=name)
    if (differs := paid.observed != other.observed).any():
        raise InputError(
            "Only one of paid and {name} has a value at {places}. Fill in or clear those cells.",
            name=name,
            places=paid.places(differs),
        )
    return Triangle(other.values, paid.origins, paid.ages, other.notes)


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
            "incremental=true applies to both triangles, so give both as increments or both as cumulative amounts."
        )
