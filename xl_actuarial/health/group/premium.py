"""The pure premium of a group: heads × the grid × the cover coefficients."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Literal

import numpy as np

from xl_actuarial.core.data import DataLike, plain_name
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import listed, msg, translate
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.rows import Audit
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.types import Vector
from xl_actuarial.health.group.census import heads_from_census, heads_from_mix
from xl_actuarial.health.group.grid_table import HeadGrid, read_grid
from xl_actuarial.health.group.vocabulary import OTHER_BENEFITS, RELATIONSHIP_NAMES, GroupRows, benefit_positions
from xl_actuarial.pricing.samples import check_between, check_choice, ratio

_FORMATS: dict[str, Format] = {
    **dict.fromkeys(("At the reference cover", "Pure premium", "Per head"), "amount"),
    **{"Coefficient": "factor", "Share": "percent", "Sex": "label", "Headcount": "amount"},
}
_LARGEST_COEFFICIENT = 20


@dataclass(frozen=True, kw_only=True, eq=False)
class GroupPremium(Result):
    """`heads` follows the rows of the grid."""

    heads: Vector


def group_premium(
    grid: DataLike,
    census: DataLike | float,
    coefficients: DataLike | float = 1.0,
    *,
    benefits: Sequence[str] | None = None,
    headcount: Literal["people", "employees"] = "people",
    age_date: str | None = None,
    skip_bad_rows: bool = False,
) -> GroupPremium:
    """A year's pure premium, from a census or a headcount. A bad census row is refused, as it would go unpaid."""
    check_choice(headcount, "headcount", ("people", "employees"))
    audit = Audit()
    cells = read_grid(grid, audit)
    if isinstance(census, Real | float):
        heads = heads_from_mix(cells, float(census), headcount == "employees", audit)
    elif headcount == "employees":
        raise InputError("headcount=employees is for a headcount alone. A census lists spouses and children itself.")
    else:
        heads = heads_from_census(cells, census, age_date, skip_bad_rows, audit)
    names = cells.benefits
    chosen = sorted({*benefit_positions(names if benefits is None else benefits, names, "benefits")})
    factors = _coefficients(coefficients, cells, chosen, audit)
    reference, per_cell = heads @ cells.premiums[:, chosen], cells.premiums[:, chosen] @ factors
    premium, total, people = reference * factors, float(heads @ per_cell), float(heads.sum())
    columns = {
        "At the reference cover": reference,
        "Coefficient": factors,
        "Pure premium": premium,
        "Per head": premium / people,
        "Share": ratio(premium, total),
    }
    totals = {name: column.sum() for name, column in columns.items()} | {"Coefficient": ratio(total, reference.sum())}
    title = msg("Pure premium of the group")
    labels = {"Benefit": [names[at] for at in chosen]}
    employees = float(heads[cells.relationship == "employee"].sum())
    return GroupPremium(
        title=title,
        parts={
            "summary": Table.of(labels | columns, title=title, formats=_FORMATS, total=totals),
            "relationships": _by_relationship(cells, heads, per_cell),
            "cells": _by_cell(cells, heads, per_cell),
            **audit.parts(),
            "premium": total,
            "per_head": total / people,
            "per_employee": float(ratio(total, employees)),
            "people": people,
        },
        notes=tuple(audit.notes()),
        charts=(
            Chart("column", title, "summary", "Benefit", ("At the reference cover", "Pure premium")),
            Chart("column", msg("Annual pure premium per head"), "relationships", "Relationship", ("Per head",)),
        ),
        heads=heads,
        max_set_aside="all" if skip_bad_rows else 0,
    )


def _coefficients(coefficients: DataLike | float, grid: HeadGrid, chosen: list[int], audit: Audit) -> Vector:
    if isinstance(coefficients, Real | float):
        check_between(float(coefficients), "coefficients", 1e-6, _LARGEST_COEFFICIENT)
        return np.full(len(chosen), float(coefficients))
    rows = GroupRows(coefficients, msg("Coefficients"), audit)
    values, labels = rows.numbers("coefficient", 0, _LARGEST_COEFFICIENT), rows.labels("benefit")
    others = {plain_name(name): "" for name in (OTHER_BENEFITS, translate(OTHER_BENEFITS, "fr"))}
    keys = [others.get(key, key) for key in map(plain_name, labels.labels())]
    known = [plain_name(name) for name in grid.benefits]
    rows.set_aside(~np.isin(keys, [*known, ""]), "benefit", msg("Not one of: {valid}.", valid=listed(grid.benefits)))
    first = np.unique(keys, return_index=True)[1]
    rows.set_aside(~np.isin(np.arange(len(rows)), first), "benefit", msg("The benefit is given twice."))
    rows.require_all()
    given = dict(zip(keys, values, strict=True))
    if "" not in given and (missing := [grid.benefits[at] for at in chosen if known[at] not in given]):
        audit.remarks.append(
            information("coefficient_of_one", "No coefficient is given for {names}, so it is 1.", names=listed(missing))
        )
    return np.array([given.get(known[at], given.get("", 1.0)) for at in chosen])


def _by_relationship(grid: HeadGrid, heads: Vector, per_cell: Vector) -> Table:
    members = np.array([grid.relationship == key for key in RELATIONSHIP_NAMES])
    people, premium = members @ heads, members @ (heads * per_cell)
    columns = {"Headcount": people, "Per head": ratio(premium, people), "Pure premium": premium}
    total = {"Headcount": people.sum(), "Per head": premium.sum() / people.sum(), "Pure premium": premium.sum()}
    labels = {"Relationship": list(RELATIONSHIP_NAMES.values())}
    return Table.of(labels | columns, title=msg("Premium by relationship"), formats=_FORMATS, total=total)


def _by_cell(grid: HeadGrid, heads: Vector, per_cell: Vector) -> Table:
    columns = grid.cells() | {"Headcount": heads, "Per head": per_cell, "Pure premium": heads * per_cell}
    used = {name: [column[at] for at in np.flatnonzero(heads)] for name, column in columns.items()}
    total = {"Headcount": heads.sum(), "Pure premium": heads @ per_cell}
    return Table.of(used, title=msg("Premium by cell of the grid"), formats=_FORMATS, total=total)
