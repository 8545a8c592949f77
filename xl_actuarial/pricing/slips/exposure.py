"""An exposure that is not in years, on all rows or on some."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from xl_actuarial.core.findings import warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.types import Mask, Vector
from xl_actuarial.pricing.slips.headers import words

Naming: TypeAlias = Callable[[Mask], str]
"""The numbers of the marked rows, as a message gives them."""

_DAYS, _WEEKS, _MONTHS = msg("days"), msg("weeks"), msg("months")
_UNIT_WORDS = {_DAYS: {"days", "jours"}, _WEEKS: {"weeks", "semaines"}, _MONTHS: {"months", "mois"}}
_PER_YEAR: dict[str, int] = {_DAYS: 365, _WEEKS: 52, _MONTHS: 12}
_FULL_COVERS = (
    *((_DAYS, 360, 367), (_MONTHS, 11.95, 12.1), (_WEEKS, 52, 52.5), (_DAYS, 180, 184)),
    *((_DAYS, 729, 732), (_DAYS, 1094, 1097)),
)
"""The exposure of a usual term of cover in each unit, from its least to its most."""
_YEAR = 1.01


def positions_named(marked: Mask) -> str:
    """For a list without a header, whose rows count from 1."""
    positions = np.flatnonzero(marked) + 1
    return listed(positions[:8].tolist(), count=len(positions))


def exposure_slips(exposure: Vector, claims: Vector | None, name: str, named: Naming) -> list[str]:
    """Rows that add up several policies may have any exposure, so its size alone is no fault."""
    if not len(exposure) or not exposure.max() > 2:
        return []
    if unit := _unit(exposure, name):
        note = warning(
            "exposure_unit",
            'The exposure "{name}" seems to be in {unit}: it reaches {most:,.6g} (row {rows}). Frequencies and '
            "premiums are then {times} times too low for a year. Divide it by {times}.",
            name=name,
            unit=unit,
            most=float(exposure.max()),
            rows=named(exposure >= 0.99 * exposure.max()),
            times=_PER_YEAR.get(unit, 100),
        )
        return [note]
    return exposure_outliers(exposure, claims, name, named)


def _unit(exposure: Vector, name: str) -> str | None:
    """Policies pile up at a full term, or stop short at it. Totals of several policies thin out instead."""
    rows, above = len(exposure), exposure > _YEAR
    if above.mean() < 0.7:
        return None
    for unit, said in _UNIT_WORDS.items():
        if words(name) & said:
            return unit
    most, high = float(exposure.max()), float(np.quantile(exposure, 0.9))
    for unit, low, top in _FULL_COVERS:
        full = np.count_nonzero((exposure >= low) & (exposure <= top))
        if full >= max(4, rows / 4) and np.mean(exposure > top) < 0.1:
            return unit
        if rows >= 50 and 0.97 * low <= most <= top and high > 0.8 * most and top < 400 and low != 180:
            return unit
    if rows >= 30 and most == 31 and min(np.mean(exposure == 30), np.mean(exposure == 31)) > 0.2:
        return _DAYS
    if rows >= 50 and 99 <= most <= 101 and 0.25 < np.mean(exposure >= 99) < 0.95:
        return msg("per cent")
    return None


def exposure_outliers(exposure: Vector, claims: Vector | None, name: str, named: Naming) -> list[str]:
    """Rows far above the others, unless they have the claims of so large an exposure, as a fleet does."""
    if len(exposure) < 8 or not exposure.max() > 2:
        return []
    within_year = float(np.mean(exposure <= _YEAR))
    large = exposure > (4 if within_year >= 0.3 else 5 * np.quantile(exposure, 0.8))
    if not large.any():
        return []
    stands_out = within_year >= 0.95 and np.median(exposure) > 0.2
    if claims is None or not claims[~large].any():
        # Without claims to judge by, only a year in months or in days is plain.
        in_units = (exposure == 12) | ((exposure >= 360) & (exposure <= 367))
        odd = large & (stands_out or (within_year >= 0.3 and in_units[large].mean() > 0.3))
    else:
        expected = exposure * claims[~large].sum() / exposure[~large].sum()
        odd = large & (expected >= 30) & (claims < expected / 20)
        due, seen = expected[large].sum(), claims[large].sum()
        if within_year >= 0.3 and seen < due / 3 and (due >= 10 or stands_out):
            odd = large & (claims <= np.maximum(expected / 3, 2))
    if not odd.any():
        return []
    note = warning(
        "exposure_outlier",
        'The exposure "{name}" reaches {most:,.6g} in row {rows}, where {usual:,.3g} is usual. That is {share:.1%} of '
        "all exposure, and it lowers the frequency. Is it typed in days or months?",
        name=name,
        most=float(exposure[odd].max()),
        rows=named(odd),
        usual=float(np.median(exposure[~odd])),
        share=float(exposure[odd].sum() / exposure.sum()),
    )
    return [note]


def unit_change(fitted: Vector, new: Vector, name: str, named: Naming) -> list[str]:
    """New rows whose exposure is in another unit than that of the rows fitted."""
    far = new > max(4, 3 * fitted.max())
    if not far.any() or fitted.max() > 3:
        return []
    note = warning(
        "exposure_of_new_rows",
        'In the new rows, "{name}" reaches {most:,.6g} (row {rows}), against {fitted:,.3g} in the data. Is it in days '
        "or months?",
        name=name,
        most=float(new.max()),
        rows=named(far),
        fitted=float(fitted.max()),
    )
    return [note]
