"""Checks for methods that read several triangles together."""

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle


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
