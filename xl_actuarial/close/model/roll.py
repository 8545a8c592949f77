"""The choices of one close carried to the data of the next, with what the movement needs to know of it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from xl_actuarial.close.model.accounts import payments
from xl_actuarial.close.model.checks import of_segment
from xl_actuarial.close.model.figures import Figures, figures_of
from xl_actuarial.close.model.record import BASES, Close, Development, Opening, Segment
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import Finding, information, warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.core.types import Indices, Vector
from xl_actuarial.reserving.patterns.link_ratios import divide
from xl_actuarial.reserving.patterns.ratio_choice import whole_pairs

Restated = Callable[[], Mapping[str, Mapping[str, Triangle]]]
"""Today's data as at the previous valuation, by segment and basis, if their source can give that."""

_CARRIED = msg("Carried")
_SAME_AGE = 0.05


def not_carried(what: str) -> Finding:
    return warning("not_carried", "Not carried from the last close: {what}.", what=what)


def roll(previous: Close, new: Close, restated: Restated = dict, own_loss_ratios: bool = False) -> Close:
    """`new` holds the starting choices. With `own_loss_ratios`, it keeps its loss ratios."""
    before, after = previous.largest.clock, new.largest.clock
    if (before.months, before.is_dated) != (after.months, after.is_dated):
        raise InputError("The origins of the new data are not of the same length or kind as those of the last close.")
    if after.end < before.end - _SAME_AGE and after.is_dated:
        raise InputError(
            "The new data are valued at {new}, before the last close, {old}. Give later data, or start a new close.",
            new=new.valuation,
            old=previous.valuation,
        )
    olds = {_key(segment.name): segment for segment in previous.segments}
    if len(olds) == len(new.segments) == 1 and not (previous.by and new.by):
        name = new.segments[0].name if new.by else previous.segments[0].name
        olds, new = {_key(name): previous.segments[0]}, replace(new, segments=[replace(new.segments[0], name=name)])
    segments, findings, dropped = [], list(new.findings), []
    for segment in new.segments:
        if (old := olds.pop(_key(segment.name), None)) is None:
            segments.append(replace(segment, opening=Opening(*[np.zeros(segment.paid.shape[0])] * 8)))
            findings.append(information("new_segment", "The segment {name} is new.", name=segment.name))
            continue
        step = _Step(figures_of(old), segment, previous, restated)
        segments.append(step.rolled(own_loss_ratios))
        findings += [of_segment(note, segment.name, len(new.segments)) for note in step.notes]
        dropped += step.dropped
    for old in olds.values():
        dropped.append((old.name, float(figures_of(old).reserve.sum())))
        findings.append(
            not_carried(
                msg("the segment {name}, with a reserve of {reserve:,.0f}", name=old.name, reserve=dropped[-1][1])
            )
        )
    if len(olds) == len(previous.segments):
        names = listed([segment.name for segment in previous.segments])
        raise InputError("No segment of the last close is in the new data: {names}. Check --by.", names=names)
    if abs(after.end - before.end) <= _SAME_AGE:
        findings.append(warning("same_valuation", "The new data are valued at the same date as the last close."))
    return replace(new, segments=segments, findings=findings, previous=previous.valuation, dropped=dropped)


def _key(name: str) -> str:
    return " ".join(name.casefold().split())


def _nearest(ages: Vector, among: Vector) -> Indices:
    """For each age, the position of the nearest of `among`, and of the younger of two."""
    return np.abs(ages[:, None] - _SAME_AGE / 10 - among).argmin(axis=1)


def _origin_keys(triangle: Triangle) -> list[Any]:
    """Dated origins are matched by their dates, however they are spelt."""
    keys: list[Any] = triangle.clock.starts.tolist() if triangle.dates else [_key(str(o)) for o in triangle.origins]
    return ["pooled", *keys[1:]] if triangle.has_pooled_row else keys


def _share_at(months: Vector, triangle: Triangle, shares: Vector) -> Vector:
    return np.interp(months, np.append(0.0, triangle.clock.ages), np.append(0.0, shares))


class _Step:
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
        old_keys = _origin_keys(self.old.paid)
        self.rows = np.array([old_keys.index(key) if key in old_keys else -1 for key in _origin_keys(new.paid)])
        self.known = self.rows >= 0
        gone = ~np.isin(np.arange(len(old_keys)), self.rows)
        self.dropped: list[tuple[str, float]] = []
        if gone.all():
            raise InputError(
                "No origin of the last close is in the new data: {origins}. Check their labels.",
                origins=self.old.paid.named(gone),
            )
        if gone.any():
            origins, reserve = self.old.paid.named(gone), float(figures.reserve[gone].sum())
            self.dropped.append((msg("{method}: {note}", method=new.name, note=origins), reserve))
            self.notes.append(
                not_carried(msg("origin {origins}, with a reserve of {reserve:,.0f}", origins=origins, reserve=reserve))
            )

    def by_origin(self, values: Any, otherwise: Any) -> Any:
        return np.where(self.known, np.asarray(values)[self.rows], otherwise)

    def rolled(self, own_loss_ratios: bool) -> Segment:
        old, new = self.old, self.new
        bases = {name: self._development(name) if name in old.bases else own for name, own in new.bases.items()}
        missing = [BASES[name] for name in old.bases if name not in new.bases]
        if missing := missing + [msg("Premium")] * bool(old.has_premium.any() > new.has_premium.any()):
            self.notes.append(
                not_carried(msg("all that rests on data not given this time ({names})", names=listed(missing)))
            )
        used = np.flatnonzero(~np.isnan(old.others[:, 1:]).all(axis=0)).tolist()
        if len(used):
            self.notes.append(
                not_carried(msg("the ultimates of {names}", names=listed([old.spare_names[at] for at in used])))
            )
        loss_ratio = self.by_origin(old.loss_ratio, np.nan)
        typed = self.by_origin(old.typed, np.nan)
        is_carried = ~np.isnan(typed) & np.isnan(new.typed)
        rolled = replace(
            new,
            bases=bases,
            loss_ratio=new.loss_ratio
            if own_loss_ratios
            else np.where(np.isnan(loss_ratio), new.loss_ratio, loss_ratio),
            weights=self._weights(),
            typed=np.where(is_carried, typed, new.typed),
            reasons=[
                own or old.reasons[row] if row >= 0 else own for row, own in zip(self.rows, new.reasons, strict=True)
            ],
            review=[_CARRIED if carried else "" for carried in is_carried],
            payout_years=old.payout_years,
            spare_names=old.spare_names,
        )
        if (grown := is_carried & (self._kept() < 1)).any():
            self.notes.append(
                warning(
                    "typed_part_year",
                    "The ultimate typed for origin {origins} was for a shorter part of its period. Type it again.",
                    origins=new.paid.named(grown),
                )
            )
        return replace(rolled, opening=self._opening(rolled))

    def _kept(self) -> Vector:
        return self.by_origin(self.old.paid.covered, 0.0) / self.new.paid.covered

    def _weights(self) -> Any:
        """Each origin takes the weights that the origin of its age had."""
        old, new = self.old.paid, self.new.paid
        singles = slice(old.has_pooled_row, None)
        weights = self.old.weights[singles][_nearest(new.clock.latest_ages, old.clock.latest_ages[singles])]
        if new.has_pooled_row:
            weights[0] = (self.old if old.has_pooled_row else self.new).weights[0]
        return weights

    def _development(self, name: str) -> Development:
        old, new, selected = self.old.bases[name], self.new.bases[name], self.figures.selected[name]
        was, now, basis = old.triangle.clock.ages, new.triangle.clock.ages, BASES[name]
        step = new.triangle.clock.step
        if abs(old.triangle.clock.step - step) > _SAME_AGE:
            self.notes.append(
                not_carried(msg("the choices on {basis}, as the ages are now of another length", basis=basis))
            )
            return new
        source, target = _nearest(now[:-1], was[:-1]), _nearest(was[:-1], now[:-1])
        shares = _share_at(now, old.triangle, selected.shares)
        last = np.where(now[:-1] < was[-1] - _SAME_AGE, shares[1:] / shares[:-1], np.nan)
        factors, excluded, lost = new.factors.copy(), new.excluded.copy(), []
        is_near = np.abs(now[target] - was[:-1]) <= step / 2 + _SAME_AGE
        is_shifted = np.abs(now[target] - was[:-1]) > _SAME_AGE
        for at in np.flatnonzero(~np.isnan(old.factors)):
            if not is_near[at]:
                lost.append(msg("the factor typed at age {age}", age=old.triangle.ages[at]))
            else:
                factors[target[at]] = last[target[at]] if is_shifted[at] else old.factors[at]
        pairs = whole_pairs(new.triangle)
        for row, at in np.argwhere(old.excluded & whole_pairs(old.triangle)):
            place = np.flatnonzero(self.rows == row), target[at]
            if is_near[at] and pairs[place].any():
                excluded[place] = True
            else:
                lost.append(msg("the exclusion at {place}", place=old.triangle.place(row, at)))
        self.notes += [not_carried(msg("{what} ({basis})", what=what, basis=basis)) for what in lost]
        reviews = []
        if (is_shifted & (old.excluded.any(axis=0) | ~np.isnan(old.factors))).any():
            reviews.append(
                msg("The ages have shifted: typed factors are interpolated, and exclusions moved to the nearest age.")
            )
        if not np.isnan(old.tail) or old.tail_choice != "none":
            ages = {"old": old.triangle.ages[-1], "new": new.triangle.ages[-1]}
            is_same = abs(was[-1] - now[-1]) <= _SAME_AGE
            reviews.append(
                msg("The tail is carried.")
                if is_same
                else msg("The tail was chosen from age {old}, and now starts at age {new}.", **ages)
            )
        return replace(
            new,
            excluded=excluded,
            averages=[old.averages[at] for at in source],
            factors=factors,
            last=np.append(last, selected.pattern.tail.factor),
            tail_choice=old.tail_choice,
            tail_from=int(target[old.tail_from]) if old.tail_from else 0,
            tail=old.tail,
            reason=old.reason,
            review=listed(reviews, separator=" ") if reviews else "",
        )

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

    def _opening(self, rolled: Segment) -> Opening:
        old, figures = self.old, self.figures
        premium, whole = old.premium.copy(), self.known & (self._kept() == 1) & rolled.has_premium
        premium[self.rows[whole]] = np.where(old.has_premium[self.rows[whole]], rolled.premium[whole], np.nan)
        bases = {name: replace(choices, triangle=self._history(name)) for name, choices in old.bases.items()}
        restated = figures_of(replace(old, bases=bases, premium=premium))
        elapsed = float(np.median((rolled.paid.clock.latest_ages - old.paid.clock.latest_ages[self.rows])[self.known]))
        basis = "Incurred" if "Incurred" in old.bases else "Paid"
        ages, shares = old.paid.clock.latest_ages, figures.selected[basis].shares
        start, end = (_share_at(months, old.paid, shares) for months in (ages, ages + elapsed))
        reported = figures.ibnr * divide(end - start, 1 - start, 0.0).clip(0, 1)
        return Opening(
            reserve=self.by_origin(figures.reserve, 0.0),
            restated_paid=self.by_origin(restated.paid, 0.0),
            restated_incurred=self.by_origin(restated.segment.known.latest, 0.0),
            restated_ultimate=self.by_origin(restated.ultimate, 0.0),
            rolled_ultimate=figures_of(rolled).ultimate,
            kept=self._kept(),
            expected_paid=self.by_origin(self._expected_payments(elapsed), 0.0),
            expected_incurred=self.by_origin(reported, 0.0),
        )

    def _expected_payments(self, months: float) -> Vector:
        """What the cash flows of the previous close placed in the time that has passed, by origin."""
        by_origin = payments(self.figures, self.previous).by_origin
        periods = months * self.previous.per_year / 12
        return by_origin @ (periods - np.arange(by_origin.shape[1])).clip(0, 1)


def _amounts_at(old: Triangle, today: Triangle) -> Any:
    """Today's amount for each cell of the old triangle, at the same origin and date; NaN where there is none."""
    found, keys = np.full(old.shape, np.nan), _origin_keys(today)
    for row, key in enumerate(_origin_keys(old)):
        if key in keys:
            other = keys.index(key)
            was, now = (np.minimum(t.clock.ages, t.clock.latest_ages[at]) for t, at in ((old, row), (today, other)))
            mine, theirs = np.nonzero((np.abs(was[:, None] - now) <= _SAME_AGE) & today.observed[other])
            found[row, mine] = today.values[other, theirs]
    return found
