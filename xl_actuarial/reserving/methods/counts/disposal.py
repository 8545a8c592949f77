"""Disposal rates: the open claims close age by age, each at the cost of those that closed at that age."""

from typing import NamedTuple

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Part
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.core.types import Mask, Matrix, Vector
from xl_actuarial.reserving.patterns.link_ratios import divide, position


class Closing(NamedTuple):
    """For whole origin periods."""

    completed: Matrix
    ultimate: Vector
    parts: dict[str, Part]
    notes: list[str]
    origin_notes: dict[int, str]


def by_disposal(
    paid: Triangle, closed: Triangle, count: Vector, used: Mask, trend: float | None, pool_from: str | None
) -> Closing:
    """`count` is the ultimate number of claims, and `used` marks the steps that enter the rates and the costs."""
    still_open = count - closed.latest
    if (over := still_open < -1e-9 * count).any():
        raise InputError(
            "Origin {origins} has closed more claims than its ultimate count. Check the counts.",
            origins=paid.named(over),
        )
    counted = np.column_stack([paid.observed[:, 0], used])
    # A rate that fell with age, or passed 1, would reopen claims.
    rates = divide(np.where(counted, closed.values, 0.0).sum(axis=0), count @ counted, 0.0)
    rates = np.maximum.accumulate(rates).clip(max=1.0)
    to_close = 1 - rates[paid.latest_age]
    shares = divide(np.diff(rates, prepend=0.0), np.where(to_close > 1e-12, to_close, 0.0)[:, None], 0.0)
    closing = np.where(paid.future, shares * still_open[:, None], 0.0)
    index = (1 + (trend or 0.0)) ** (paid.clock.positions - paid.clock.positions[-1])
    cost, pooled = _costs(paid, closed, counted, index, pool_from)
    completed = np.where(paid.future, paid.latest[:, None] + (closing * cost).cumsum(1) * index[:, None], paid.values)
    ultimate = completed[:, -1] + (still_open - closing.sum(axis=1)) * cost[-1] * index
    notes: list[str] = []
    if trend is None:
        notes.append(information("no_trend", "No trend was given: a claim costs the same in every origin."))
    if pooled < len(cost) - 1:
        notes.append(
            information(
                "costs_pooled", "The ages from {age} on share one mean cost (pool_from).", age=paid.ages[pooled]
            )
        )
    to_pay = paid.future @ divide(np.where(counted, paid.increments, 0.0).sum(axis=0), count @ counted, 0.0) * count
    idle = (still_open <= 1e-9 * count) & ((to_pay > 0.02 * np.abs(paid.latest)) | ((count == 0) & paid.future[:, -1]))
    none = warning("no_open_claim", "It has no claim left to close, so nothing is projected.")
    by_age = {"Age": paid.ages, "Disposal rate": rates, "Mean cost": cost}
    parts: dict[str, Part] = {
        "disposal_rates": Table.of(
            by_age,
            title=msg("Disposal rate and cost of a closed claim, at the level of the last origin"),
            formats={"Disposal rate": "percent", "Mean cost": "amount"},
        ),
        "closed": paid.table(
            np.where(paid.future, closed.latest[:, None] + closing.cumsum(axis=1), closed.values),
            title=msg("Completed closed counts"),
        ),
    }
    return Closing(completed, ultimate, parts, notes, dict.fromkeys(np.flatnonzero(idle).tolist(), none))


def _costs(paid: Triangle, closed: Triangle, counted: Mask, index: Vector, pool_from: str | None) -> tuple[Vector, int]:
    """Payments per claim closed at each age, and the age from which they are pooled.

    Pooling starts no later than the first age that closes no claim, whose payments would otherwise be lost.
    """
    payments = np.where(counted, paid.increments / index[:, None], 0.0).sum(axis=0)
    closures = np.where(counted, closed.increments, 0.0).sum(axis=0)
    last = len(closures) - 1 if pool_from is None else position(paid.ages, pool_from, "pool_from")
    start = int(min([last, *np.flatnonzero(closures[1:] <= 0) + 1]))
    while start and closures[start:].sum() <= 0:
        start -= 1
    if closures[start:].sum() <= 0:
        raise InputError("No claim has closed, so there is no disposal rate. Give cumulative closed counts.")
    cost = divide(payments, closures)
    cost[start:] = payments[start:].sum() / closures[start:].sum()
    return np.nan_to_num(cost), start
