"""The choices of one close carried to the data of the next."""

from dataclasses import replace
from typing import Any

import numpy as np

from xl_actuarial.close.model.checks import of_segment
from xl_actuarial.close.model.figures import figures_of
from xl_actuarial.close.model.record import BASES, Close, Development, Opening, Segment
from xl_actuarial.close.model.step import SAME_AGE, Restated, Step, name_key, not_carried, share_at
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.types import Indices, Vector
from xl_actuarial.reserving.patterns.ratio_choice import whole_pairs

_CARRIED = msg("Carried")


def roll(previous: Close, new: Close, restated: Restated = dict, own_loss_ratios: bool = False) -> Close:
    """`new` holds the starting choices. With `own_loss_ratios`, it keeps its loss ratios."""
    before, after = previous.largest.clock, new.largest.clock
    if (before.months, before.is_dated) != (after.months, after.is_dated):
        raise InputError("The origins of the new data are not of the same length or kind as those of the last close.")
    if after.end < before.end - SAME_AGE and after.is_dated:
        raise InputError(
            "The new data are valued at {new}, before the last close, {old}. Give later data, or start a new close.",
            new=new.valuation,
            old=previous.valuation,
        )
    olds = {name_key(segment.name): segment for segment in previous.segments}
    if len(olds) == len(new.segments) == 1 and not (previous.by and new.by):
        name = new.segments[0].name if new.by else previous.segments[0].name
        olds, new = {name_key(name): previous.segments[0]}, replace(new, segments=[replace(new.segments[0], name=name)])
    segments, findings, dropped = [], list(new.findings), []
    for segment in new.segments:
        if (old := olds.pop(name_key(segment.name), None)) is None:
            segments.append(replace(segment, opening=Opening(*[np.zeros(segment.paid.shape[0])] * 8)))
            findings.append(information("new_segment", "The segment {name} is new.", name=segment.name))
            continue
        step = _Carrying(figures_of(old), segment, previous, restated)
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
    if abs(after.end - before.end) <= SAME_AGE:
        findings.append(warning("same_valuation", "The new data are valued at the same date as the last close."))
    return replace(new, segments=segments, findings=findings, previous=previous.valuation, dropped=dropped)


def _nearest(ages: Vector, among: Vector) -> Indices:
    """For each age, the position of the nearest of `among`, and of the younger of two."""
    return np.abs(ages[:, None] - SAME_AGE / 10 - among).argmin(axis=1)


class _Carrying(Step):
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
        if (grown := is_carried & (self.kept() < 1)).any():
            self.notes.append(
                warning(
                    "typed_part_year",
                    "The ultimate typed for origin {origins} was for a shorter part of its period. Type it again.",
                    origins=new.paid.named(grown),
                )
            )
        return replace(rolled, opening=self.opening(rolled))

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
        if abs(old.triangle.clock.step - step) > SAME_AGE:
            self.notes.append(
                not_carried(msg("the choices on {basis}, as the ages are now of another length", basis=basis))
            )
            return new
        source, target = _nearest(now[:-1], was[:-1]), _nearest(was[:-1], now[:-1])
        shares = share_at(now, old.triangle, selected.shares)
        last = np.where(now[:-1] < was[-1] - SAME_AGE, shares[1:] / shares[:-1], np.nan)
        factors, excluded, lost = new.factors.copy(), new.excluded.copy(), []
        is_near = np.abs(now[target] - was[:-1]) <= step / 2 + SAME_AGE
        is_shifted = np.abs(now[target] - was[:-1]) > SAME_AGE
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
            is_same = abs(was[-1] - now[-1]) <= SAME_AGE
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
