"""A membership table checked and cut into periods of cover that lie within one calendar year."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypedDict

import numpy as np

from xl_actuarial.core import limits
from xl_actuarial.core.data import Dates, Factor
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.grouping import group_rows
from xl_actuarial.core.messages import msg
from xl_actuarial.core.rows import FILLED_IN, FIRST_YEAR, LAST_YEAR, NOT_USED, Rows, year_of
from xl_actuarial.core.types import Indices, Vector
from xl_actuarial.health.cover import DAY, age_on, covered_share, days_covered, new_year, option_day, split_by_year
from xl_actuarial.pricing.samples import check_choice
from xl_actuarial.pricing.slips.exposure import exposure_slips

OLDEST = 110
KEYS = ("policy", "member", "beneficiary")
_NO_END = np.datetime64("2099-01-01")
_FIRST_DAY, _DAYS = np.datetime64(f"{FIRST_YEAR}-01-01"), 200_000


class CoverOptions(TypedDict, total=False):
    period_start: float | str | None
    period_end: float | str | None
    end_day: Literal["included", "excluded"]
    age_rule: Literal["last_birthday", "calendar_year"]


@dataclass(frozen=True, eq=False)
class Members:
    """One entry per period of cover, sorted by person and date. `row` is its position in the user's table.

    `person` numbers the people. `age` and `premium` are NaN where unknown, and None without such a column.
    """

    rows: Rows
    row: Indices
    person: Indices
    start: Dates
    end: Dates
    year: Vector
    exposure: Vector
    age: Vector | None
    premium: Vector | None

    def __len__(self) -> int:
        return len(self.row)

    def labels(self, name: str) -> Factor:
        return self.rows.data.factor(self.rows.header(name, True) or name, strict=False)[self.row]

    def identity(self) -> dict[str, Any]:
        """The columns that name the person of each period."""
        headers = {"policy": "Policy", "member": "Member", "beneficiary": "Beneficiary number"}
        return {header: self.labels(key).labels() for key, header in headers.items() if self.rows.header(key)}


def stamp(person: Indices, days: Dates) -> Any:
    """A whole number that sorts by person, then by day."""
    return person.astype(np.int64) * _DAYS + (days - _FIRST_DAY).astype(np.int64)


def number_people(keys: Sequence[Any]) -> Indices:
    """One number for each combination of codes."""
    return group_rows(keys, len(keys[0]))[0]


def period_of(options: CoverOptions, years: Vector) -> tuple[Any, Any]:
    """The first and last days of the study: those of the options, or else the whole calendar years given."""
    first, last = (
        _day(name, default if value is None else value, last=name == "period_end")
        for name, value, default in (
            ("period_start", options.get("period_start"), float(years.min())),
            ("period_end", options.get("period_end"), float(years.max())),
        )
    )
    if last < first:
        raise InputError("The period of the study ends before it starts. Check period_start and period_end.")
    return first, last


def _day(name: str, value: float | str, *, last: bool) -> Any:
    if not isinstance(value, str) and FIRST_YEAR <= value <= LAST_YEAR and value == int(value):
        return new_year(np.array([value + last]))[0] - last * DAY
    day = option_day(value)
    if not FIRST_YEAR <= year_of(day)[0] <= LAST_YEAR:
        raise InputError("{name} must be a year, or a date such as 2024-06-30.", name=name)
    return day[0]


def read_members(rows: Rows, person: Indices, claim_years: Vector | None, options: CoverOptions) -> Members:
    """The period defaults to the years of the claims: exposure outside them would dilute the frequency."""
    start, end = _cover(rows, options)
    rows.unique(*rows.data.names)
    given = _stated_exposure(rows)
    kept = rows.finish()
    own_years = year_of(np.concatenate([start[kept], end[kept & ~np.isnat(end)]]))
    first, last = period_of(options, own_years if claim_years is None else claim_years)
    whole_days, is_open = days_covered(start, end), np.isnat(end)
    if (kept & is_open).any():
        note = information(
            "open_covers",
            "{count:,} covers have no end and run to {day}.",
            count=int((kept & is_open).sum()),
            day=str(last),
        )
        rows.audit.remarks.append(note)
    rows.set_aside((start > last) | (end < first), "start", msg("The cover lies outside the period of the study."))
    if (rows.kept & ((start < first) | (end > last))).any():
        note = information(
            "cover_cut_to_period", "Cover counts from {first} to {last} only.", first=str(first), last=str(last)
        )
        rows.audit.remarks.append(note)
    start, end = np.maximum(start, first), np.fmin(end, last)
    order, start = _without_overlaps(rows, person, start, end)
    limits.check_limit(int((year_of(end) - year_of(start) + 1)[order].sum()), limits.ROWS, msg("rows"))
    cover, opens, closes = split_by_year(start[order], end[order])
    row, year = order[cover], year_of(opens)
    exposure = covered_share(opens, closes, year)
    part = np.where(is_open[row], exposure, days_covered(opens, closes) / whole_days[row])
    premium = _optional(rows, "premium", 1e15, msg("Not a number, negative or too large."))
    if premium is not None and (long := rows.kept & (whole_days > 366) & (premium > 0)).any():
        note = warning(
            "premium_of_long_cover",
            "{count:,} covers last over a year. Their premium is taken for the whole cover, not for one year: if it is "
            "annual, give one row a year.",
            count=int(long.sum()),
        )
        rows.audit.remarks.append(note)
    return Members(
        rows=rows,
        row=row,
        person=np.unique(person[row], return_inverse=True)[1],
        start=opens,
        end=closes,
        year=year,
        exposure=exposure if given is None else given[row] * part,
        age=_ages(rows, row, opens, end, options),
        premium=None if premium is None else premium[row] * part,
    )


def _stated_exposure(rows: Rows) -> Vector | None:
    if (header := rows.header("exposure")) is None or rows.header("start"):
        return None
    stated = np.nan_to_num(rows.data.numbers(header, strict=False))
    if notes := exposure_slips(stated, None, header, rows.data.rows_named):
        if np.mean(stated > 1.01) > 0.5:
            raise InputError("{text}", text=notes[0])
        rows.audit.remarks += notes
    return rows.numbers("exposure", 1e-6, 1.01)


def cover_ends(rows: Rows) -> Dates:
    """No date for an open cover: a blank, or a far date such as 31/12/9999."""
    if (header := rows.header("end")) is None:
        return np.full(len(rows), np.datetime64("NaT", "D"))
    end = rows.data.dates(header, strict=False)
    rows.set_aside(np.isnat(end) & ~rows.data.blanks(header), "end", msg("Not a date."))
    return np.where(end >= _NO_END, np.datetime64("NaT", "D"), end)


def shared_days(rows: Rows, person: Indices, start: Dates, end: Dates) -> tuple[Indices, Indices]:
    """The usable rows by person and date; then, by row, the days from its start that earlier covers reach."""
    order = np.flatnonzero(rows.finish())
    order = order[np.argsort(stamp(person[order], start[order]), kind="stable")]
    reached = np.maximum.accumulate(stamp(person[order], end[order]))
    shared = np.zeros(len(rows), dtype=np.int64)
    shared[order[1:]] = np.maximum(reached[:-1] + 1 - stamp(person[order], start[order])[1:], 0)
    return order, shared


def _cover(rows: Rows, options: CoverOptions) -> tuple[Dates, Dates]:
    """With a column of years, a row stands for the part of its cover within that year."""
    check_choice(end_day := options.get("end_day", "included"), "end_day", ("included", "excluded"))
    start = rows.dates("start", needed=not rows.header("year"))
    end = cover_ends(rows) - (end_day == "excluded") * DAY
    rows.set_aside(end < start, "end", msg("The cover ends before it starts."))
    if not rows.header("year"):
        return start, end
    year = rows.numbers("year", FIRST_YEAR, LAST_YEAR, whole=True)
    first, last = new_year(year), new_year(year + 1) - DAY
    rows.set_aside((start > last) | (end < first), "year", msg("The cover lies outside that year."))
    if count := int((rows.kept & (end > last)).sum()):
        note = warning(
            "cover_past_its_year",
            "{count:,} covers run past the year of their row, and count for that year only. If each cover has just "
            "one row, remove the column of years.",
            count=count,
        )
        rows.audit.remarks.append(note)
    return np.fmax(start, first), np.fmin(end, last)


def _without_overlaps(rows: Rows, person: Indices, start: Dates, end: Dates) -> tuple[Indices, Dates]:
    """The usable rows by person and date, and their starts moved past any day that an earlier row covers."""
    order, shared = shared_days(rows, person, start, end)
    start = start + shared * DAY
    hidden = rows.kept & (start > end)
    if hidden.sum() > max(5, 0.2 * len(order)):
        raise InputError(
            "Many members are covered twice on the same days (row {rows}). Give each person one number, or add a "
            "column policy or beneficiary to both tables.",
            rows=rows.data.rows_named(hidden),
        )
    rows.set_aside(hidden, "member", msg("Another row covers this member on all these days."))
    reason = msg("The start is moved past the days that another row covers.")
    rows.record(rows.kept & (shared > 0), "start", FILLED_IN, reason)
    return order[rows.kept[order]], start


def _optional(rows: Rows, name: str, most: float, reason: str) -> Vector | None:
    """A column whose faulty values become missing while their rows stay."""
    if (header := rows.header(name)) is None:
        return None
    values, blank = rows.data.numbers(header, strict=False), rows.data.blanks(header)
    usable = (values >= 0) & (values <= most)
    rows.record(rows.kept & blank, name, NOT_USED, msg("The cell is blank."))
    rows.record(rows.kept & ~usable & ~blank, name, NOT_USED, reason)
    return np.where(usable, values, np.nan)


def _ages(rows: Rows, row: Indices, opens: Dates, end: Dates, options: CoverOptions) -> Vector | None:
    check_choice(rule := options.get("age_rule", "last_birthday"), "age_rule", ("last_birthday", "calendar_year"))
    if (header := rows.header("birth_date")) is None:
        stated = _optional(rows, "age", OLDEST, msg("Not a number from {least:g} to {most:g}.", least=0, most=OLDEST))
        return None if stated is None else np.floor(stated[row])
    birth = rows.data.dates(header, strict=False)
    implausible = (birth > end) | (age_on(birth, end) > OLDEST)
    rows.record(rows.kept & np.isnat(birth), "birth_date", NOT_USED, msg("Not a date."))
    reason = msg("Implausible: born after the cover, or aged over {age}.", age=OLDEST)
    rows.record(rows.kept & implausible, "birth_date", NOT_USED, reason)
    ages = age_on(birth[row], opens) if rule == "last_birthday" else year_of(opens) - year_of(birth[row])
    return np.where(implausible[row], np.nan, np.maximum(ages, 0))
