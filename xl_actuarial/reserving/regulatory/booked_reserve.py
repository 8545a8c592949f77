"""The booked reserve: the required reserve plus a management margin."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle, per_origin
from xl_actuarial.core.types import Vector
from xl_actuarial.reserving.methods.premium import checked_premium
from xl_actuarial.reserving.patterns.link_ratios import divide

_CHART = Chart("column", msg("Required and booked reserves"), "summary", "Origin", ("Required", "Booked"))


def booked_reserve(
    paid: TriangleLike,
    required: ArrayLike,
    booked: ArrayLike | None = None,
    premium: ArrayLike | None = None,
    *,
    margin: float | None = None,
) -> Result:
    """Measure the margin of booked reserves over the required ones, or book the required ones plus a rate."""
    paid = as_triangle(paid)
    needed = _amounts(required, paid, "required")
    if booked is not None and margin is None:
        held = _amounts(booked, paid, "booked")
    elif margin is not None and booked is None:
        if not 0 <= margin < 1:
            raise InputError("margin is a rate between 0 and 1: write 0.1 or 10% for ten per cent.")
        held = needed + margin * np.abs(needed)
    else:
        raise InputError("Give either the booked reserves or the option margin.")

    def with_total(amounts: Vector) -> Vector:
        return np.append(amounts, amounts.sum())

    latest, needed, held = with_total(paid.latest), with_total(needed), with_total(held)
    columns: dict[str, Any] = {"Paid": latest, "Required": needed, "Booked": held, "Margin": held - needed}
    formats: dict[str, Format] = dict.fromkeys(columns, "amount")
    ratios = {"Margin rate": divide(held - needed, np.abs(needed))}
    if premium is not None:
        earned = with_total(checked_premium(premium, paid))
        ratios["Required loss ratio"] = divide(latest + needed, earned)
        ratios["Booked loss ratio"] = divide(latest + held, earned)
    short = held < needed
    columns |= {
        **ratios,
        "Note": [
            warning("booked_below_required", "Booked below the required reserve.") if low else None for low in short
        ],
    }
    summary = Table.of(
        {"Origin": paid.origins} | {name: column[:-1] for name, column in columns.items()},
        title=msg("Required and booked reserves"),
        formats=formats | dict.fromkeys(ratios, "percent"),
        total={name: column[-1] for name, column in columns.items()},
    )
    shortfall = warning(
        "booked_below_required",
        "Origin {origins} is booked below the required reserve.",
        origins=paid.named(short[:-1]),
    )
    return Result(
        title=msg("Booked reserve"),
        parts={
            "summary": summary,
            "reserve": float(held[-1]),
            "margin": float(held[-1] - needed[-1]),
            "margin_rate": float(ratios["Margin rate"][-1]),
        },
        notes=(*paid.notes, shortfall) if short.any() else paid.notes,
        charts=(_CHART,),
    )


def _amounts(values: ArrayLike, paid: Triangle, name: str) -> Vector:
    amounts = per_origin(values, paid, name)
    if np.ndim(values) == 0 and len(amounts) > 1:
        raise InputError(
            "{name} has {size} values for {count} origins. Give one per origin.", name=name, size=1, count=len(amounts)
        )
    return amounts
