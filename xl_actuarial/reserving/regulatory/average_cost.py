"""The average cost method (coût moyen) of the Moroccan order 1548-05, article 16, with its 30% rule."""

from typing import Unpack

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.reserves import Reserves
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import TriangleLike
from xl_actuarial.core.types import Vector
from xl_actuarial.reserving.basics.case_position import (
    Convention,
    IncurredLike,
    Position,
    case_position,
    check_convention,
)
from xl_actuarial.reserving.patterns.link_ratios import divide
from xl_actuarial.reserving.regulatory.case_by_case import ClosedLike, LateClaims, LateOptions, late_claims


def average_cost(
    paid: TriangleLike,
    incurred: IncurredLike,
    counts: TriangleLike,
    closed: ClosedLike,
    *,
    convention: Convention | None = None,
    threshold: float = 0.3,
    recent_origins: int = 10,
    prior: bool | None = None,
    **options: Unpack[LateOptions],
) -> Reserves:
    """Cost claims at the average of closed ones, for the recent origins whose case reserve is 30% of incurred or more.

    The motor convention costs the open claims, and the workers' compensation one all claims.
    """
    position = case_position(paid, incurred, prior)
    late = late_claims(position, counts, closed, **options)
    return cost_claims(position, late, convention or convention_of(position), threshold, recent_origins)


def convention_of(position: Position) -> Convention:
    """The convention that the data calls for: only the motor one uses open claims."""
    return "workers_comp" if position.open_count is None and position.open_paid is None else "motor"


def cost_claims(
    position: Position, late: LateClaims, convention: Convention, threshold: float, recent_origins: int
) -> Reserves:
    check_convention(convention)
    if not 0 <= threshold <= 1:
        raise InputError("{name} must be between 0 and 1, such as 0.3 for 30%.", name="threshold")
    if recent_origins < 1:
        raise InputError(
            "{name} must be at least {least}, not {value}.", name="recent_origins", least=1, value=recent_origins
        )
    by_case = position.case + late.cost
    if convention == "motor":
        ratio = divide(position.case, position.paid + position.case)
        on_open_claims = _open_claims_cost(position, late.average_cost)
        formula, allowed = on_open_claims + late.cost, on_open_claims >= 0
    else:
        ratio = divide(position.case, position.paid + by_case)
        formula = late.average_cost * (late.reported + late.late) - position.paid
        allowed = np.isfinite(formula)
    recent = ~position.prior & (np.arange(len(ratio))[::-1] < recent_origins)
    # The order includes exactly 30%, which a division can miss by one rounding error.
    applies = recent & allowed & (ratio >= threshold - 1e-12)
    reserve = np.where(applies, formula, by_case)
    amounts = {"Case by case": by_case, "At average cost": np.where(recent, formula, np.nan), "Reserve": reserve}
    rule = Table.of(
        {
            "Origin": position.origins,
            "Residual ratio": np.where(recent, ratio, np.nan),
            **amounts,
            "Basis": [msg("Average cost") if used else msg("Case by case") for used in applies],
        },
        title=msg("The {threshold:.0%} rule ({convention} convention)", threshold=threshold, convention=convention),
        formats={"Residual ratio": "percent", **dict.fromkeys(amounts, "amount")},
        total={"Case by case": float(by_case.sum()), "Reserve": float(reserve.sum())},
    )
    negative = np.flatnonzero(applies & (formula < 0)).tolist()
    return Reserves(
        title=msg("Average cost"),
        triangle=position.result_triangle(),
        incurred=position.incurred,
        ultimate=position.paid + reserve,
        parts={"rule": rule, **late.parts(position)},
        notes=(*position.notes, *late.notes),
        origin_notes=dict.fromkeys(
            negative, warning("negative_reserve", "Payments exceed the average cost, so the reserve is negative.")
        ),
    )


def _open_claims_cost(position: Position, cost: float) -> Vector:
    if position.open_count is None or position.open_paid is None:
        raise InputError(
            "The motor convention costs open claims. Give incurred as a table with the columns origin, case_reserve, "
            "open_count and open_paid, or use convention=workers_comp."
        )
    if (position.open_count < 0).any():
        origins = position.result_triangle().named(position.open_count < 0)
        raise InputError("open_count is negative for origin {origins}. Fix it.", origins=origins)
    return position.open_count * cost - position.open_paid
