"""The calendar of a listing, whose rows may hold dates, numbered periods, or a lag since their origin."""

import re
from collections.abc import Mapping
from datetime import date
from typing import Any, cast

import numpy as np

from xl_actuarial.core.data import Data, Dates, Factor
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.types import Indices, Vector, as_label
from xl_actuarial.inputs.listings.dates import (
    EPOCH_MONTH,
    Calendar,
    Dated,
    Days,
    last_month_end,
    read_days,
    read_valuation,
)
from xl_actuarial.inputs.values import timeline
from xl_actuarial.inputs.values.dates import folded

_QUIET_DAYS = np.timedelta64(61, "D")
_MOST_PERIODS = 1_000
_NUMBERED = re.compile(r"(?:(?:p|per|periode?|q|t|m|y|n|quarter|trimestre|month|mois|year|annee|dev|lag)\W*)?(\d{1,3})")


def read_listing_dates(data: Data, columns: Mapping[str, str], year_end: int) -> dict[str, Dated]:
    """The columns of dates by role. Periods numbered 1, 2, 3 stand on the calendar as months, which are never shown."""
    origin = _numbered(data, columns["origin"], at_end=False)
    dated = {"origin": origin or read_days(data, columns["origin"], year_end, at_end=False)}
    for role in (role for role in ("date", "report") if role in columns):
        if role == "date" and "lag" in columns:
            dated[role] = _after_lags(data, columns["lag"], dated["origin"])
        elif origin is None:
            dated[role] = read_days(data, columns[role], year_end, at_end=True)
        elif numbered := _numbered(data, columns[role], at_end=True):
            dated[role] = numbered
        else:
            raise InputError(
                'The origins are numbered periods, so "{name}" must hold period numbers too.', name=columns[role]
            )
    return dated


def _whole_numbers(data: Data, name: str) -> tuple[Indices, Vector] | None:
    """The codes of a column and what each level counts, if most are such as 3, P3 or "Period 3"."""
    column: Any = data.columns[name]
    if not isinstance(column, Factor):
        if column.dtype.kind != "f" or 2 * (column < _MOST_PERIODS).sum() <= (~np.isnan(column)).sum():
            return None
        column = Factor.of(column)
    if isinstance(column, Days) or not 0 < len(column.levels) <= 2 * _MOST_PERIODS:
        return None
    numbers = np.array([_period_number(level) for level in column.levels], dtype=float)
    return (column.codes, numbers) if 2 * np.isnan(numbers).sum() < len(numbers) else None


def _period_number(label: Any) -> int | None:
    found = _NUMBERED.fullmatch(folded(str(as_label(label))))
    return int(found[1]) if found else None


def _month_days(months: Vector, *, at_end: bool) -> Dates:
    """The first or last day of months that are counted from 1970."""
    edges = (np.nan_to_num(months) + at_end).astype(np.int64).astype("datetime64[M]").astype("datetime64[D]")
    return np.where(np.isnan(months), np.datetime64("NaT", "D"), edges - np.timedelta64(int(at_end), "D"))


def _numbered(data: Data, name: str, *, at_end: bool) -> Dated | None:
    if (found := _whole_numbers(data, name)) is None:
        return None
    known = _month_days(found[1], at_end=at_end)
    return Dated(np.append(known, np.datetime64("NaT", "D"))[found[0]], known, 1, is_numbered=True)


def _after_lags(data: Data, name: str, origin: Dated) -> Dated:
    """Lags count origin periods from 0 if a row has 0, and else from 1. Those such as 12, 24, 36 are months."""
    found = _whole_numbers(data, name)
    if found is None or not origin.months:
        raise InputError(
            'The lags of "{name}" need whole numbers, and origins that are periods such as 2019 or 2019Q3.', name=name
        )
    codes, lags = found
    given = lags[~np.isnan(lags)]
    in_months = origin.months > 1 and given.min() > 0 and not (given % origin.months).any()
    months = lags if in_months else (lags + (given.min() == 0)) * origin.months
    starts = np.where(np.isnat(origin.days), np.nan, origin.days.astype("datetime64[M]").astype(float))
    days = _month_days(starts + np.append(months, np.nan)[codes] - 1, at_end=True)
    # Without a valuation date, the latest origin is taken to be in its first period at least.
    known = origin.known[~np.isnat(origin.known)].astype("datetime64[M]").astype(float)
    first_ends = _month_days(known + origin.months - 1, at_end=True)
    return Dated(days, np.append(first_ends, days), origin.months, origin.is_numbered)


def _numbered_calendar(dated: Dated, valuation: Any) -> Calendar:
    if valuation is None:
        return Calendar(cast(date, np.nanmax(dated.known).item()), 1, 1, 12, is_numbered=True)
    if (number := _period_number(valuation)) is None:
        raise InputError("The periods are numbered, so valuation is the number of one of them, such as valuation=12.")
    return Calendar(timeline.day_in(EPOCH_MONTH + number), 1, 1, 12, is_numbered=True)


def listing_calendar(
    dated: Mapping[str, Dated], columns: Mapping[str, str], options: Mapping[str, Any], notes: list[str]
) -> Calendar:
    """From the options and the first batch of rows."""
    year_end = options.get("year_end", 12)
    role = "date" if "date" in dated else "report"
    if dated["origin"].is_numbered:
        if unused := [key for key in ("grain", "age_grain", "year_end") if key in options]:
            raise InputError(
                "Numbered periods have no length, so {key} does not apply. Regroup the triangle with TRIANGLE_GRAIN "
                "and its option from_grain.",
                key=unused[0],
            )
        return _numbered_calendar(dated[role], options.get("valuation"))
    months, step = timeline.grain_months(options.get("grain", "yearly"), options.get("age_grain"))
    if (given := options.get("valuation")) is not None:
        valuation = read_valuation(given, year_end)
        recent = np.datetime64(valuation) - _QUIET_DAYS
        if "date" in dated and not (dated["date"].known > recent).any():
            notes.append(
                warning(
                    "listing_ends_earlier",
                    "No transaction is dated after {day}. Check that the listing reaches the valuation date.",
                    day=str(recent),
                )
            )
    else:
        valuation = last_month_end(dated[role], columns[role])
        notes.append(
            information(
                "valuation_assumed",
                "Valued at {day}, the end of the listing's last month. The option valuation changes it.",
                day=valuation,
            )
        )
    calendar = Calendar(valuation, months, step, year_end)
    for role, column in dated.items():
        calendar.check_fits(column, columns[role], is_origin=role == "origin")
    return calendar
