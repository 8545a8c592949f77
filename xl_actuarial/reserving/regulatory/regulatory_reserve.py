"""The Moroccan regulatory reserve: case by case, topped up to the higher of the statistical methods."""

from typing import Literal, Unpack

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.reserves import Reserves
from xl_actuarial.core.result import Chart, Part
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import TriangleLike, as_triangle
from xl_actuarial.core.types import Vector
from xl_actuarial.reserving.basics.case_position import (
    Convention,
    IncurredLike,
    Position,
    case_position,
    check_convention,
)
from xl_actuarial.reserving.regulatory.average_cost import convention_of, cost_claims
from xl_actuarial.reserving.regulatory.case_by_case import ClosedLike, LateOptions, late_claims
from xl_actuarial.reserving.regulatory.settlement_pattern import SHARE_CHART, settle


def regulatory_reserve(
    paid: TriangleLike,
    incurred: IncurredLike,
    counts: TriangleLike | None = None,
    closed: ClosedLike | None = None,
    *,
    convention: Convention | None = None,
    basis: Literal["total", "origin"] = "total",
    share_booked: float = 1.0,
    handling_rate: float = 0.0,
    threshold: float = 0.3,
    recent_origins: int = 10,
    prior: bool | None = None,
    **options: Unpack[LateOptions],
) -> Reserves:
    """The retained reserve of order 1548-05, article 16. `basis` compares the methods in total or origin by origin.

    Without `counts` and `closed` there are no late claims and no average cost method, and a note says so.
    """
    if not 0 <= share_booked <= 1:
        raise InputError("{name} must be between 0 and 1, such as 0.3 for 30%.", name="share_booked")
    if not 0 <= handling_rate <= 1:
        raise InputError("{name} must be between 0 and 1, such as 0.3 for 30%.", name="handling_rate")
    if basis not in ("total", "origin"):
        raise InputError('basis is total or origin, not "{value}".', value=basis)
    if (counts is None) != (closed is None):
        raise InputError("Late claims need both counts and closed. Give both, or neither.")
    position = case_position(paid, incurred, prior)
    convention = convention or ("motor" if counts is None else convention_of(position))
    check_convention(convention)
    by_case, fits = position.case, {}
    notes: list[str] = []
    if counts is None or closed is None:
        notes.append(
            warning(
                "no_claim_counts",
                "Without claim counts, late claims and the average cost method are left out: "
                "the figure may be too low.",
            )
        )
    else:
        late = late_claims(position, counts, closed, **options)
        by_case = position.case + late.cost
        fits["Average cost"] = cost_claims(position, late, convention, threshold, recent_origins)
    fits["Settlement pattern"] = settle(position, position.case if convention == "motor" else by_case, convention)
    methods = {"Case by case": by_case, **{name: fit.reserve for name, fit in fits.items()}}
    highest = {"total": max(methods.values(), key=np.sum), "origin": np.max(list(methods.values()), axis=0)}
    complement = share_booked * (highest[basis] - by_case)
    if share_booked < 1:
        notes.append(
            warning(
                "complement_part_booked",
                "Only {share:.2%} of the complement is booked; the order asks for all.",
                share=share_booked,
            )
        )
    handling = handling_rate * (by_case + complement)
    if not handling_rate:
        notes.append(information("no_handling_costs", "The reserve holds no handling costs. handling_rate adds them."))
    parts: dict[str, Part] = {
        "handling_costs": float(handling.sum()),
        "methods": _methods_table(position, methods, complement, handling),
        "totals": _totals_table(methods, highest, complement, handling, convention),
        "complement": float(complement.sum()),
    }
    for fit in fits.values():
        parts |= fit.parts
        notes += fit.notes
    return Reserves(
        title=msg("Regulatory reserve"),
        triangle=position.result_triangle(),
        incurred=position.incurred,
        counts=None if counts is None else as_triangle(counts),
        ultimate=position.paid + by_case + complement + handling,
        parts=parts,
        notes=tuple(notes),
        charts=(Chart("column", msg("Regulatory methods by origin"), "methods", "Origin", tuple(methods)), SHARE_CHART),
    )


def _methods_table(position: Position, methods: dict[str, Vector], complement: Vector, handling: Vector) -> Table:
    columns = {**methods, "Complement": complement, "Retained": methods["Case by case"] + complement}
    if handling.any():
        columns |= {"Handling costs": handling, "With handling costs": columns["Retained"] + handling}
    return Table.of(
        {"Origin": position.origins, **columns},
        title=msg("Regulatory methods by origin"),
        formats=dict.fromkeys(columns, "amount"),
        total={name: float(column.sum()) for name, column in columns.items()},
    )


def _totals_table(
    methods: dict[str, Vector], highest: dict[str, Vector], complement: Vector, handling: Vector, convention: str
) -> Table:
    amounts = {
        msg("Case by case"): methods["Case by case"],
        msg("Average cost"): methods.get("Average cost"),
        msg("Settlement pattern"): methods["Settlement pattern"],
        msg("Highest, on totals"): highest["total"],
        msg("Highest, origin by origin"): highest["origin"],
        msg("Complement"): complement,
        msg("Retained"): methods["Case by case"] + complement,
    }
    if handling.any():
        amounts[msg("Handling costs")] = handling
        amounts[msg("With handling costs")] = methods["Case by case"] + complement + handling
    return Table.of_figures(
        [(name, None if values is None else float(values.sum()), "amount") for name, values in amounts.items()],
        title=msg("Regulatory reserve ({convention} convention)", convention=convention),
    )
