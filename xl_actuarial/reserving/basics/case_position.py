"""Paid amounts and case reserves by origin: what the Moroccan regulatory methods start from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from xl_actuarial.core.calendar import starts_pooled
from xl_actuarial.core.data import Data, DataLike, as_data, plain_name
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import warning
from xl_actuarial.core.labels import is_prior
from xl_actuarial.core.messages import listed
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle, per_origin
from xl_actuarial.core.types import Indices, Label, Mask, Vector
from xl_actuarial.reserving.basics.triangle_pairs import check_same_basis, check_same_date

Convention: TypeAlias = Literal["motor", "workers_comp"]
IncurredLike: TypeAlias = TriangleLike | DataLike

CASE_HEADERS = ("case_reserve", "case_reserves", "provision dossier", "provision dossier par dossier", "psap dossier")


@dataclass(frozen=True, eq=False)
class Position:
    """One entry per origin, oldest first. `rows` gives each one's row of the paid triangle, or -1 if it has none."""

    triangle: Triangle
    origins: tuple[Label, ...]
    rows: Indices
    paid: Vector
    case: Vector
    prior: Mask
    open_count: Vector | None = None
    open_paid: Vector | None = None
    notes: tuple[str, ...] = ()
    history: Triangle | None = None

    @property
    def incurred(self) -> Triangle | Vector:
        """The incurred triangle if one was given, or else the latest amounts."""
        return self.paid + self.case if self.history is None else self.history

    def result_triangle(self) -> Triangle:
        """The triangle that reserves are measured against: the latest amounts alone, if some origins are not in it."""
        if self.origins == self.triangle.origins:
            return self.triangle
        return Triangle(self.paid[:, None], self.origins, notes=self.triangle.warnings())


def is_case_table(headers: Sequence[Any]) -> bool:
    return not {plain_name(header) for header in headers}.isdisjoint(map(plain_name, CASE_HEADERS))


def holds_case_reserves(incurred: Any) -> bool:
    """Whether `incurred` is a table of case reserves and not a triangle."""
    return isinstance(incurred, Data) or (hasattr(incurred, "keys") and is_case_table(list(incurred.keys())))


def check_convention(convention: str) -> None:
    if convention not in ("motor", "workers_comp"):
        raise InputError('convention is motor or workers_comp, not "{value}".', value=convention)


def case_position(paid: TriangleLike, incurred: IncurredLike, prior: bool | None = None) -> Position:
    """From an incurred triangle, its latest amounts alone, or a table of case reserves by origin."""
    triangle = as_triangle(paid)
    if triangle.prior_reserve is not None or (triangle.part_year == "full" and triangle.clock.has_part_origin):
        idle = warning(
            "option_without_effect",
            "This method rests on case reserves, so prior_reserve and part_year=full do not apply.",
        )
        triangle = replace(triangle, notes=(*triangle.notes, idle))
    if holds_case_reserves(incurred):
        return _from_table(triangle, as_data(incurred), prior)
    other = as_triangle(incurred)
    _check_alike(triangle, other)
    check_same_date(triangle, other, "incurred")
    check_same_basis(triangle, other)
    case = other.latest - triangle.latest
    notes = (*other.notes, *_negative_notes(triangle.origins, case))
    rows = np.arange(len(case))
    return Position(
        triangle,
        triangle.origins,
        rows,
        triangle.latest,
        case,
        _prior(triangle.origins, prior),
        notes=notes,
        history=other,
    )


def same_origins(first: Sequence[Label], second: Sequence[Label]) -> bool:
    """Equal labels, or equal lengths where one side has no labels of its own."""
    unlabelled = tuple(range(1, len(first) + 1))
    return len(first) == len(second) and (tuple(first) == tuple(second) or unlabelled in (tuple(first), tuple(second)))


def _check_alike(paid: Triangle, incurred: Triangle) -> None:
    if not same_origins(paid.origins, incurred.origins):
        raise InputError(
            "paid has the origins {first} and {name} has {second}. Give the same origins in the same order.",
            first=listed(paid.origins, 20),
            name="incurred",
            second=listed(incurred.origins, 20),
        )
    if incurred.shape[1] > 1 and (apart := paid.latest_age != incurred.latest_age).any():
        raise InputError(
            "Paid and incurred stop at different ages for origin {origins}. Value both at the same date.",
            origins=paid.named(apart),
        )


def _prior(origins: Sequence[Label], prior: bool | None) -> Mask:
    marked = np.zeros(len(origins), dtype=bool)
    marked[0] = (starts_pooled(origins) or is_prior(origins[0])) if prior is None else prior
    return marked


def _negative_notes(origins: Sequence[Label], case: Vector) -> list[str]:
    below = [origins[row] for row in np.flatnonzero(case < 0).tolist()]
    return (
        [warning("negative_case_reserve", "The case reserve is negative for origin {origins}.", origins=listed(below))]
        if below
        else []
    )


def _from_table(triangle: Triangle, table: Data, prior: bool | None) -> Position:
    labels = table.factor(table.find("origin", "survenance", "exercice") or table.names[0]).labels().tolist()
    if same_origins(triangle.origins, labels):
        order, rows = list(range(len(labels))), np.arange(len(labels))
        years = [label for label in labels if not isinstance(label, str)]
        if tuple(labels) != triangle.origins and years != sorted(years):
            raise InputError("paid has no origin labels, so list the case reserves from the oldest origin on.")
    elif len(set(labels)) == len(labels) and set(triangle.origins) <= set(labels):
        older = [at for at, label in enumerate(labels) if label not in triangle.origins]
        _check_older([labels[at] for at in older], triangle.origins)
        order = [*older, *map(labels.index, triangle.origins)]
        rows = np.append(np.full(len(older), -1), np.arange(triangle.shape[0]))
    else:
        raise InputError("The table of case reserves must list each origin of paid once, under the same label.")
    origins = tuple(labels[at] for at in order)
    outline = Triangle(np.zeros((len(origins), 1)), origins)

    def column(*names: str) -> Vector | None:
        header = table.find(*names)
        return None if header is None else per_origin(table.numbers(header)[order], outline, header)

    case = per_origin(table.numbers(table.require(*CASE_HEADERS))[order], outline, "case_reserve")
    paid, notes = _paid(triangle, outline, rows, column("paid", "règlements", "réglé", "payé"))
    return Position(
        triangle,
        origins,
        rows,
        paid,
        case,
        _prior(origins, prior) | (rows < 0),
        column("open_count", "dossiers ouverts"),
        column("open_paid", "règlements dossiers ouverts"),
        (*table.notes, *notes, *_negative_notes(origins, case)),
    )


def _check_older(labels: Sequence[Label], origins: Sequence[Label]) -> None:
    """A row outside the triangle must be an earlier origin: a Total row would count everything twice."""
    first = origins[0]
    for label in labels:
        if not (is_prior(label) if isinstance(label, str) else not isinstance(first, str) and label < first):
            raise InputError(
                'The table of case reserves has a row "{label}" that is not an origin of paid. '
                'Remove it, or label it "prior" if it pools the earlier years.',
                label=label,
            )


def _paid(triangle: Triangle, outline: Triangle, rows: Indices, stated: Vector | None) -> tuple[Vector, list[str]]:
    if stated is None:
        if (rows < 0).any():
            raise InputError(
                'Origin {origins} is not in the paid triangle. Add a column "paid" to the table of case reserves.',
                origins=outline.named(rows < 0),
            )
        return triangle.latest[rows], []
    paid = np.where(rows < 0, stated, triangle.latest[rows])
    apart = ~np.isclose(paid, stated, rtol=1e-4)
    if not apart.any():
        return paid, []
    return paid, [
        warning(
            "paid_differs",
            "The table and the triangle give different paid amounts for origin {origins}: the triangle's are used.",
            origins=outline.named(apart),
        )
    ]
