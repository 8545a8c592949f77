"""The triangles of every segment of a portfolio, from a claims listing or from a long table."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, cast

import numpy as np

from xl_actuarial.core import limits
from xl_actuarial.core.data import Column, Data, Factor
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.core.types import Label, Mask, Matrix
from xl_actuarial.inputs.listings.build import account_tables, stacked
from xl_actuarial.inputs.listings.columns import ListingOptions, find_column, is_snapshot_date, missing_column
from xl_actuarial.inputs.listings.dates import read_valuation
from xl_actuarial.inputs.listings.filters import parse_filter, passes
from xl_actuarial.inputs.listings.long import LongTable, age_columns, dated_origins, origin_rows
from xl_actuarial.inputs.listings.meaning.currencies import Currencies
from xl_actuarial.inputs.listings.notes import listing_notes, source_notes
from xl_actuarial.inputs.listings.segment_ends import SegmentEnd, segment_ends
from xl_actuarial.inputs.listings.source import MOST_CELLS, Source, segment_codes
from xl_actuarial.inputs.listings.stray_rows import stray_rows
from xl_actuarial.inputs.listings.tally import SPAN, Tally
from xl_actuarial.inputs.triangles.conversions import known_at
from xl_actuarial.inputs.values import timeline
from xl_actuarial.reserving.stochastic.mack.batch import latest_of


class SegmentOptions(ListingOptions, total=False):
    """Those of a listing, those that only a long table has, and where the data of a segment end."""

    incremental: bool
    age_column: str
    premium_column: str
    segment_end: SegmentEnd


_LONG_ONLY = {"incremental", "age_column"}
_LONG = _LONG_ONLY | {"valuation", "year_end", "filter", "age_grain", "segment_end", "exchange_rates"}
_LONG |= {f"{role}_column" for role in ("origin", "paid", "incurred", "premium", "claim", "currency", "exchange_rate")}


@dataclass(frozen=True, eq=False)
class Segments:
    """`values` holds cumulative (segments, origins, ages) by name; an origin that a segment lacks is all NaN.

    `problems` says, by position, why a segment's data cannot be used. `later` is what each segment went on to add after
    the valuation date, where the table shows it up to the last age. `ends_early` marks those whose rows stop sooner.
    `valued_at` is the date of a partial latest diagonal.
    """

    by: Sequence[str]
    labels: Sequence[tuple[Label, ...]]
    origins: Sequence[Label]
    ages: Sequence[Label]
    values: Mapping[str, Matrix]
    notes: Sequence[str]
    premium: Matrix | None = None
    problems: Mapping[int, str] = field(default_factory=dict)
    later: Mapping[str, Matrix] = field(default_factory=dict)
    tables: Mapping[str, Table] = field(default_factory=dict)
    ends_early: Mask | None = None
    valued_at: date | None = None
    counts: Matrix | None = None


def read_segments(source: Source, by: Sequence[str], wanted: Collection[str], options: SegmentOptions) -> Segments:
    """`wanted` names those of paid, incurred and premium that will be used if the data has them."""
    by = [source.head.require(name) for name in by]
    if len(set(by)) < len(by):
        raise InputError("Name each column that defines a segment once, such as: line,group.")
    is_long = _is_long(source.head, options)
    for key in options:
        if is_long and key not in _LONG:
            raise InputError(
                "The option {key} is for a claims listing, and this is a table by origin and age.", key=key
            )
        if not is_long and key in _LONG_ONLY | {"premium_column"}:
            raise InputError(
                "The option {key} is for a table by origin and age, and this is a claims listing.", key=key
            )
    return _from_long(source, by, wanted, options) if is_long else _from_listing(source, by, options)


def _is_long(head: Data, options: SegmentOptions) -> bool:
    """A long table has ages, and neither claim numbers nor transaction dates."""
    if "age_column" in options or "date_column" in options or "lag_column" in options:
        return "age_column" in options
    if find_column(head, "claim", options):
        return False
    date = find_column(head, "date", options)
    if date and not is_snapshot_date(date) and find_column(head, "age", options):
        raise InputError(
            "This could be a claims listing or a table by origin and age. Add date_column={date} if it holds "
            "movements, or name the ages with age_column.",
            date=date,
        )
    return not date or is_snapshot_date(date)


def _from_listing(source: Source, by: Sequence[str], options: SegmentOptions) -> Segments:
    own = {key: value for key, value in options.items() if key != "segment_end"}
    tally = Tally(source, cast(ListingOptions, own), by)
    origins, ages, stacks = stacked(tally)
    counted = sum(latest_of(stacks[name])[1] for name in ("count", "large_count") if name in stacks)
    begun = np.cumsum(counted, axis=1) > 0
    present = begun[:, -1]
    keys, _ = next(iter(tally.cells.values()))
    periods = np.arange(len(ages)) - tally.calendar.latest_age(np.arange(len(origins))[::-1])[:, None]
    has_rows, row = np.zeros(stacks["count"].shape, dtype=bool), len(origins) - 1 - keys // SPAN % SPAN
    has_rows[keys // SPAN**2, row, -periods[row, 0] - keys % SPAN] = True
    segments = Segments(
        by,
        [label for label, kept in zip(tally.segments, present, strict=True) if kept],
        origins,
        ages,
        {
            name: np.where(begun[..., None], stacks[name], np.nan)[present]
            for name in ("paid", "incurred")
            if name in stacks
        },
        listing_notes(tally, source, stacks),
        tables=account_tables(tally, source, stacks),
        counts=stacks["count"][present] if "claim" in tally.columns else None,
    )
    return _with_ends(segments, has_rows[present], periods, options)


def _with_ends(segments: Segments, has_rows: Mask, periods: Any, options: SegmentOptions) -> Segments:
    if not segments.values:
        return segments
    ends = segment_ends(segments.values, has_rows, periods, segments.labels, options.get("segment_end"))
    return replace(segments, values=ends.values, ends_early=ends.early, notes=[*segments.notes, *ends.notes])


def _from_long(source: Source, by: Sequence[str], wanted: Collection[str], options: SegmentOptions) -> Segments:
    found = {role: find_column(source.head, role, options) for role in ("origin", "age", *wanted)}
    columns = {role: header for role, header in found.items() if header}
    for role in ("origin", "age"):
        if role not in columns:
            raise missing_column(source.head, role)
    conditions = parse_filter(options.get("filter"), source.head)
    currencies = Currencies(source.head, source.first_labels(), options)
    data = source.table(columns, [*by, *(condition.column for condition in conditions), *currencies.labels])
    notes, year_end = source_notes(source), options.get("year_end", 12)
    timeline.check_year_end(year_end)
    if conditions:
        data = data.take(passes(data, conditions, (), year_end, notes))
    if not len(data):
        raise InputError("No row of the table passes the filter.")
    segment, labels = segment_codes(data, by)
    incremental = options.get("incremental", False)
    data = data.with_columns({columns[role]: _as_labels(data, columns[role]) for role in ("origin", "age")})
    stray, problems = stray_rows(data, segment, columns["origin"], columns["age"], year_end, incremental=incremental)
    if problems:
        data, segment = data.take(~stray), segment[~stray]
    row, origins = origin_rows(data, columns["origin"])
    column, ages, valued_at = age_columns(data, columns["age"], row, origins, year_end)
    shape = len(labels), len(origins), len(ages)
    limits.check_limit(int(np.prod(shape)), MOST_CELLS, msg("cells"))
    table = LongTable(data, segment, (column * shape[1] + row) * shape[0] + segment, shape, origins, ages, currencies)
    table.problems.update(problems)
    values: dict[str, Matrix] = {
        role: table.amounts(columns[role], incremental) for role in ("paid", "incurred") if role in columns
    }
    premium = table.premium(columns["premium"]) if "premium" in columns else None
    notes += currencies.notes()
    if table.summed:
        notes.append(information("rows_added_up", "Rows with the same segment, origin and age were added up."))
    used = [f"{role}_column={header}" for role, header in columns.items()]
    notes.append(information("columns_used", "Columns used: {columns}.", columns=listed(used, separator="; ")))
    if not incremental and "paid" in values:
        steps = np.diff(values["paid"], axis=2)
        if (steps < 0).sum() > max((steps > 0).sum(), 2):
            notes.insert(
                0,
                warning(
                    "looks_incremental",
                    "Paid amounts mostly fall with age. If they are increments, add incremental=true.",
                ),
            )
    segments = Segments(by, labels, origins, ages, values, notes, premium, table.problems)
    if not values:
        return segments
    if valued_at and read_valuation(options.get("valuation", valued_at), year_end) == valued_at:
        segments = replace(segments, valued_at=valued_at)
    else:
        segments = _cut_off(segments, options)
    first = next(iter(segments.values.values()))
    outline = Triangle(np.where(np.isnan(first).all(axis=0), np.nan, 0.0), segments.origins, segments.ages)
    has_rows = table.has_rows[:, : outline.shape[0], : outline.shape[1]] & outline.observed
    # A segment with rows after the valuation date reaches it.
    has_rows |= (table.has_rows.sum(axis=(1, 2)) > has_rows.sum(axis=(1, 2)))[:, None, None] & (outline.calendar == 0)
    return _with_ends(segments, has_rows, outline.calendar, options)


def _as_labels(data: Data, name: str) -> Column:
    """Numbers are coded once for all their readers."""
    return data.columns[name] if isinstance(data.columns[name], Factor) else data.factor(name, strict=False)


def _cut_off(segments: Segments, options: SegmentOptions) -> Segments:
    """Blank what came after the valuation date, or say that the table has nothing left to project."""
    first, year_end = next(iter(segments.values.values())), options.get("year_end", 12)
    outline = Triangle(np.where(np.isnan(first).all(axis=0), np.nan, 0.0), segments.origins, segments.ages)
    if options.get("valuation") is None:
        if outline.future.any() or outline.shape[0] == 1:
            return segments
        complete = warning(
            "squares_complete",
            "The squares are already complete: every origin is known up to the last age, so there is nothing to "
            "project. To reserve them as they stood earlier, give a valuation date, such as valuation={origin}.",
            origin=segments.origins[-1],
        )
        return replace(segments, notes=[complete, *segments.notes])
    starts, months = dated_origins(segments.origins, year_end)
    step = timeline.MONTHS.get(options.get("age_grain", ""))
    ages = timeline.ages_in_months(segments.ages, months, max(months // step, 1) if step else outline.ages_per_origin)
    day = read_valuation(options["valuation"], year_end)
    known = known_at(timeline.Timeline(starts, months, ages), outline.observed, day)
    n, m = (int(np.flatnonzero(known.any(axis=axis))[-1]) + 1 for axis in (1, 0))
    values = {name: np.where(known, stack, np.nan)[:, :n, :m] for name, stack in segments.values.items()}
    later = {}
    if outline.observed[:n, m - 1].all():
        for name, stack in values.items():
            latest = latest_of(stack)[1]
            later[name] = np.where(np.isnan(latest), 0.0, segments.values[name][:, :n, m - 1] - latest).sum(axis=1)
    note = information(
        "valuation_applied",
        "Valued at {day}, with age {age} read as {months:g} months. Later cells were left out.",
        day=day,
        age=segments.ages[0],
        months=ages[0],
    )
    return replace(
        segments,
        origins=segments.origins[:n],
        ages=segments.ages[:m],
        values=values,
        premium=None if segments.premium is None else segments.premium[:, :n],
        later=later,
        notes=[note, *segments.notes],
    )


def with_premium(segments: Segments, data: Data, options: SegmentOptions) -> Segments:
    """Premiums from a table of their own, with the segment columns, the origin and the premium."""
    origin, premium = find_column(data, "origin", {}), find_column(data, "premium", options)
    origin = origin or data.find("year", "annee", "exercice") or data.require(options.get("origin_column", "origin"))
    if premium is None:
        raise missing_column(data, "premium")
    codes, labels = segment_codes(data, [*segments.by, origin])
    sums = np.bincount(codes, data.numbers(premium))

    def key(label: Label) -> Any:
        return timeline.read_period(label, options.get("year_end", 12)) or label

    known = {(*label[:-1], key(label[-1])): total for label, total in zip(labels, sums.tolist(), strict=True)}
    keys = [key(label) for label in segments.origins]
    table = [[known.get((*label, at), np.nan) for at in keys] for label in segments.labels]
    added = (
        [information("rows_added_up", "Premiums with the same segment and origin were added up.")]
        if len(labels) < len(data)
        else []
    )
    return replace(segments, premium=np.array(table), notes=[*segments.notes, *data.notes, *added])
