"""What model 2 sees of an origin. Every feature is a ratio or a count, so none depends on the currency unit."""

from typing import Any

import numpy as np

from xl_actuarial.core.messages import msg
from xl_actuarial.core.types import Matrix
from xl_actuarial.reserving.best_estimate.learnt.projections import Basis, Projections, ratio, total

REASONS = {
    "gap": msg("gaps between the methods"),
    "age": msg("age and maturity"),
    "pattern": msg("shape of the pattern"),
    "noise": msg("volatility and zeros"),
    "recent": msg("the latest diagonals"),
    "level": msg("size beside the other origins"),
    "case": msg("level of the case reserves"),
    "premium": msg("loss ratio and premium growth"),
}
"""The name of a feature starts with one of these keys."""


def features(found: Projections) -> tuple[list[str], Matrix]:
    """Their names, and their values by triangle, origin and feature."""
    named = _gaps(found) | _of_paid(found) | _surprises(found, found.paid, "paid")
    if found.incurred:
        named |= _of_incurred(found, found.incurred) | _surprises(found, found.incurred, "incurred")
    if found.premium is not None:
        named |= _of_premium(found, found.premium.clip(0))
    return list(named), np.stack([np.broadcast_to(value, found.scale.shape) for value in named.values()], axis=-1)


def _log_ratio(above: Matrix, below: Matrix, size: Matrix) -> Matrix:
    return np.log(ratio(above.clip(0) + 0.02 * size, below.clip(0) + 0.02 * size, 1.0)).clip(-2, 2)


def _growth(values: Matrix, size: Matrix) -> Matrix:
    return _log_ratio(total(values[:, -2:]) / 2, total(values[:, -5:-2]) / 3, size)


def _gaps(found: Projections) -> dict[str, Any]:
    gaps = {name: reserve - found.blend for name, reserve in found.bounded.items()}
    own = {f"gap.{name}": ratio(gap, found.scale).clip(-2, 2) for name, gap in gaps.items()}
    whole = {f"gap.total_{name}": ratio(total(gap), total(found.scale)).clip(-2, 2) for name, gap in gaps.items()}
    spreads = (np.log(np.abs(list(group.values())).mean(axis=0) + 0.03) for group in (own, whole))
    return own | whole | dict(zip(("gap.spread", "gap.total_spread"), spreads, strict=True))


def _of_paid(found: Projections) -> dict[str, Any]:
    paid, level, size = found.paid, found.level, found.size

    def share_of_cells(marked: Any) -> Matrix:
        return (marked & paid.observed).sum(axis=(1, 2))[:, None] / paid.observed.sum()

    # What a payment and its reversal leave by rounding is no movement, in any currency.
    residue = 1e-9 * size[..., None]
    still = np.abs(paid.increments) <= residue
    return {
        "age.log": np.log1p(paid.age),
        "age.first": paid.age == 0,
        "age.left": np.log(paid.shares.shape[1] - paid.age),
        "age.ages": np.log(paid.shares.shape[1]),
        "age.share": np.minimum(paid.share, 1.1),
        "age.log_share": np.log(paid.share),
        "age.unpaid": np.log(ratio(found.scale, level + 0.01 * size) + 0.003),
        "pattern.first": np.log(paid.shares[:, :1]),
        "pattern.third": paid.shares[:, 2:3],
        "pattern.last": np.log(np.abs(paid.factors(2 / 3)[:, -2:] - 1).mean(axis=1, keepdims=True) + 0.002),
        "noise.empty": found.empty_share[:, None],
        "noise.still": share_of_cells(still),
        "noise.falling": share_of_cells(paid.increments < -residue),
        "noise.zero": paid.latest <= residue[..., 0],
        "noise.sign": ratio(found.blend, found.scale),
        "recent.still": paid.at_latest(still),
        "level.paid": _log_ratio(paid.latest, found.paid_level * paid.share, size),
        "level.growth": _growth(level, size),
        "level.own": _log_ratio(level, level.mean(axis=1, keepdims=True), size),
        "level.part": ratio(found.scale, total(found.scale)),
    }


def _surprises(found: Projections, basis: Basis, name: str) -> dict[str, Any]:
    """Amounts less those that the chain ladder expected, beside the payments."""
    paid = found.paid
    misses = (basis.values[..., 1:] - basis.values[..., :-1] * basis.factors(1)[:, None]) * basis.pairs
    payments = np.abs(paid.increments[..., 1:])
    all_payments = total(payments.sum(axis=2))
    diagonal = np.add.outer(paid.rows, np.arange(1, paid.shares.shape[1])) - paid.rows[-1]

    def on_diagonal(number: int) -> Matrix:
        missed, made = (total((cells * (diagonal == number)).sum(axis=2)) for cells in (misses, payments))
        return ratio(missed, made + 0.1 * all_payments / len(paid.rows)).clip(-1, 1)

    own = misses[:, paid.rows, (paid.age - 1).clip(0)] * (paid.age > 0)
    return {
        f"noise.{name}": np.log(ratio(total(np.abs(misses).sum(axis=2)), all_payments, 1.0) + 0.01).clip(-5, 2),
        f"recent.{name}_latest": on_diagonal(0),
        f"recent.{name}_before": on_diagonal(-1),
        f"recent.{name}_own": ratio(own, found.scale).clip(-2, 2),
    }


def _of_incurred(found: Projections, incurred: Basis) -> dict[str, Any]:
    return {
        "case.log_share": np.log(incurred.share),
        "case.first": np.log(incurred.shares[:, :1]),
        "case.third": np.log(incurred.shares[:, 2:3]),
        "case.last": found.paid_by_last_age,
        "case.paid": ratio(found.paid.latest, incurred.latest, 1.0).clip(0, 1.1),
        "case.none": found.case <= 1e-9 * found.size,
        "case.total": ratio(total(found.case), total(incurred.latest)).clip(0, 1),
        "level.incurred": _log_ratio(incurred.latest, found.incurred_level * incurred.share, found.size),
    }


def _of_premium(found: Projections, premium: Matrix) -> dict[str, Any]:
    size = premium.mean(axis=1, keepdims=True)
    return {
        "premium.loss_ratio": np.log(ratio(found.level, premium, 0.6).clip(0.05, 3)),
        "premium.total_loss_ratio": np.log(ratio(total(found.level), total(premium), 0.6).clip(0.05, 3)),
        "premium.step": _log_ratio(premium, premium[:, (found.paid.rows - 1).clip(0)], size),
        "premium.growth": _growth(premium, size),
        "premium.none": premium <= 0,
    }
