"""One segment from the last close to this one: which origins are the same, and where the movement starts from."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from xl_actuarial.close.model.accounts import payments
from xl_actuarial.close.model.figures import Figures, figures_of
from xl_actuarial.close.model.record import BASES, Close, Opening, Segment
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import Finding, information, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.core.types import Vector
from xl_actuarial.reserving.patterns.link_ratios import divide

Restated = Callable[[], Mapping[str, Mapping[str, Triangle]]]
"""Today's data as at the previous valuation, by segment and basis, if their source can give that."""

SAME_AGE = 0.05
_RESTATED = 0.05
"""The change in past amounts that gets a warning, as a share of the last reserve."""


def not_carried(what: str) -> Finding:
    return warning("not_carried", "Not carried from the last close: {what}.", what=what)


def name_key(name: str) -> str:
    return " ".join(name.casefold().split())


def _origin_keys(triangle: Triangle, other: Triangle) -> list[Any]:
    """Dated origins are matched by their dates, however they are spelt."""
    are_dated = triangle.dates and other.dates
    keys: list[Any] = triangle.clock.starts.tolist() if are_dated else [name_key(str(o)) for o in triangle.origins]
    return ["pooled", *keys[1:]] if triangle.has_pooled_row else keys


def share_at(months: Vector, triangle: Triangle, shares: Vector) -> Vector:
    return np.interp(months, np.append(0.0, triangle.clock.ages), np.append(0.0, shares))


class Step:
    """One segment from the previous close to this one. `rows` holds the old row of each new origin, or -1."""

    def __init__(self, figures: Figures, new: Segment, previous: Close, restated: Restated) -> None:
        self.figures, self.old, self.new, self.previous, self.restated = (
            figures,
            figures.segment,
            new,
            previous,
            restated,
        )
        self.notes: list[Finding] = []
        old_keys = _origin_keys(self.old.paid, new.paid)
        self.rows = np.array(
            [old_keys.index(key) if key in old_keys else -1 for key in _origin_keys(new.paid, self.old.paid)]
        )
        self.known = self.rows >= 0
        gone = ~np.isin(np.arange(len(old_keys)), self.rows)
        self.dropped: list[tuple[str, float]] = []
        if gone.all():
            raise InputError(
                "No origin of the last close is in the new data: {origins}. Check their labels.",
                origins=self.old.paid.named(gone),
            )
        self.absorbed = np.zeros_like(gone)
        if new.paid.has_pooled_row:
            self.absorbed = gone & ~np.maximum.accumulate(
                ~gone & (np.arange(len(gone)) >= self.old.paid.has_pooled_row)
            )
        if (gone := gone & ~self.absorbed).any():
            origins, reserve = self.old.paid.named(gone), float(figures.reserve[gone].sum())
            self.dropped.append((msg("{method}: {note}", method=new.name, note=origins), reserve))
            self.notes.append(
                not_carried(msg("origin {origins}, with a reserve of {reserve:,.0f}", origins=origins, reserve=reserve))
            )

    def by_origin(self, values: Any, otherwise: Any) -> Any:
        return np.where(self.known, np.asarray(values)[self.rows], otherwise)

    def kept(self) -> Vector:
        return self.by_origin(self.old.paid.covered, 0.0) / self.new.paid.covered

    def _history(self, name: str) -> Triangle:
        """The old triangle with today's amounts. A cell that today's data lack moves with the one before it."""
        old = self.old.bases[name].triangle
        if name not in self.new.bases:
            return old
        today = self.new.bases[name].triangle
        found = _amounts_at(old, today)
        if np.isnan(found[np.arange(old.shape[0]), old.latest_age][self.rows[self.known]]).all():
            earlier = self.restated()
            own = next(iter(earlier.values())) if len(earlier) == 1 else earlier.get(self.new.name, {})
            if name in own:
                found = _amounts_at(old, own[name])
            elif name == "Paid":
                self.notes.append(
                    information(
                        "history_not_shown",
                        "The new data do not show the amounts at the last close, so a restatement of them counts as "
                        "payments and experience.",
                    )
                )
        changes = np.column_stack([np.zeros(old.shape[0]), found - old.values])
        latest_known = np.maximum.accumulate(np.where(np.isnan(changes), 0, np.arange(changes.shape[1])), axis=1)
        return replace(old, values=old.values + np.take_along_axis(changes, latest_known, axis=1)[:, 1:])

    def opening(self, rolled: Segment) -> Opening:
        old, figures = self.old, self.figures
        premium, whole = old.premium.copy(), self.known & (self.kept() == 1) & rolled.has_premium
        premium[self.rows[whole]] = np.where(old.has_premium[self.rows[whole]], rolled.premium[whole], np.nan)
        bases = {name: replace(choices, triangle=self._history(name)) for name, choices in old.bases.items()}
        restated = figures_of(replace(old, bases=bases, premium=premium))
        elapsed = float(np.median((rolled.paid.clock.latest_ages - old.paid.clock.latest_ages[self.rows])[self.known]))
        basis = "Incurred" if "Incurred" in old.bases else "Paid"
        ages, shares = old.paid.clock.latest_ages, figures.selected[basis].shares
        start, end = (share_at(months, old.paid, shares) for months in (ages, ages + elapsed))
        reported = figures.ibnr * divide(end - start, 1 - start, 0.0).clip(0, 1)
        self._note_restatement(restated.segment)
        expected = self._expected_payments(elapsed)
        opening = Opening(
            reserve=self.by_origin(figures.reserve, 0.0),
            restated_paid=self.by_origin(restated.paid, 0.0),
            restated_incurred=self.by_origin(restated.segment.known.latest, 0.0),
            restated_ultimate=self.by_origin(restated.ultimate, 0.0),
            rolled_ultimate=figures_of(rolled).ultimate,
            kept=self.kept(),
            expected_paid=self.by_origin(expected, 0.0),
            expected_incurred=self.by_origin(reported, 0.0),
        )
        if self._is_pooled_anew:
            self._pool(opening, expected, reported)
        return opening

    @property
    def _is_pooled_anew(self) -> bool:
        return self.new.paid.has_pooled_row and bool(self.absorbed.any() or not self.known[0])

    def _pool(self, opening: Opening, expected: Vector, reported: Vector) -> None:
        """A pooled row of other origins than before takes over their reserves. Its own last step is its payments."""
        figures, members = self.figures, self.absorbed.copy()
        members[0] |= self.old.paid.has_pooled_row
        earlier = self.new.paid.values[0, : self.new.paid.latest_age[0]]
        paid = float(np.nan_to_num(earlier[-1])) if len(earlier) else 0.0
        opening.reserve[0], opening.kept[0], opening.restated_paid[0] = figures.reserve[members].sum(), 1.0, paid
        opening.restated_incurred[0] = paid + (self.old.known.latest - figures.paid)[members].sum()
        opening.restated_ultimate[0] = paid + opening.reserve[0]
        opening.expected_paid[0], opening.expected_incurred[0] = expected[members].sum(), reported[members].sum()
        if self.absorbed.any():
            note = warning(
                "origins_pooled",
                "Origin {origins}, with a reserve of {reserve:,.0f}, is now in the pooled row. Review its ultimate.",
                origins=self.old.paid.named(self.absorbed),
                reserve=figures.reserve[self.absorbed].sum(),
            )
            self.notes.append(note)

    def _note_restatement(self, restated: Segment) -> None:
        """Other units or another scope would otherwise pass for a movement."""
        compared = np.arange(self.old.paid.shape[0]) >= (self._is_pooled_anew and self.old.paid.has_pooled_row)
        for name in [name for name in ("Paid", "Incurred") if name in self.old.bases]:
            was, now = (segment.bases[name].triangle.latest * compared for segment in (self.old, restated))
            if np.abs(now - was).sum() > _RESTATED * max(np.abs(self.figures.reserve).sum(), 0.01 * np.abs(was).sum()):
                note = warning(
                    "history_restated",
                    "{basis}: the amounts at the last close were {was:,.0f}, and are {now:,.0f} in today's data "
                    "(origin {origins}). Check their unit and scope.",
                    basis=BASES[name],
                    was=was.sum(),
                    now=now.sum(),
                    origins=self.old.paid.named(~np.isclose(now, was)),
                )
                self.notes.append(note)

    def _expected_payments(self, months: float) -> Vector:
        """What the cash flows of the previous close placed in the time that has passed, by origin."""
        by_origin = payments(self.figures, self.previous).by_origin
        periods = months * self.previous.per_year / 12
        return by_origin @ (periods - np.arange(by_origin.shape[1])).clip(0, 1)


def _amounts_at(old: Triangle, today: Triangle) -> Any:
    """Today's amount for each cell of the old triangle, at the same origin and date; NaN where there is none."""
    found, keys = np.full(old.shape, np.nan), _origin_keys(today, old)
    for row, key in enumerate(_origin_keys(old, today)):
        if key in keys:
            other = keys.index(key)
            was, now = (np.minimum(t.clock.ages, t.clock.latest_ages[at]) for t, at in ((old, row), (today, other)))
            mine, theirs = np.nonzero((np.abs(was[:, None] - now) <= SAME_AGE) & today.observed[other])
            found[row, mine] = today.values[other, theirs]
    return found
