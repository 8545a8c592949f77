"""Amounts of the wrong kind or size, and claims that are not there."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.data import Factor
from xl_actuarial.core.findings import warning
from xl_actuarial.core.messages import listed
from xl_actuarial.core.types import Mask, Vector
from xl_actuarial.pricing.samples import ratio
from xl_actuarial.pricing.slips.exposure import Naming, positions_named
from xl_actuarial.pricing.slips.headers import words
from xl_actuarial.pricing.slips.repeats import surprise

_MEAN_WORDS = {"mean", "average", "avg", "moyen", "moyenne", "severity", "severite"}
_GAP, _GAP_IN_KIND = 10, 6  # times the next amount
_SURE = 3.5  # standard errors


def growth(amounts: Vector, counts: Vector, strata: Sequence[Any] = ()) -> float | None:
    """1 if amounts grow with the counts, as totals do; 0 if they do not, as means; None if the data cannot tell.

    It must hold within the levels of each of `strata` too: a benefit may have many small claims and another few large.
    """
    used = (counts > 0) & (amounts > 0)
    if used.sum() < 10 or not np.ptp(counts[used]):
        return None
    count, amount, verdicts = counts[used], amounts[used], set[float | None]()
    # Halfway between the two readings, so that capping the largest favours neither.
    amount = np.minimum(amount, np.quantile(amount / np.sqrt(count), 0.98) * np.sqrt(count))
    for codes in (np.zeros(len(count), np.intp), *(np.asarray(codes)[used] + 1 for codes in strata)):
        sizes = np.bincount(codes)[codes]
        x, y = (values * sizes / np.bincount(codes, values)[codes] - 1 for values in (count, amount))
        if x @ x > 1e-9:
            slope = float(x @ y / (x @ x))
            error = float(np.linalg.norm(x * (y - slope * x)) / (x @ x))
            # A few rows would give a small error by luck.
            error = max(error, float(np.std(y - slope * x) / np.sqrt(x @ x)))
            is_mean, is_total = slope < min(0.4, 1 - _SURE * error), slope > max(0.6, _SURE * error)
            verdicts.add(0.0 if is_mean else 1.0 if is_total else None)
    return verdicts.pop() if len(verdicts) == 1 else None


def mean_as_total(amounts: Vector, counts: Vector, name: str, named: Naming, strata: Sequence[Any] = ()) -> list[str]:
    several = (counts > 1) & (amounts > 0)
    if not several.any():
        return []
    found = growth(amounts, counts, strata)
    if not (found == 0 or (found is None and words(name) & _MEAN_WORDS)):
        return []
    note = warning(
        "mean_as_total",
        '"{name}" seems to be a mean cost, where the total is needed: it is no higher in rows with several claims '
        "(row {rows}). If so, only {share:.0%} of the cost is counted. Multiply it by the number of claims.",
        name=name,
        rows=named(several),
        share=float(ratio(amounts.sum(), amounts @ np.maximum(counts, 1))),
    )
    return [note]


def total_as_mean(amounts: Vector, counts: Vector, name: str, weight: str, strata: Sequence[Any] = ()) -> list[str]:
    if growth(amounts, counts, strata) != 1:
        return []
    note = warning(
        "total_as_mean",
        '"{name}" grows in step with "{weight}", so it seems to be a total, where a mean is needed. Divide it by '
        '"{weight}".',
        name=name,
        weight=weight,
    )
    return [note]


def giant_amounts(
    amounts: Vector, name: str, named: Naming, counts: Vector | None = None, kinds: Any = None
) -> list[str]:
    """A few amounts per claim that stand far above all others of their kind, and weigh in the total."""
    sizes = np.nan_to_num(amounts if counts is None else ratio(amounts, counts))
    giant, total = np.zeros(len(sizes), bool), float(amounts[amounts > 0].sum())
    for kind in () if kinds is None else np.flatnonzero(np.bincount(kinds)):
        giant |= _giants(np.where(kinds == kind, sizes, 0), amounts, total, _GAP_IN_KIND)
    giant |= _giants(sizes, amounts, total, _GAP)
    if not giant.any():
        return []
    note = warning(
        "giant_amount",
        '"{name}" reaches {most:,.0f} in row {rows}, far above the others, and makes {share:.1%} of the total. Check '
        "its unit and its decimal separator. If it is right, the result rests on it.",
        name=name,
        most=float(amounts[giant].max()),
        rows=named(giant),
        share=float(amounts[giant].sum()) / total,
    )
    return [note]


def _giants(sizes: Vector, amounts: Vector, total: float, gap: float) -> Mask:
    """Half the gap will do for amounts that make a quarter of the total."""
    ordered = np.sort(sizes[sizes > 0])[::-1]
    if len(ordered) >= 8:
        median, top = ordered[len(ordered) // 2], ordered[: max(3, len(ordered) // 10) + 1]
        gaps = top[:-1] / top[1:]
        for at in np.flatnonzero((gaps >= gap / 2) & (top[:-1] >= 50 * median))[::-1]:
            share = amounts[sizes >= top[at]].sum() / total
            if share >= 0.01 if gaps[at] >= gap else share >= 0.25 and top[at] >= 200 * median:
                return sizes >= top[at]
    return np.zeros(len(sizes), bool)


def missing_claims(
    groups: Factor, claims: Vector, volume: Vector, name: str, named: Naming, *, most: float, kinds: Any = None
) -> list[str]:
    """Groups with under `most` of the claims that the others of their kind lead to expect, beyond any chance."""
    codes, count = groups.codes.astype(np.intp) + 1, 1 if kinds is None else int(kinds.max()) + 1
    cells, size = codes if kinds is None else codes * count + kinds, (len(groups.levels) + 1) * count
    made, held = (np.bincount(cells, values, size).reshape(-1, count) for values in (claims, volume))
    others = held.sum(axis=0) - held
    rate = np.nan_to_num(ratio(made.sum(axis=0) - made, np.where(others > 1e-9 * held.sum(), others, 0)))
    seen, expected = made.sum(axis=1), (rate * held).sum(axis=1)
    # The others' rate is itself uncertain where they are few.
    trust = 1 / (1 + expected / np.maximum(claims.sum() - seen, 1e-9))
    least = 9 + np.log(len(groups.levels) + 1)
    short = [
        code
        for code in np.flatnonzero((seen < most * expected) & (expected > least)).tolist()
        if code and surprise(seen[code], expected[code]) * trust[code] > least
    ]
    if not short:
        return []
    note = warning(
        "missing_claims",
        "Claims seem to be missing for {name} {levels} (row {rows}): {seen:,.0f} where about {expected:,.0f} are "
        "expected. The premium is then too low. Add those claims, or remove that exposure.",
        name=name,
        levels=listed([groups.levels[code - 1] for code in short], 5),
        rows=named(np.isin(codes, short)),
        seen=float(seen[short].sum()),
        expected=float(expected[short].sum()),
    )
    return [note]


def giant_losses(losses: ArrayLike, name: str = "losses") -> list[str]:
    """For a list that has been checked."""
    return giant_amounts(np.atleast_1d(np.asarray(losses, float)), name, positions_named)
