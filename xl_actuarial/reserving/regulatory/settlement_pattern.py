"""The settlement pattern method (cadences de règlement) of the Moroccan order 1548-05, article 16."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.reserves import ULTIMATE_CHART, Reserves
from xl_actuarial.core.result import Chart
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import TriangleLike, per_origin
from xl_actuarial.core.types import Vector
from xl_actuarial.reserving.basics.case_position import (
    Convention,
    IncurredLike,
    Position,
    case_position,
    check_convention,
)
from xl_actuarial.reserving.basics.on_calendar import refuse_partial
from xl_actuarial.reserving.patterns.link_ratios import divide

SHARE_CHART = Chart("line", msg("Share of incurred that is paid, by age"), "pattern", "Age", ("Paid share",))
_LEAST_YEARS = 10


@dataclass(frozen=True, kw_only=True, eq=False)
class SettlementReserves(Reserves):
    paid_share: Vector


def settlement_pattern(
    paid: TriangleLike,
    incurred: IncurredLike,
    *,
    convention: Convention = "motor",
    late_cost: Sequence[float] | None = None,
    prior: bool | None = None,
) -> SettlementReserves:
    """Gross up each origin's payments by the share of the latest incurred that origins had paid at its age.

    `late_cost`, one amount per origin, is added to incurred. The motor convention gives the oldest origin no reserve.
    """
    check_convention(convention)
    position = case_position(paid, incurred, prior)
    late = 0.0 if late_cost is None else per_origin(late_cost, position.result_triangle(), "late_cost")
    return settle(position, position.case + late, convention)


def settle(position: Position, outstanding: Vector, convention: Convention) -> SettlementReserves:
    """The method on incurred = paid + `outstanding`, which is also the reserve of any origin that it cannot serve."""
    triangle, inside = position.triangle, ~position.prior
    if triangle.is_partial:
        raise refuse_partial(triangle)
    rows = position.rows[inside]
    paid = np.nansum(triangle.values[rows], axis=0)
    incurred = (position.paid + outstanding)[inside] @ triangle.observed[rows]
    shares = divide(paid, incurred)
    share = np.where(inside, shares[triangle.latest_age[position.rows]], np.nan)
    usable = share > 0
    reserve = np.where(usable, divide(position.paid * (1 - share), share), outstanding)
    origin_notes = _origin_notes(position, share)
    if convention == "motor" and inside[0] and len(rows) > 1 and reserve[0]:
        origin_notes[0] = information(
            "oldest_taken_as_settled",
            "The motor convention takes the oldest origin as settled; the formula gives {amount:,.0f}.",
            amount=reserve[0],
        )
        reserve[0] = 0.0
    notes = list(position.notes)
    if len(rows) < _LEAST_YEARS:
        notes.append(
            warning(
                "fewer_than_ten_years",
                "The order asks for ten years of settlements; there are {count} origins.",
                count=len(rows),
            )
        )
    pattern = Table.of(
        {"Age": triangle.ages, "Paid": paid, "Latest incurred": incurred, "Paid share": shares},
        title=msg("Settlement pattern"),
        formats={"Paid": "amount", "Latest incurred": "amount", "Paid share": "percent"},
    )
    return SettlementReserves(
        title=msg("Settlement pattern"),
        triangle=position.result_triangle(),
        incurred=position.incurred,
        ultimate=position.paid + reserve,
        paid_share=shares,
        parts={"pattern": pattern},
        notes=tuple(notes),
        origin_notes=origin_notes,
        charts=(ULTIMATE_CHART, SHARE_CHART),
    )


def _origin_notes(position: Position, share: Vector) -> dict[int, str]:
    """Later entries take precedence."""
    marks = (
        (position.paid < 0, warning("latest_negative", "Latest is negative.")),
        (position.paid == 0, warning("latest_zero", "Latest is 0, so nothing is projected.")),
        (share > 1, warning("negative_reserve", "Payments exceed incurred at this age, so the reserve is negative.")),
        (
            ~(share > 0),
            information("case_reserve_kept", "No positive paid share exists at this age: the case reserve is kept."),
        ),
        (
            position.prior,
            information("pooled_row_keeps_case", "Earlier years stay out of the pattern and keep their case reserve."),
        ),
    )
    return {int(row): note for marked, note in marks for row in np.flatnonzero(marked)}
