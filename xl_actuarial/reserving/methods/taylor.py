"""Taylor's separation method (Taylor 1977): increment = share of the age x index of the calendar period."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.reserves import ULTIMATE_CHART, Reserves
from xl_actuarial.core.result import Chart
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle, per_origin
from xl_actuarial.core.types import Indices, Matrix, Vector
from xl_actuarial.reserving.basics.on_calendar import on_calendar
from xl_actuarial.reserving.methods.chain_ladder import additive_notes
from xl_actuarial.reserving.patterns.link_ratios import divide
from xl_actuarial.reserving.patterns.tails import fit_line

Rule: TypeAlias = Literal["geometric", "arithmetic", "trend", "linear", "logarithmic"]
_RULES = ("geometric", "arithmetic", "trend", "linear", "logarithmic")
_INDEX_CHART = Chart("line", msg("Calendar index"), "index", "Period", ("Fitted", "Projected"))


@on_calendar()
def taylor(
    triangle: TriangleLike,
    inflation: Rule | float | Sequence[float] = "geometric",
    *,
    counts: Sequence[float] | None = None,
) -> Reserves:
    """Separate development from calendar effects, and carry the calendar index forward by a rate or a rule.

    With `counts`, the ultimate number of claims of each origin, the separation is of amounts per claim.
    """
    triangle = as_triangle(triangle)
    title = msg("Taylor separation")
    triangle.require_regular(title, same_grain=True)
    volume = np.ones(triangle.shape[0]) if counts is None else per_origin(counts, triangle, "counts")
    if (volume <= 0).any():
        raise InputError(
            "counts must be positive, and is not for origin {origins}.", origins=triangle.named(volume <= 0)
        )
    period = triangle.calendar - triangle.calendar[0, 0]
    share, index = _separate(triangle, triangle.increments / volume[:, None], period)
    projected, notes = _carry_forward(index, inflation, max(int(triangle.calendar.max()), 1))
    if not isinstance(inflation, str) and np.any(inflation) and (per_year := triangle.periods_per_year()[0]) > 1:
        notes += (
            warning(
                "inflation_per_period",
                "inflation is taken per period, not per year: a year has {count} periods.",
                count=per_year,
            ),
        )
    whole_index = np.append(index, projected)
    to_come = np.where(triangle.future, volume[:, None] * share * whole_index[period], 0.0)
    completed = np.where(triangle.future, triangle.latest[:, None] + to_come.cumsum(axis=1), triangle.values)
    completed = triangle.to_date(completed)
    return Reserves(
        title=title,
        triangle=triangle,
        ultimate=completed[:, -1],
        completed=completed,
        parts={
            "parameters": lambda: Table.of(
                {"Age": triangle.ages, "Share": share}, title=msg("Share paid by age"), formats={"Share": "percent"}
            ),
            "index": lambda: _index_table(index, projected),
            "inflation": lambda: _first_rate(index, projected),
        },
        notes=notes,
        origin_notes=additive_notes(triangle, completed),
        charts=(ULTIMATE_CHART, _INDEX_CHART),
    )


def _separate(triangle: Triangle, increments: Matrix, period: Indices) -> tuple[Vector, Vector]:
    """The shares, adding up to 1, and the index that reproduce every column sum and every diagonal sum."""
    seen = ~np.isnan(increments)
    if not seen.any(axis=0).all():
        age = triangle.ages[int(seen.any(axis=0).argmin())]
        raise InputError("No increment is known at age {age}. Fill it in, or use chain ladder.", age=age)
    ages, periods = seen.shape[1], int(-triangle.calendar[0, 0]) + 1
    age_of, period_of = np.nonzero(seen)[1], period[seen]
    columns, diagonals = np.bincount(age_of, increments[seen], ages), np.bincount(period_of, increments[seen], periods)
    if not triangle.gaps.any() and triangle.latest_age[-1] == 0 and periods == triangle.shape[0]:
        return _by_recursion(columns.astype(float), diagonals.astype(float))
    # With cells missing the recursion does not close, and the same sums are met by alternating between them.
    share = np.full(ages, 1 / ages)
    for _ in range(5000):
        with np.errstate(over="ignore", invalid="ignore"):
            index = divide(diagonals, np.bincount(period_of, share[age_of], periods), 0.0)
            before, share = share, divide(columns, np.bincount(age_of, index[period_of], ages), 0.0)
        if not (np.abs(index).max() < 1e100 and np.abs(share).max() < 1e9 and abs(share.sum()) > 1e-9):
            break
        index, share = index * share.sum(), share / share.sum()
        if np.abs(share - before).max() < 1e-13:
            return share, np.where(np.bincount(period_of, minlength=periods) > 0, index, np.nan)
    raise InputError("Taylor separation has no stable solution with the cells that are missing. Use chain ladder.")


def _by_recursion(columns: Vector, diagonals: Vector) -> tuple[Vector, Vector]:
    share, index = np.zeros(len(columns)), diagonals.copy()
    for k in range(len(columns) - 1, -1, -1):
        reached = 1 - share[k + 1 :].sum()
        if abs(reached) > 1e-12:
            index[k] = diagonals[k] / reached
        later = index[k:].sum()
        if (abs(reached) <= 1e-12 and diagonals[k]) or (later == 0 and columns[k]):
            raise InputError("Taylor separation has no solution: the amounts cancel out. Use chain ladder.")
        share[k] = columns[k] / later if later else 0.0
    return share, index


def _carry_forward(
    index: Vector, inflation: Rule | float | Sequence[float], count: int
) -> tuple[Vector, tuple[str, ...]]:
    """The index of the next `count` calendar periods."""
    if np.isnan(index[-1]):
        raise InputError("No increment is known on the latest diagonal. Fill it in, or use chain ladder.")
    if not isinstance(inflation, str):
        rates = np.array(inflation, dtype=float).ravel()
        if not len(rates) or not ((rates > -1) & (rates < 1)).all():
            raise InputError("inflation is a rate between -1 and 1: write 0.05 or 5% for five per cent.")
        notes = (
            (information("last_rate_kept", "The last inflation rate is kept for later periods."),)
            if 1 < len(rates) < count
            else ()
        )
        return index[-1] * np.cumprod(1 + rates[np.minimum(np.arange(count), len(rates) - 1)]), notes
    if inflation not in _RULES:
        raise InputError("inflation is a rate or one of {valid}, not {value}.", valid=listed(_RULES), value=inflation)
    time = np.flatnonzero(~np.isnan(index)) + 1.0
    known, steps = index[~np.isnan(index)], np.arange(1.0, count + 1)
    needed = known[[0, -1]] if inflation == "geometric" else known
    if len(known) < 2 or (inflation in ("geometric", "arithmetic", "trend") and (needed <= 0).any()):
        raise InputError(
            "The {rule} rule needs a positive index in at least two calendar periods, with none at zero or below "
            "among those it uses. Give inflation as a rate.",
            rule=inflation,
        )
    if inflation in ("linear", "logarithmic"):
        scale = np.log if inflation == "logarithmic" else np.positive
        intercept, slope = fit_line(scale(time), known)
        return intercept + slope * scale(time[-1] + steps), ()
    if inflation == "trend":
        intercept, slope = fit_line(time, np.log(known))
        return np.exp(intercept + slope * (time[-1] + steps)), ()
    if inflation == "geometric":
        growth = (known[-1] / known[0]) ** (1 / (time[-1] - time[0]))
    else:
        growth = np.mean((known[1:] / known[:-1]) ** (1 / np.diff(time)))
    steep = warning(
        "steep_calendar_index",
        "The calendar index moves by {rate:.0%} a period. Check it, or give inflation as a rate.",
        rate=growth - 1,
    )
    return known[-1] * growth**steps, (steep,) if abs(growth - 1) > 0.25 else ()


def _first_rate(index: Vector, projected: Vector) -> float:
    """The growth of the projected index: between its first two periods, or into its only one."""
    before, after = np.append(index[-1], projected[:2])[-2:]
    return float(divide(after, before)) - 1


def _index_table(index: Vector, projected: Vector) -> Table:
    columns = {
        "Period": np.arange(1 - len(index), len(projected) + 1),
        "Fitted": np.append(index, np.full(len(projected), np.nan)),
        "Projected": np.append(np.full(len(index), np.nan), projected),
    }
    formats: dict[str, Format] = {"Fitted": "amount", "Projected": "amount"}
    return Table.of(columns, title=msg("Calendar index (0 is the latest period)"), formats=formats)
