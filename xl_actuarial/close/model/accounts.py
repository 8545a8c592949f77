"""From the selected reserves to their payments, present value, range and movement."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xl_actuarial.close.model.figures import Figures
from xl_actuarial.close.model.record import Close
from xl_actuarial.core.messages import msg
from xl_actuarial.core.types import Matrix, Vector
from xl_actuarial.reserving.accounts.rate_curves import discount_factors
from xl_actuarial.reserving.basics.intervals import quantile
from xl_actuarial.reserving.patterns.link_ratios import divide

NO_SHARE = 1e-9
CAUSES = {
    "opening": msg("Reserve at the last close"),
    "payments": msg("Payments"),
    "new": msg("New origins"),
    "experience": msg("Experience"),
    "restated": msg("Restated history"),
    "assumptions": msg("Changes of assumption"),
}
DROPPED = msg("No longer in the data")


class Payments(NamedTuple):
    """By origin and period from the valuation. `untimed` is the part that follows neither the factors nor a curve."""

    by_origin: Matrix
    untimed: float


def payments(figures: Figures, close: Close) -> Payments:
    """Each reserve follows the rises of the selected paid pattern. A fitted tail is paid along its curve."""
    paid, selected, length = figures.segment.paid, figures.selected["Paid"], close.tail_length
    shares, curve, periods = selected.shares, selected.pattern.tail.future, np.arange(length)
    span = float(np.clip(np.nan_to_num(figures.segment.payout_years) * close.per_year, 1, length))
    shape, beyond = (span - periods).clip(0, 1) / span, max(1 - shares[-1], 0.0)
    has_curve = curve is not None and beyond > NO_SHARE
    if curve is not None and has_curve:
        shape = np.diff(np.append(shares[-1] * curve[: length - 1].cumprod(), 1.0), prepend=shares[-1]) / beyond
    rises = np.concatenate([np.diff(shares, prepend=0.0).clip(0), beyond * shape])
    flows, untimed = np.zeros((paid.shape[0], len(rises))), 0.0
    for row, reserve, age, short in zip(flows, figures.reserve, paid.latest_age, paid.clock.shortfall, strict=True):
        own = short * rises[age:] + (1 - short) * np.append(rises[age + 1 :], 0.0)
        if own.sum() > NO_SHARE:
            row[: len(own)] = reserve * own / own.sum()
            untimed += reserve * beyond / own.sum()
        else:
            row[:length] = reserve * shape
            untimed += reserve
    return Payments(flows, 0.0 if has_curve else untimed)


def spot_rates(close: Close) -> Vector:
    rates = np.append(0.0, close.rates)
    return rates[np.maximum.accumulate(np.where(np.isnan(rates), 0, np.arange(len(rates))))][1:]


def present_values(flows: Vector, close: Close) -> Vector:
    """Each period's payments are made in its middle."""
    return flows * discount_factors(spot_rates(close), (np.arange(len(flows)) + 0.5) / close.per_year)[0]


def combined_error(errors: Sequence[float], correlation: float) -> float:
    known = np.nan_to_num(errors)
    return float(np.sqrt((1 - correlation) * (known**2).sum() + correlation * known.sum() ** 2))


def bounds(reserve: float, se: float, level: float) -> tuple[float, float]:
    """Of a lognormal law with this mean, or a normal one if the reserve is not positive."""
    lower, upper = (float(quantile(reserve, se, (1 + side * level) / 2, "lognormal")) for side in (-1, 1))
    return lower, upper


def movement(figures: Figures) -> dict[str, Vector]:
    """Each of CAUSES by origin. They add up to the reserve."""
    before, ultimate = figures.segment.opening, figures.ultimate
    if before is None:
        return {}
    return {
        "opening": before.reserve,
        "payments": before.restated_paid - figures.paid,
        "new": (1 - before.kept) * ultimate,
        "experience": before.kept * before.rolled_ultimate - before.restated_ultimate,
        "restated": before.restated_ultimate - before.restated_paid - before.reserve,
        "assumptions": before.kept * (ultimate - before.rolled_ultimate),
    }


def loss_ratios(figures: Figures) -> tuple[Vector, float]:
    """By origin, and over the origins that have a premium."""
    known, premium = figures.segment.has_premium, figures.segment.premium
    overall = float(divide(figures.ultimate[known].sum(), premium[known].sum()))
    return divide(figures.ultimate, np.where(known, premium, 0.0)), overall
