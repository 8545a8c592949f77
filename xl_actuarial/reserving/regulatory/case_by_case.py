"""Case reserves plus late claims at the average cost of closed claims (dossier par dossier et tardifs)."""

from dataclasses import dataclass, replace
from numbers import Real
from typing import Literal, TypeAlias, TypedDict, Unpack

import numpy as np

from xl_actuarial.core.data import DataLike, as_data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import as_finding, warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.reserves import Reserves
from xl_actuarial.core.result import Part
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle
from xl_actuarial.core.types import Indices, Vector
from xl_actuarial.reserving.basics.case_position import IncurredLike, Position, case_position, same_origins
from xl_actuarial.reserving.methods.chain_ladder import chain_ladder

ClosedLike: TypeAlias = float | DataLike
_LARGEST = 1e30


class LateOptions(TypedDict, total=False):
    """How late claims are counted and costed."""

    closed_years: int
    prior_counts: Literal["include", "exclude"]


@dataclass(frozen=True, eq=False)
class LateClaims:
    """Reported and late counts for each origin of a Position, and the cost of one claim."""

    reported: Vector
    late: Vector
    average_cost: float
    factors: Table
    notes: tuple[str, ...]

    @property
    def cost(self) -> Vector:
        return self.late * self.average_cost

    def parts(self, position: Position) -> dict[str, Part]:
        counts = {"Reported claims": self.reported, "Late claims": self.late}
        amounts = {"Cost of late claims": self.cost, "Case reserve": position.case}
        amounts["Case by case"] = position.case + self.cost
        table = Table.of(
            {"Origin": position.origins, **counts, **amounts},
            title=msg("Case reserves and late claims"),
            formats={**dict.fromkeys(counts, "count"), **dict.fromkeys(amounts, "amount")},
            total={name: float(np.nansum(column)) for name, column in (counts | amounts).items()},
        )
        return {"late_claims": table, "count_factors": self.factors, "average_cost": self.average_cost}


def case_by_case(
    paid: TriangleLike,
    incurred: IncurredLike,
    counts: TriangleLike,
    closed: ClosedLike,
    *,
    prior: bool | None = None,
    **options: Unpack[LateOptions],
) -> Reserves:
    """Case reserve + average cost x (chain ladder count - reported count)."""
    position = case_position(paid, incurred, prior)
    late = late_claims(position, counts, closed, **options)
    return Reserves(
        title=msg("Case by case with late claims"),
        triangle=position.result_triangle(),
        incurred=position.incurred,
        counts=as_triangle(counts),
        ultimate=position.paid + position.case + late.cost,
        parts=late.parts(position),
        notes=(*position.notes, *late.notes),
    )


def late_claims(
    position: Position,
    counts: TriangleLike,
    closed: ClosedLike,
    *,
    closed_years: int = 5,
    prior_counts: Literal["include", "exclude"] = "include",
) -> LateClaims:
    counts = as_triangle(counts)
    if (counts.values < 0).any():
        raise InputError("counts is negative at {places}. Fix those cells.", places=counts.places(counts.values < 0))
    rows = _count_rows(position, counts)
    pooled = counts.shape[0] > 1 and (counts.has_pooled_row or bool(position.prior[rows == 0].any()))
    fit = chain_ladder(replace(counts, pooled=False, prior_reserve=None))
    late, notes = fit.reserve, []
    if pooled:
        without = chain_ladder(replace(counts, values=counts.values[1:], origins=counts.origins[1:], pooled=False))
        if prior_counts == "exclude":
            fit, late = without, np.append(0.0, without.reserve)
        else:
            notes.append(
                warning(
                    "pooled_row_dilutes",
                    "The pooled row of earlier years dilutes the count factors: {diluted:,.0f} late claims with it, "
                    "{undiluted:,.0f} without. prior_counts=exclude leaves it out.",
                    diluted=fit.total_reserve,
                    undiluted=without.total_reserve,
                )
            )
    notes += [as_finding(note).reworded(msg("Claim counts: {note}", note=note)) for note in fit.notes]
    if (late < -1e-9).any():
        notes.append(
            warning(
                "negative_late_claims",
                "Counts fall with age, so origin {origins} has negative late claims.",
                origins=counts.named(late < -1e-9),
            )
        )
    cost, cost_notes = closed_claim_cost(closed, closed_years)
    factors = fit.table("factors")
    return LateClaims(
        np.where(rows < 0, np.nan, counts.latest[rows]),
        np.where(rows < 0, 0.0, late[rows]),
        cost,
        Table(factors.headers[:4], factors.columns[:4], msg("Development of claim counts"), factors.formats),
        (*notes, *cost_notes, *_unit_notes(position, counts, cost)),
    )


def closed_claim_cost(closed: ClosedLike, years: int) -> tuple[float, list[str]]:
    """Paid over number, for the claims closed in the latest `years` closing years; or the cost as it was typed."""
    if years < 1:
        raise InputError("{name} must be at least {least}, not {value}.", name="closed_years", least=1, value=years)
    if isinstance(closed, Real):
        cost, notes = float(closed), []
    else:
        table = as_data(closed)
        year = table.numbers(table.require("closing_year", "year", "année de clôture", "année", "exercice"))
        amount = table.numbers(table.require("paid", "cost", "règlements", "coût"))
        header = table.require("closed_count", "count", "nombre", "dossiers clos")
        count = table.numbers(header)
        table.refuse((count < 0) | (count > _LARGEST), header, msg("a number of claims"))
        recent = year > year.max(initial=0) - years
        total = float(count[recent].sum())
        cost, notes = sum(amount[recent].tolist()) / total if total else 0.0, list(table.notes)
        if (found := len(set(year[recent]))) < years:
            notes.append(
                warning(
                    "few_closing_years",
                    "The average cost rests on {found} closing years, not {years}.",
                    found=found,
                    years=years,
                )
            )
    if not 0 < cost < _LARGEST:
        raise InputError("The average cost of closed claims must be positive. Check the amounts and counts of closed.")
    return cost, notes


def _count_rows(position: Position, counts: Triangle) -> Indices:
    """The row of `counts` for each origin; -1 for earlier years that it lacks."""
    if same_origins(position.origins, counts.origins):
        return np.arange(counts.shape[0])
    if same_origins(position.triangle.origins, counts.origins):
        return position.rows
    if counts.has_pooled_row and counts.origins[1:] == position.origins[int(position.prior[0]) :]:
        return np.arange(counts.shape[0])[-len(position.origins) :]
    raise InputError(
        "paid has the origins {first} and {name} has {second}. Give the same origins in the same order.",
        first=listed(position.origins, 20),
        name="counts",
        second=listed(counts.origins, 20),
    )


def _unit_notes(position: Position, counts: Triangle, cost: float) -> list[str]:
    """Triangles are often in thousands and average costs in units."""
    incurred, reported = float((position.paid + position.case).sum()), float(counts.latest.sum())
    if incurred <= 0 or reported <= 0 or 0.05 < cost * reported / incurred < 20:
        return []
    return [
        warning(
            "average_cost_unit",
            "The average cost is {cost:,.2f}, but incurred per reported claim is {seen:,.2f}. Check that both are in "
            "the same unit.",
            cost=cost,
            seen=incurred / reported,
        )
    ]
