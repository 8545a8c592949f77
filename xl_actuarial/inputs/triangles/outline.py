"""Which cells are past and which are future, when blanks, zeros or repeated amounts hide the latest diagonal."""

from dataclasses import replace

import numpy as np

from xl_actuarial.core.calendar import age_steps, day_at, find_calendar, origin_starts, starts_pooled
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.labels import age_of
from xl_actuarial.core.messages import listed
from xl_actuarial.core.types import Indices, Mask, as_label
from xl_actuarial.inputs.triangles.laid import Laid

_LEADS = (1, 2, 3, 4, 12)
"""The columns that an origin may be ahead of the next."""


def settle_outline(laid: Laid, name: str, notes: list[str], *, is_incremental: bool, guesses: bool) -> Laid:
    """NaN in every future cell, and for increments 0 in every past cell that has none.

    Without `guesses`, repeated amounts are taken for future cells only on the usual outline.
    """
    if laid.is_plain:
        return laid
    laid = _with_folded_diagonal(laid)
    if is_incremental:
        laid = _with_absent_zeros(_with_absent_ages(laid, name, notes), name, notes)
    laid = _without_future_zeros(laid, notes, is_incremental=is_incremental)
    return laid if is_incremental else _without_repeats(laid, name, notes, guesses=guesses)


def _first_single(laid: Laid) -> int:
    """1 if the first row pools older origins, and so keeps to no outline."""
    return int(starts_pooled(laid.origins or ()))


def _starts(laid: Laid) -> tuple[Indices, int] | None:
    return origin_starts([as_label(label) for label in laid.origins[_first_single(laid) :]]) if laid.origins else None


def _periods_back(laid: Laid) -> Indices:
    """For each single origin, the origin periods from it to the youngest."""
    if (dated := _starts(laid)) and dated[1] in np.diff(dated[0]):
        return np.asarray((dated[0][-1] - dated[0]) // dated[1])
    return np.arange(len(laid.values) - _first_single(laid))[::-1]


def _last(cells: Mask) -> Indices:
    """The last marked column of each row, or 0."""
    return np.where(cells.any(axis=1), cells.shape[1] - 1 - cells[:, ::-1].argmax(axis=1), 0)


def _with_folded_diagonal(laid: Laid) -> Laid:
    """Ages 6, 12, 18, 24 in which 6 and 18 hold only the latest amounts: a partial diagonal in columns of its own."""
    if laid.valued_at or not laid.ages or not (dated := _starts(laid)) or len(dated[0]) < 3:
        return laid
    if any(isinstance(age, str) or not age_of(age) for age in laid.ages):
        return laid
    ages, seen = np.array(laid.ages, dtype=float), ~np.isnan(laid.values[_first_single(laid) :])
    last, is_off = _last(seen), ages % dated[1] > 0
    ends = np.round(dated[0] + ages[last], 2)
    is_latest = np.arange(len(ages)) == last[:, None]
    if np.ptp(ends) or not is_off[last].all() or (seen & is_off & ~is_latest).any() or not seen[:, ~is_off].any():
        return laid
    columns = np.ceil(ages / dated[1]).astype(np.intp) - 1
    whole_ages = [dated[1] * (column + 1) for column in range(columns.max() + 1)]
    return replace(laid.moved(np.broadcast_to(columns, laid.values.shape), whole_ages), valued_at=day_at(ends[0]))


def _with_absent_ages(laid: Laid, name: str, notes: list[str]) -> Laid:
    """An age at which nothing was paid has no column in a pivot table, and no row in long form."""
    labels = tuple(map(as_label, laid.ages or ()))
    if len(labels) < 2 or not (found := age_steps(labels, on_grid=not laid.is_sparse)):
        return laid
    columns = np.rint(found[0] - found[0][0]).astype(np.intp)
    if columns[-1] < len(columns):
        return laid
    if not laid.is_sparse:
        origins = tuple(map(as_label, laid.origins or range(1, len(laid.values) + 1)))
        latest = tuple(_last(~np.isnan(laid.values)).tolist())
        if not find_calendar(origins, labels, latest, bool(_first_single(laid)), None).uneven.any():
            return laid
    first = age_of(labels[0]) or 0
    ages = [as_label(round(first + column * found[1], 2)) for column in range(columns[-1] + 1)]
    if not laid.is_sparse:
        absent = listed([age for column, age in enumerate(ages) if column not in columns])
        notes.append(
            information(
                "absent_age",
                "Age {ages} is missing from {name}: nothing is taken to be paid then.",
                ages=absent,
                name=name,
            )
        )
    for column, label in zip(columns.tolist(), labels, strict=True):
        ages[column] = label
    moved = laid.moved(np.broadcast_to(columns, laid.values.shape), ages)
    added = ~np.isin(np.arange(moved.values.shape[1]), columns)
    if laid.is_sparse:
        return moved
    return replace(moved, values=np.where(_past(moved) & added, 0.0, moved.values))


def _past(laid: Laid) -> Mask:
    """The cells of single origins up to the latest diagonal, on the regular outline that leaves the fewest blank."""
    top = _first_single(laid)
    seen, back = ~np.isnan(laid.values[top:]), _periods_back(laid)
    last, has_any = _last(seen), seen.any(axis=1)
    outlines = {
        lead: np.arange(seen.shape[1]) <= ((last - lead * back)[has_any].max(initial=-1) + lead * back)[:, None]
        for lead in (*_LEADS, 6)
    }
    blanks = {lead: int((outline & ~seen).sum()) for lead, outline in outlines.items()}
    lead = min(blanks, key=lambda lead: blanks[lead] if lead == 1 else 2 * blanks[lead])
    if blanks[lead]:
        lead = _labelled_lead(laid) or lead
    return np.pad(outlines[lead], ((top, 0), (0, 0)))


def _labelled_lead(laid: Laid) -> int | None:
    """The ages in an origin period, if the origins are dated and the ages are months."""
    dated, steps = _starts(laid), age_steps([as_label(age) for age in laid.ages]) if laid.ages else None
    return int(dated[1] // steps[1]) if dated and steps and steps[1] in (3, 6, 12) and steps[1] <= dated[1] else None


def _with_absent_zeros(laid: Laid, name: str, notes: list[str]) -> Laid:
    """A period without a movement has no row in long form, and a blank cell in a pivot table."""
    past = _past(laid)
    absent = past & np.isnan(laid.values)
    count = int(absent.sum())
    if not count or (not laid.is_sparse and absent[_first_single(laid) :][:2, :2].ravel()[:3].all()):
        return laid  # With its first diagonals blank, the history is unknown rather than nil.
    if laid.is_sparse:
        note = information(
            "absent_cells_zero",
            "Past cells without a row in {name} were read as 0: {count} in all.",
            count=count,
            name=name,
        )
    elif laid.is_pivot:
        note = information(
            "absent_cells_zero", "Blank past cells of {name} were read as 0: {count} in all.", count=count, name=name
        )
    else:
        row, column = np.argwhere(absent)[0].tolist()
        note = warning(
            "blank_increments",
            "Blank past increments of {name} were read as 0: {count} in all, the first at origin {origin}, age {age}. "
            "Enter them, or 0 for no payment.",
            count=count,
            name=name,
            origin=laid.origins[row] if laid.origins else row + 1,
            age=laid.ages[column] if laid.ages else column + 1,
        )
    notes.append(note)
    return replace(laid, values=np.where(absent, 0.0, laid.values))


def _without_future_zeros(laid: Laid, notes: list[str], *, is_incremental: bool) -> Laid:
    """Blank the cells below the latest diagonal when every one of them is zero, or the dash that stands for it."""
    values, dashes = laid.values, laid.dashes
    future = np.zeros(values.shape, dtype=bool)
    if values[-1, -1] == 0:
        future = _beyond_diagonal(laid, np.nan_to_num(values) != 0, is_incremental=is_incremental)
        zeros = future & (values == 0)
        if (zeros if dashes is None else zeros & ~dashes).any():
            notes.append(
                information(
                    "future_zeros", "Every cell below the latest diagonal is zero: they were read as not yet observed."
                )
            )
        laid = _blanked(laid, future)
    if dashes is not None and not is_incremental and (dashes & ~future).any():
        notes.append(
            information("dash_as_zero", "A dash in a past cell was read as 0. Clear the cell if its amount is unknown.")
        )
    return laid


def _without_repeats(laid: Laid, name: str, notes: list[str], *, guesses: bool) -> Laid:
    """A running total fills the future with the latest amount. Older origins show that amounts do move there."""
    values = laid.values
    if min(values.shape) < 2 or values[-1, -1] != values[-1, -2] or np.isnan(values[:, -1]).any():
        return laid
    moves = np.nan_to_num(np.diff(values, axis=1, prepend=0.0)) != 0
    top, back = _first_single(laid), _periods_back(laid)
    youngest = {lead: (_last(moves[top:]) - lead * back).max() for lead in _LEADS}
    outlines = {lead: np.arange(values.shape[1]) > (age + lead * back)[:, None] for lead, age in youngest.items()}
    lead = max(outlines, key=lambda lead: outlines[lead].sum())
    future = np.pad(outlines[lead], ((top, 0), (0, 0)))
    past = ~future & ~np.isnan(values)
    moving = (moves & past).sum(axis=0) / np.maximum(past.sum(axis=0), 1)
    if youngest[lead] < lead == (_labelled_lead(laid) or 1):
        if (future & (moving > 0)).sum() < 2:
            return laid
        note = information(
            "future_repeats",
            "Every cell below the latest diagonal repeats the amount on it: they were read as not yet observed.",
        )
    else:
        # The last origins of a complete square may stand still by chance, so an unusual outline needs more evidence.
        still = (future & (moving > 0.5)).sum(axis=1)
        if not guesses or np.count_nonzero(still) < 0.6 * len(back) or still.sum() < 6:
            return laid
        note = warning(
            "future_repeats_guessed",
            "The younger origins of {name} end by repeating one amount, and those cells were read as not yet observed. "
            "Clear the future cells to confirm this, or add layout=ages if every cell was observed.",
            name=name,
        )
    notes.append(note)
    return _blanked(laid, future)


def _blanked(laid: Laid, future: Mask) -> Laid:
    width = int(np.flatnonzero(~future[_first_single(laid) :].all(axis=0)).max(initial=0)) + 1
    width = max(width, int(_last(np.nan_to_num(laid.values[:1]) != 0)[0]) + 1) if _first_single(laid) else width
    return replace(laid, values=np.where(future, np.nan, laid.values)).take(columns=slice(width))


def _beyond_diagonal(laid: Laid, amounts: Mask, *, is_incremental: bool) -> Mask:
    """The usual outline if it fits, or else the largest regular one that holds no amount."""
    top, back = _first_single(laid), _periods_back(laid)
    amounts, m = amounts[top:], amounts.shape[1]
    diagonal = np.arange(m) - back[:, None]
    # A cumulative amount does not fall to zero in every origin at once.
    stops_early = not is_incremental and amounts[diagonal == -1].any() and not amounts[diagonal == 0].any()
    if back[0] + 1 in (m, m - top) and not amounts[diagonal > 0].any() and not stops_early:
        future = diagonal > 0
    elif not amounts.any():
        future = amounts
    else:
        width = m if is_incremental else int(np.flatnonzero(amounts.any(axis=0))[-1]) + 1
        outlines = []
        for step in _LEADS:
            youngest = max((_last(amounts) - step * back).max(), width - 1 - step * back[0])
            outlines.append(np.arange(m) > np.minimum(youngest + step * back, width - 1)[:, None])
        future = max(outlines, key=np.sum)
    return np.pad(future, ((top, 0), (0, 0)))
