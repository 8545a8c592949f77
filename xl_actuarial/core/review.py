"""The checks that a reviewer makes first on any reserve, whatever method gave it.

Each is a rule of thumb, wide enough to stay silent on most real triangles: docs/diagnostics.md gives their rates.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.findings import Finding, in_order, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.core.types import Mask, Matrix, Vector

LEAST_SHARE_OF_CASE = 0.75
LEAST_SHARE_OF_INCURRED = 0.7
MOST_TIMES_PREMIUM = 3
MOST_TIMES_PAID = 10
PAID_SHARE_DRIFT = 0.1
MEAN_CASE_DRIFT = 0.35
_MATERIAL = 0.05
_HISTORY = 3

REVIEW_CODES = frozenset(
    {
        *("increments_as_cumulative", "below_case_reserves", "ultimate_below_incurred", "reserve_beyond_premium"),
        *("reserve_beyond_paid", "negative_lower_ultimate", "paid_share_drift", "mean_case_drift"),
    }
)


class Doubt(NamedTuple):
    """A warning on the whole reserve, or on the marked origins."""

    finding: Finding
    origins: Mask | None = None

    def named(self, paid: Triangle) -> Finding:
        if self.origins is None:
            return self.finding
        text = msg("Origin {origins}: {note}", origins=paid.named(self.origins), note=self.finding)
        return self.finding.reworded(text)


def review_reserve(
    paid: Triangle,
    ultimate: ArrayLike,
    *,
    incurred: Triangle | ArrayLike | None = None,
    premium: ArrayLike | None = None,
    counts: Triangle | None = None,
    lower: ArrayLike | None = None,
) -> tuple[Finding, ...]:
    """The warnings on these ultimates, the most important first. A check that lacks its input is skipped.

    `ultimate`, `premium` and `lower` (the lower bound of the reserve) hold one value per origin. `incurred` is a
    cumulative triangle, or its latest amounts, which show no drift. `counts` holds open claims, or else reported ones.
    """
    return in_order(doubt.named(paid) for doubt in doubts(paid, ultimate, incurred, premium, counts, lower))


def doubts(
    paid: Triangle,
    ultimate: ArrayLike,
    incurred: Triangle | ArrayLike | None,
    premium: ArrayLike | None,
    counts: Triangle | None,
    lower: ArrayLike | None,
) -> Iterator[Doubt]:
    """The same, with the origins that each warning concerns."""
    reserve = np.asarray(ultimate, dtype=float) - paid.latest
    if not any(getattr(note, "code", "") == "looks_incremental" for note in paid.notes):
        yield from _increments(paid)
    yield from _against_paid(paid.latest, reserve)
    if incurred is not None:
        latest = incurred.latest if isinstance(incurred, Triangle) else np.asarray(incurred, dtype=float)
        if latest.shape == reserve.shape:
            yield from _against_case(paid.latest, latest - paid.latest, reserve)
    if premium is not None:
        yield from _against_premium(paid.latest, np.asarray(premium, dtype=float), reserve)
    if lower is not None:
        yield from _lower_bound(paid.latest, np.asarray(lower, dtype=float), reserve)
    if isinstance(incurred, Triangle) and incurred.shape == paid.shape:
        yield from _paid_share_drift(paid, incurred.values)
        if counts is not None and counts.shape == paid.shape:
            yield from _mean_case_drift(paid, incurred.values, counts.values)


def _increments(paid: Triangle) -> Iterator[Doubt]:
    """Cumulative amounts seldom fall, and the older origins never end at under half of their peak."""
    falls, rises = (np.count_nonzero(sign * paid.increments[:, 1:] > 0) for sign in (-1, 1))
    if falls < 2 or 2 * falls < rises:
        return
    old = slice((paid.shape[0] + 1) // 2)
    if paid.latest[old].sum() < 0.5 * np.fmax.reduce(paid.values[old], axis=1).clip(0).sum():
        yield Doubt(
            warning(
                "increments_as_cumulative",
                "The amounts fall with age, as increments do, but were taken as cumulative. If they are increments, "
                "add incremental=true, or in Python use Triangle.from_incremental.",
            )
        )


def _against_paid(paid: Vector, reserve: Vector) -> Iterator[Doubt]:
    total, size = float(reserve.sum()), float(np.abs(paid).sum())
    if total > MOST_TIMES_PAID * size > 0:
        yield Doubt(
            warning(
                "reserve_beyond_paid",
                "The reserve, {reserve:,.0f}, is {times:,.0f} times all that has been paid. Check the factors, the "
                "tail and the units.",
                reserve=total,
                times=total / size,
            )
        )
    elif total < -0.5 * size < 0:
        yield Doubt(
            warning(
                "reserve_beyond_paid",
                "The reserve, {reserve:,.0f}, takes back {share:.0%} of the amounts to date. Check the factors and the "
                "signs.",
                reserve=total,
                share=-total / size,
            )
        )
    elif len(paid) > 2 and (apart := _dwarfs_the_others(paid, reserve)).any():
        yield Doubt(
            warning(
                "reserve_beyond_paid",
                "The reserve is over {times} times the most that any origin has paid. Check its amounts and factors.",
                times=MOST_TIMES_PAID // 2,
            ),
            apart,
        )


def _dwarfs_the_others(paid: Vector, reserve: Vector) -> Mask:
    """In a young book every origin has a large reserve, so the origin must also stand out among the reserves."""
    times = MOST_TIMES_PAID // 2
    large = reserve > times * (np.abs(paid).max() or np.inf)
    return large & (paid + reserve > times * np.median(paid + reserve)) if large.any() else large


def _against_case(paid: Vector, case: Vector, reserve: Vector) -> Iterator[Doubt]:
    total, all_case = float(reserve.sum()), float(case.sum())
    if all_case > 0.01 * np.abs(paid).sum() and total < LEAST_SHARE_OF_CASE * all_case:
        yield Doubt(
            warning(
                "below_case_reserves",
                "The reserve, {reserve:,.0f}, is {share:.0%} of the case reserves, {case:,.0f}. It holds only if open "
                "claims settle for much less than their estimates.",
                reserve=total,
                share=total / all_case,
                case=all_case,
            )
        )
    incurred, ultimate = paid + case, paid + reserve
    material = case - reserve > _MATERIAL * max(np.abs(reserve).sum(), np.abs(case).sum())
    if (short := (incurred > 0) & (ultimate < LEAST_SHARE_OF_INCURRED * incurred) & material).any():
        yield Doubt(
            warning(
                "ultimate_below_incurred",
                "The ultimate is more than {gap:.0%} below the amount already incurred.",
                gap=1 - LEAST_SHARE_OF_INCURRED,
            ),
            short,
        )


def _against_premium(paid: Vector, premium: Vector, reserve: Vector) -> Iterator[Doubt]:
    if premium.shape != paid.shape or not premium.sum() > 0:
        return
    # An exposure may stand for the premium. The amount paid per unit then sets the scale.
    scale = max(1.0, paid.sum() / premium.sum())
    material = reserve > _MATERIAL * np.abs(reserve).sum()
    if (beyond := (premium > 0) & (reserve > MOST_TIMES_PREMIUM * scale * premium) & material).any():
        yield Doubt(
            warning(
                "reserve_beyond_premium",
                "The reserve is over {times} times the premium. Check the premium, the factors and the units.",
                times=MOST_TIMES_PREMIUM,
            ),
            beyond,
        )


def _lower_bound(paid: Vector, lower: Vector, reserve: Vector) -> Iterator[Doubt]:
    ultimate = paid + reserve
    if (negative := (ultimate >= 0) & (paid + lower < -1e-6 * np.abs(ultimate).max())).any():
        yield Doubt(
            warning(
                "negative_lower_ultimate",
                "The lower bound implies a negative ultimate. Do not rely on that end of the range.",
            ),
            negative,
        )


def _paid_share_drift(paid: Triangle, incurred: Matrix) -> Iterator[Doubt]:
    found = _now_and_expected(paid, paid.values, incurred)
    if found is None:
        return
    now, expected, size = found
    if abs(now - expected) > PAID_SHARE_DRIFT * size:
        yield Doubt(
            warning(
                "paid_share_drift",
                "Paid is {now:.0%} of incurred on the latest diagonal, against {before:.0%} for earlier origins at the "
                "same ages. Settlement or case reserving has changed: see BERQUIST_SHERMAN_PAID and "
                "BERQUIST_SHERMAN_INCURRED.",
                now=now / size,
                before=expected / size,
            )
        )


def _mean_case_drift(paid: Triangle, incurred: Matrix, counts: Matrix) -> Iterator[Doubt]:
    found = _now_and_expected(paid, incurred - paid.values, counts)
    if found is None or min(found[:2]) <= 0:
        return
    now, expected, _ = found
    if max(now / expected, expected / now) > 1 + MEAN_CASE_DRIFT:
        yield Doubt(
            warning(
                "mean_case_drift",
                "The mean case reserve on the latest diagonal differs by {change:+.0%} from that of earlier origins at "
                "the same ages. If inflation does not explain it, see BERQUIST_SHERMAN_INCURRED.",
                change=now / expected - 1,
            )
        )


def _now_and_expected(paid: Triangle, amounts: Matrix, base: Matrix) -> tuple[float, float, float] | None:
    """The latest amounts of the youngest origins, those expected from the origins just before them, and their base.

    None unless three in four of these origins have moved the same way: one odd origin is no drift.
    """
    cells = []
    for row in np.flatnonzero(paid.future[:, -1])[-5 * paid.ages_per_origin :].tolist():
        age, earlier = paid.latest_age[row], slice(max(row - _HISTORY, 0), row)
        usable = (base[earlier, age] > 0) & np.isfinite(amounts[earlier, age])
        if usable.any() and base[row, age] > 0 and np.isfinite(amounts[row, age]):
            ratio = amounts[earlier, age][usable].sum() / base[earlier, age][usable].sum()
            cells.append((amounts[row, age], ratio * base[row, age], base[row, age]))
    if len(cells) < 3:
        return None
    now, expected, size = np.array(cells).T
    agree = np.sign(now - expected) == np.sign(now.sum() - expected.sum())
    return (float(now.sum()), float(expected.sum()), float(size.sum())) if agree.mean() >= 0.75 else None
