"""Columns that are valuation periods or dates, to ages."""

from dataclasses import replace
from itertools import pairwise
from math import gcd
from typing import Any

import numpy as np

from xl_actuarial.core import limits
from xl_actuarial.core.calendar import day_at
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.labels import Period
from xl_actuarial.core.messages import msg
from xl_actuarial.core.types import Indices
from xl_actuarial.inputs.triangles.laid import Laid
from xl_actuarial.inputs.values.context import Context


def by_valuation(laid: Laid, origins: list[Any], valuations: list[Period], name: str, context: Context) -> Laid:
    """From valuation periods or dates. Ages are counted in periods, or in months when they come from dates."""
    starts = [period.start for period in origins if period]
    grain = gcd(*(b - a for a, b in pairwise(starts))) or origins[-1].months
    starts = [starts[0] - grain] * (len(origins) - len(starts)) + starts
    amounts = np.nan_to_num(laid.values) != 0
    ends = np.array([period.end for period in valuations])
    if all(period.day and period.day.day == 1 for period in valuations):
        # The first of a month closes the month before, unless it stands for the period that it opens.
        firsts = np.array([period.start for period in valuations])
        ends = ends if (amounts & np.greater_equal.outer(starts, firsts)).any() else firsts
    months = ends - np.array(starts)[:, None]
    if (early := amounts & (months <= 0)).any():
        row, column = np.argwhere(early)[0]
        raise InputError(
            "In {name}, origin {origin} has an amount at {valuation}, before it starts. Fix that label, or add "
            "layout=ages if the columns are ages.",
            name=name,
            origin=(laid.origins or [])[row],
            valuation=(laid.ages or [])[column],
        )
    if (regular := _regular_step(ends, grain)) is not None:
        laid, ends = _on_regular_dates(laid, ends, regular, valuations[-1], name, context)
        months = ends - np.array(starts)[:, None]
    steps = np.diff(ends).tolist() or [grain]
    step = min(steps)
    if not step or grain % step or any(other % step for other in steps):
        raise InputError(
            "The valuation dates of {name} are not evenly spaced, or are further apart than its origins. Keep "
            "valuations at regular intervals, ending with the latest.",
            name=name,
        )
    first = (int(months[0, 0]) - 1) % step + 1
    count = max(int(months.max()) - first, 0) // step + 1
    limits.check_limit(count, limits.AGES, msg("ages"))
    in_months = first % step or laid.valued_at or any(period.day for period in valuations)
    ages = [(first + step * at) // (1 if in_months else step) for at in range(count)]
    return laid.moved(np.where(months > 0, (months - first) // step, -1), ages)


def _regular_step(ends: Indices, grain: int) -> int | None:
    """The usual time between valuations, if the latest ones come sooner, as quarterly closes do after year ends."""
    steps = np.diff(ends).tolist()
    if len(steps) < 2 or not 0 < steps[-1] < steps[0] or grain % steps[0]:
        return None
    if steps[0] != grain and (len(steps) < 3 or set(steps[:-1]) != {steps[0]}):
        return None
    return steps[0] if set(range(ends[0], ends[-1], steps[0])) <= set(ends.tolist()) else None


def _on_regular_dates(
    laid: Laid, ends: Indices, step: int, latest: Period, name: str, context: Context
) -> tuple[Laid, Indices]:
    """Without the interim valuations, except the latest, which stands in the column of the next regular one."""
    due = ends + (ends[0] - ends) % step
    kept = np.flatnonzero(np.diff(due, append=due[-1] + 1))
    if len(kept) < len(ends):
        if context.get("incremental"):
            totals = np.add.reduceat(np.nan_to_num(laid.values), np.append(0, kept[:-1] + 1), axis=1)
            seen = np.logical_or.reduceat(~np.isnan(laid.values), np.append(0, kept[:-1] + 1), axis=1)
            laid = replace(laid.take(columns=kept), values=np.where(seen, totals, np.nan))
        else:
            laid = laid.take(columns=kept)
        context.notes.append(
            information(
                "interim_valuations", "Only the regular valuations of {name} and its latest are kept.", name=name
            )
        )
    if due[-1] > ends[-1]:
        laid = replace(laid, valued_at=latest.day if latest.day and latest.day.day > 1 else day_at(ends[-1]))
    return laid, due[kept]
