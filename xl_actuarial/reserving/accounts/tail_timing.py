"""When what is due beyond the last age will be paid."""

from collections.abc import Sequence
from contextlib import suppress
from typing import TypedDict

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.types import Vector
from xl_actuarial.reserving.accounts.payment_timing import Schedule, implied_tail
from xl_actuarial.reserving.basics.pooled_row import without_pooled_row
from xl_actuarial.reserving.patterns.pattern import fit_pattern
from xl_actuarial.reserving.patterns.tails import CURVES, TailCurve

MOST_TAIL_YEARS = 100
_MATERIAL = 0.02
"""A tail that makes this share of the reserve needs a timing."""
_NEGLIGIBLE = 1e-4
"""The share of a tail that is paid with the last period shown, rather than over many more."""


class TailOptions(TypedDict, total=False):
    tail: float | TailCurve
    tail_from: str | None
    tail_to: str | None
    tail_exclude: Sequence[str]
    tail_periods: int


def tail_shares(plan: Schedule, curve: Vector | None, years: int | None, per_year: int) -> tuple[Vector, list[str]]:
    """The share of the tail that is paid in each period after the last age: evenly over `years`, or along its curve."""
    if years is not None:
        if not 1 <= years <= MOST_TAIL_YEARS:
            raise InputError("tail_years must lie between 1 and {most}.", most=MOST_TAIL_YEARS)
        return np.full(years * per_year, 1 / (years * per_year)), []
    in_one_year = np.full(per_year, 1 / per_year)
    if not plan.tail.any():
        return in_one_year, []
    curve = _recognised(plan) if curve is None else curve
    if curve is not None and (grown := np.cumprod(curve) - 1)[-1] > 0:
        paid = grown / grown[-1]
        paid = np.append(paid[paid < 1 - _NEGLIGIBLE][: MOST_TAIL_YEARS * per_year - 1], 1.0)
        note = information("tail_along_curve", "What is due beyond the last age is paid along the tail curve.")
        return np.diff(paid, prepend=0.0), [note]
    share = np.abs(plan.tail).sum() / (np.abs(plan.tail).sum() + np.abs(plan.payments).sum())
    if share < _MATERIAL:
        return in_one_year, [
            information(
                "tail_in_one_year",
                "What is due beyond the last age is paid in the year after it. tail_years spreads it further.",
            )
        ]
    return in_one_year, [
        warning(
            "tail_without_timing",
            "{share:.0%} of the reserve is due beyond the last age and has no timing. It is paid in the year after "
            "that age, which overstates its present value. Give tail_years, or a curve such as tail=exponential.",
            share=share,
        )
    ]


def _recognised(plan: Schedule) -> Vector | None:
    """A summary does not name its curve, but its tail factor tells which of the default fits it came from."""
    paid = plan.paid
    tail = implied_tail(paid, paid.latest + plan.payments.sum(axis=1) + plan.tail)
    for name in CURVES if tail > 1 else ():
        with suppress(InputError):
            pattern = fit_pattern(without_pooled_row(paid), tail=name)
            if abs(pattern.origin_factors()[0] - tail) < 1e-4 * (tail - 1):
                return pattern.tail.future
    return None
