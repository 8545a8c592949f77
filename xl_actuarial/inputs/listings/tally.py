"""Adding a listing up, batch by batch, into cells, with an account of every row that stays out."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from xl_actuarial.core import limits
from xl_actuarial.core.data import Data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.grouping import distinct
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.types import Indices, Label, Mask, Vector
from xl_actuarial.inputs.listings.claims import Claims
from xl_actuarial.inputs.listings.columns import (
    AMOUNT_ROLES,
    DATE_ROLES,
    ListingOptions,
    is_snapshot_date,
    listing_columns,
)
from xl_actuarial.inputs.listings.dates import Calendar, Dated
from xl_actuarial.inputs.listings.filters import parse_filter, passes
from xl_actuarial.inputs.listings.meaning.currencies import Currencies
from xl_actuarial.inputs.listings.meaning.movements import Movements
from xl_actuarial.inputs.listings.meaning.periods import listing_calendar, read_listing_dates
from xl_actuarial.inputs.listings.source import Source, no_amount, segment_codes
from xl_actuarial.inputs.values import timeline

KEPT, NO_ORIGIN, NO_DATE, BAD_AMOUNT, BEFORE_ORIGIN, AFTER_VALUATION, FILTERED, IGNORED = range(8)
REASONS = {
    NO_ORIGIN: msg("No readable origin date"),
    NO_DATE: msg("No readable transaction date"),
    BAD_AMOUNT: msg("Amount is not a number"),
    BEFORE_ORIGIN: msg("Dated before its origin"),
    AFTER_VALUATION: msg("After the valuation date"),
    FILTERED: msg("Left out by the filter"),
    IGNORED: msg("Left out for its type"),
}
MOST_LISTED = 1_000
"""Rows listed for each reason, and large claims listed."""

SPAN = max(limits.ORIGINS, limits.AGES) + 1
"""A cell's key is (segment x SPAN + origins back) x SPAN + valuations back."""

_LARGEST_AMOUNT = 1e20
_FIRST_DAY, _LAST_DAY = np.array(["1800-01-01", "2300-01-01"], dtype="datetime64[D]").view(np.int64)


class Tally:
    """The sums of a whole listing. `cells` holds (keys, sums) by measure, and `by_reason` is indexed as REASONS is."""

    calendar: Calendar

    def __init__(self, source: Source, options: ListingOptions, by: Sequence[str] = ()) -> None:
        _check(options)
        self.options, self.year_end = options, options.get("year_end", 12)
        self.by = [source.head.require(name) for name in by]
        self.columns = listing_columns(source.head, options)
        self.conditions = parse_filter(options.get("filter"), source.head)
        self.movements = Movements(source, self.columns, options)
        self.currencies = Currencies(source.head, source.first_labels(), options)
        labels = [*self.by, *(c.column for c in self.conditions), *self.movements.labels, *self.currencies.labels]
        self._batches = partial(source.batches, self.columns, labels)
        self._read()
        if self.movements.correct_signs():
            del self.calendar
            self._read()

    def _read(self) -> None:
        self.segments: dict[tuple[Label, ...], int] = {}
        self.cells: dict[str, tuple[Indices, Vector]] = {}
        self.by_reason: dict[str, Vector] = defaultdict(lambda: np.zeros(IGNORED + 1))
        self.totals: dict[str, float] = defaultdict(float)
        self.counts: Counter[str] = Counter()
        self.set_aside: dict[int, list[list[Any]]] = {reason: [] for reason in REASONS}
        self.large: list[list[Any]] = []
        self.notes: list[str] = []
        for data, claims in self._batches():
            self._add(data, claims)
        if not self.by_reason["rows"][KEPT]:
            found = [
                msg("{reason}: {count:,.0f}", reason=REASONS[r], count=n)
                for r, n in enumerate(self.by_reason["rows"])
                if n
            ]
            raise InputError("No row of the listing can be used. {reasons}", reasons=listed(found, separator="; "))

    def _add(self, data: Data, codes: Indices | None) -> None:
        dated = read_listing_dates(data, self.columns, self.year_end)
        is_first = not hasattr(self, "calendar")
        if is_first:
            if "lag" in self.columns:
                # The days that lags lead to are not among the levels, which every batch shares.
                each = (read_listing_dates(rows, self.columns, self.year_end)["date"] for rows, _ in self._batches())
                dated["date"] = replace(dated["date"], known=np.concatenate([np.unique(one.known) for one in each]))
            self.calendar = listing_calendar(dated, self.columns, self.options, self.notes)
        origin, when = dated["origin"].days, dated["date" if "date" in dated else "report"].days
        amounts = {r: data.numbers(self.columns[r], strict=False) for r in AMOUNT_ROLES if r in self.columns}
        reason = self._reasons(data, origin, when, amounts)
        kept = reason == KEPT
        amounts = {r: self.currencies.converted(data, self.columns[r], values, kept) for r, values in amounts.items()}
        amounts = self.movements.split(data, amounts, kept | (reason == IGNORED))
        homes = self._homes(data, origin, kept)
        days = when.view(np.int64).clip(_FIRST_DAY, _LAST_DAY) - _FIRST_DAY
        claims = None if codes is None else Claims.of(codes, homes, days)
        if is_first and claims is not None:
            for role in {"paid", "incurred"} & set(amounts):
                self.counts[f"{role}_rises"], self.counts[f"{role}_falls"] = claims.steps(amounts[role], kept)
        measures = self._movements(amounts, claims, kept)
        self._account(data, reason, measures, dated)
        if claims is not None and codes is not None:
            self.counts.update(reused=claims.reused, unnumbered=int((kept & (codes < 0)).sum()))
            self._check_balances(claims, measures, reason, when)
        rows: Any = slice(None) if kept.all() else kept
        is_large = self._take_large(data, measures, claims, kept, origin)
        keys = homes * SPAN + self.calendar.valuations_back(when)
        self._sum(keys[rows], {name: values[rows] for name, values in measures.items()})
        self._count(dated, reason, homes, keys, claims, is_large)

    def _check_balances(self, claims: Claims, measures: Mapping[str, Vector], reason: Indices, when: Any) -> None:
        """Count the claims whose last balance may be stale."""
        kept = (reason == KEPT) * 1.0
        if self.conditions and ("reserve" in self.columns or self.options.get("cumulative")):
            self.counts["split"] += int((claims.totals(kept) * claims.totals((reason == FILTERED) * 1.0) > 0).sum())
        if len(measures) == 2 and is_snapshot_date(self.columns["date"]):
            is_open = np.abs(claims.totals(kept * (measures["incurred"] - measures["paid"]))) > 1e-4
            is_listed = claims.totals(kept * (self.calendar.valuations_back(when) == 0)) > 0
            self.counts["vanished"] += int((is_open & ~is_listed).sum())

    def _reasons(self, data: Data, origin: Any, when: Any, amounts: Mapping[str, Vector]) -> Indices:
        """Why each row stays out; of several reasons, the last one set here."""
        reason = np.zeros(len(data), dtype=np.intp)
        reason[when > np.datetime64(self.calendar.valuation)] = AFTER_VALUATION
        reason[when < origin] = BEFORE_ORIGIN
        reason[np.isnat(when)] = NO_DATE
        reason[np.isnat(origin)] = NO_ORIGIN
        dates = [self.columns[role] for role in DATE_ROLES if role in self.columns]
        are_days = not self.calendar.is_numbered
        dates = [name for name in dates if are_days and name != self.columns.get("lag")]
        chosen = passes(data, self.conditions, dates, self.year_end, self.notes)
        wanted = chosen & ~self.movements.ignored(data)
        for role, values in amounts.items():
            bad = ~(np.abs(values) <= _LARGEST_AMOUNT) & ~no_amount(data, self.columns[role])
            if self.options.get("bad_amounts") != "set_aside" and (bad & wanted).any():
                raise InputError(
                    'Column "{name}" needs a number in row {rows} (found {found}). Fix those rows, or add the option '
                    "bad_amounts=set_aside.",
                    name=self.columns[role],
                    rows=data.rows_named(bad & wanted),
                    found=data.cell(self.columns[role], int((bad & wanted).argmax())),
                )
            reason[bad] = BAD_AMOUNT
        reason[~wanted] = IGNORED
        reason[~chosen] = FILTERED
        return reason

    def _homes(self, data: Data, origin: Any, kept: Mask) -> Indices:
        """The segment and origin period of each row, as one number."""
        back = self.calendar.origins_back(origin)
        too_old = kept & ((back >= limits.ORIGINS) | (self.calendar.latest_age(back) >= limits.AGES))
        if too_old.any():
            raise InputError(
                "The origin date in row {rows} would need more than {limit} origins or ages. Fix it, filter it out or "
                "choose a longer grain.",
                rows=data.rows_named(too_old),
                limit=limits.AGES,
            )
        codes, labels = segment_codes(data, self.by)
        known = np.array([self.segments.setdefault(label, len(self.segments)) for label in labels], dtype=np.intp)
        return known[codes] * SPAN + back

    def _movements(self, amounts: Mapping[str, Vector], claims: Claims | None, kept: Mask) -> dict[str, Vector]:
        """Paid and incurred as the change that each row makes."""
        moved, totals = {}, {}
        if amounts:
            self.counts["empty"] += int(np.logical_and.reduce([kept, *map(np.isnan, amounts.values())]).sum())
        for role, values in amounts.items():
            values = np.where(np.abs(values) <= _LARGEST_AMOUNT, values, np.nan)
            to_date = role == "reserve" or (role != "reserve_change" and self.options.get("cumulative"))
            if to_date and claims is not None:
                moved[role], totals[role], rivals = claims.movements(values, kept)
                self.counts["rivals"] += rivals
                if role == "reserve" and role in self.columns:
                    self.counts.update(
                        negative=int((kept & (values < 0)).sum()), blank=int((kept & np.isnan(values)).sum())
                    )
            else:
                moved[role] = np.where(np.isnan(values), 0.0, values)
                totals[role] = float(moved[role].sum())
        if reserves := [role for role in ("reserve", "reserve_change") if role in moved]:
            moved["incurred"] = sum((moved.pop(role) for role in reserves), moved["paid"])
            totals["incurred"] = sum((totals.pop(role) for role in reserves), totals["paid"])
        for name, total in totals.items():
            self.totals[name] += total
        return moved

    def _account(self, data: Data, reason: Indices, measures: Mapping[str, Vector], dated: Mapping[str, Dated]) -> None:
        counted = np.bincount(reason, minlength=IGNORED + 1)
        self.by_reason["rows"] += counted
        for name, values in measures.items():
            self.by_reason[name] += np.bincount(reason, values, IGNORED + 1)
        shown = [role for role in (*DATE_ROLES, *AMOUNT_ROLES) if role in self.columns]
        for code, found in self.set_aside.items():
            if not counted[code]:
                continue
            rows = np.flatnonzero(reason == code)
            if len(found) == MOST_LISTED:
                rows = rows[data.row_numbers[rows] < found[-1][0]]
            rows = rows[np.argsort(data.row_numbers[rows])[:MOST_LISTED]].tolist()
            cells = [_shown(data, self.columns[role], dated.get(role), rows) for role in shown]
            found += map(list, zip(data.row_numbers[rows].tolist(), *cells, strict=True))
            found[:] = sorted(found, key=lambda row: row[0])[:MOST_LISTED]

    def _take_large(
        self, data: Data, measures: dict[str, Vector], claims: Claims | None, kept: Mask, origin: Any
    ) -> Mask | None:
        """Move the large claims, or their excess, to measures of their own. Returns the rows of those claims."""
        threshold = self.options.get("large")
        if threshold is None or claims is None or not measures:
            return None
        inside = {name: np.where(kept, values, 0.0) for name, values in measures.items()}
        latest = {name: claims.totals(values).round(6) for name, values in inside.items()}
        size = latest["incurred" if "incurred" in latest else "paid"]
        is_large = (size > threshold)[claims.codes]
        for name, values in inside.items():
            apart = self.options.get("large_claims") == "apart"
            taken = np.where(is_large, values, 0.0) if apart else claims.excess(values, threshold)
            measures[name], measures[f"large_{name}"] = values - taken, taken
        rows = np.flatnonzero(is_large & kept)
        rows = claims.first_rows(rows, np.zeros_like(rows))
        self.counts["large"] += len(rows)
        for row in rows[np.lexsort((data.row_numbers[rows], -size[claims.codes[rows]]))[:MOST_LISTED]].tolist():
            amounts = [float(totals[claims.codes[row]]) for totals in latest.values()]
            self.large.append([int(data.row_numbers[row]), self.calendar.shown(origin[row]), *amounts])
        self.large = sorted(self.large, key=lambda claim: (-claim[-1], claim[0]))[:MOST_LISTED]
        return is_large

    def _count(
        self,
        dated: Mapping[str, Dated],
        reason: Indices,
        homes: Indices,
        keys: Indices,
        claims: Claims | None,
        is_large: Mask | None,
    ) -> None:
        """A claim counts from its report date or its first transaction, whichever is earlier."""
        known = reason == KEPT
        if "report" in dated:
            report = dated["report"].days
            reported = (report >= dated["origin"].days) & (report <= np.datetime64(self.calendar.valuation))
            reported &= np.isin(reason, (KEPT, NO_DATE, AFTER_VALUATION)) & (homes % SPAN < limits.ORIGINS)
            on_report = homes * SPAN + self.calendar.valuations_back(report)
            keys = np.where(reported, np.where(known, np.maximum(keys, on_report), on_report), keys)
            known |= reported
        rows = np.flatnonzero(known)
        if claims is not None:
            rows = claims.first_rows(rows, SPAN - keys[rows] % SPAN)
        counts: dict[str, Vector] = {"count": np.ones(len(rows))}
        if is_large is not None:
            counts["large_count"] = is_large[rows] * 1.0
            if self.options.get("large_claims") == "apart":
                counts["count"] -= counts["large_count"]
        self._sum(keys[rows], counts)

    def _sum(self, keys: Indices, measures: Mapping[str, Any]) -> None:
        found, codes = distinct(keys)
        for name, values in measures.items():
            old_keys, old_sums = self.cells.get(name, (found[:0], np.zeros(0)))
            merged, places = np.unique(np.append(old_keys, found), return_inverse=True)
            sums = np.bincount(places, np.append(old_sums, np.bincount(codes, values, len(found))))
            self.cells[name] = merged, sums.astype(float)


def _check(options: ListingOptions) -> None:
    if unknown := [key for key in options if key not in ListingOptions.__annotations__]:
        valid = listed(list(ListingOptions.__annotations__), 30)
        raise InputError('Unknown option "{key}". The options are: {valid}.', key=unknown[0], valid=valid)
    timeline.check_year_end(options.get("year_end", 12))
    large = options.get("large")
    if (large is None and "large_claims" in options) or (large is not None and not large > 0):
        raise InputError("Give the threshold of large claims as a positive amount, such as large=500000.")
    if options.get("large_claims", "cap") not in ("cap", "apart"):
        raise InputError("large_claims is cap or apart.")


def _shown(data: Data, name: str, dated: Dated | None, rows: list[int]) -> list[Any]:
    """Cells as the listing has them, but dates as 2020-12-31."""
    if dated is None or dated.months:
        return [data.cell(name, row) for row in rows]
    return [data.cell(name, row) if np.isnat(dated.days[row]) else str(dated.days[row]) for row in rows]
