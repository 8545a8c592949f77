"""Simple projections that cannot fail or explode, on a stack of triangles of one outline.

Arrays run over triangles first, then origins, then ages. Every reserve stops at the last age.
"""

from functools import cached_property
from typing import Any

import numpy as np

from xl_actuarial.core.messages import msg
from xl_actuarial.core.types import Matrix, Vector

TIMES_CAPE_COD = 3
LOSS_RATIOS = (0.005, 3.0)
"""Of the claims to date. Outside these, the premium is taken to be in another unit."""
_MOST_FACTOR, _MOST_TO_ULTIMATE = 30, 200

METHODS = {
    "paid": msg("Recent chain ladder, paid"),
    "paid_all": msg("Chain ladder, paid"),
    "paid_latest": msg("Latest link ratios, paid"),
    "paid_cape_cod": msg("Recent Cape Cod, paid"),
    "payments": msg("Run-off of the latest payments"),
    "incurred": msg("Recent chain ladder, incurred"),
    "incurred_cape_cod": msg("Recent Cape Cod, incurred"),
    "case_run_off": msg("Run-off of case reserves"),
    "case": msg("Case reserves"),
}
_IN_BLEND = ("paid", "paid_cape_cod", "incurred", "incurred_cape_cod", "case_run_off")


def ratio(above: Any, below: Any, otherwise: float = 0.0) -> Matrix:
    """A quotient, or `otherwise` where the divisor is not positive."""
    out = np.full(np.broadcast(above, below).shape, otherwise)
    return np.divide(above, below, out=out, where=below > 0)


def total(values: Matrix) -> Matrix:
    """The sum over origins, kept as a column."""
    return values.sum(axis=1, keepdims=True)


class Basis:
    """Paid or incurred amounts, with the share that recent factors give to each age."""

    def __init__(self, values: Matrix, least_factor: float) -> None:
        self.observed = ~np.isnan(values[0])
        self.values, self.least_factor = np.nan_to_num(values), least_factor
        self.pairs = self.observed[:, :-1] & self.observed[:, 1:]
        self.rows = np.arange(values.shape[1])
        self.age = values.shape[2] - 1 - self.observed[:, ::-1].argmax(axis=1)
        self.latest = self.at_latest(self.values)
        self.size = np.abs(self.latest).mean(axis=1, keepdims=True)
        self.increments = np.diff(self.values, axis=2, prepend=0.0) * self.observed
        self.shares = self.shares_by(2 / 3)
        self.share = self.shares[:, self.age]

    def at_latest(self, cells: Matrix) -> Matrix:
        return cells[:, self.rows, self.age]

    def decay(self, memory: float) -> float:
        return float(memory ** min(1, 10 / len(self.rows)))

    def recency(self, memory: float) -> Matrix:
        return self.pairs * self.decay(memory) ** np.maximum(self.pairs[::-1].cumsum(axis=0)[::-1] - 1.0, 0.0)

    def factors(self, memory: float) -> Matrix:
        weights = self.recency(memory)
        later, earlier = (weights * self.values[..., 1:]).sum(axis=1), (weights * self.values[..., :-1]).sum(axis=1)
        # Development from zero counts beside the amount of a usual origin.
        factors = np.where(earlier > 0, ratio(later, earlier), 1 + ratio(later, self.size))

        return factors.clip(self.least_factor, _MOST_FACTOR)

    def shares_by(self, memory: float) -> Matrix:
        factors = np.pad(self.factors(memory), ((0, 0), (0, 1)), constant_values=1.0)
        logs = np.log(factors[:, ::-1]).cumsum(axis=1)[:, ::-1]
        return np.exp(-logs.clip(-np.log(4), np.log(_MOST_TO_ULTIMATE)))

    def chain_ladder(self, memory: float) -> Matrix:
        return self.latest.clip(0) * (1 / self.shares_by(memory)[:, self.age] - 1)

    def cape_cod_level(self, exposure: Matrix, memory: float) -> Matrix:
        """The expected ultimate of each origin, from its neighbours' amounts per unit of exposure."""
        near = self.decay(memory) ** np.abs(np.subtract.outer(self.rows, self.rows))
        return ratio(self.latest.clip(0) @ near, (exposure * self.share) @ near) * exposure


class Projections:
    """`raw` and `bounded` hold each method's reserves. `scale` is the size against which an origin is measured."""

    def __init__(self, paid: Matrix, incurred: Matrix | None, premium: Matrix | None) -> None:
        self.paid = Basis(paid, 0.9)
        self.incurred = None if incurred is None else Basis(incurred, 0.6)
        self.premium = premium
        self.is_open: Vector = 1.0 * (self.paid.age < paid.shape[2] - 1)
        self.size = self.paid.size
        empty = (self.paid.values <= 1e-9 * self.size[..., None]) & self.paid.observed
        self.empty_share = empty.sum(axis=(1, 2)) / self.paid.observed.sum()
        self.exposure = self._exposure()
        memory = 0.5 if premium is None else 2 / 3
        self.loss_ratio = ratio(total((self.incurred or self.paid).latest.clip(0)), total(self.exposure))
        most = np.inf if premium is None else self._most_loss_ratio() * self.exposure
        self.paid_level, self.incurred_level = (
            np.minimum(basis.cape_cod_level(self.exposure, memory), most)
            for basis in (self.paid, self.incurred or self.paid)
        )
        self.level = (self.paid_level + self.incurred_level) / 2
        self.case = self.incurred.latest - self.paid.latest if self.incurred else np.zeros_like(self.level)
        self.raw = self._on_paid() | (self._on_incurred(self.incurred) if self.incurred else {})
        on_paid, on_incurred = (
            self.raw.get(name, self.raw["paid_cape_cod"]).clip(0) for name in ("paid_cape_cod", "incurred_cape_cod")
        )
        # If one of the two Cape Cods has exploded, the other still holds the bound.
        cape_cod = np.minimum((on_paid + on_incurred) / 2, 2 * np.minimum(on_paid, on_incurred) + self.case.clip(0))
        unreported = np.minimum(TIMES_CAPE_COD * cape_cod, most + self.case.clip(0))
        self.highest = (unreported + self.case.clip(0) + 0.02 * self.level) * self.is_open
        self.lowest = -0.05 * self.level * self.is_open
        self.bounded = {name: reserve.clip(self.lowest, self.highest) for name, reserve in self.raw.items()}
        self.blend = self.mean(self.bounded)
        # An origin with nothing paid has a reserve near zero by most methods, and can still cost as much as any.
        unseen = 0.5 * self.empty_share[:, None] * self.size * (1 - self.paid.share).clip(0)
        self.scale = (np.abs(self.blend) + unseen + 0.01 * self.level + 0.002 * self.size) * self.is_open

    def mean(self, reserves: dict[str, Matrix]) -> Matrix:
        return np.mean([reserves[name] for name in _IN_BLEND if name in reserves], axis=0)

    @cached_property
    def paid_by_last_age(self) -> Matrix:
        """Paid over incurred in the last column."""
        ended = self.paid.observed[:, -1]
        incurred = (self.incurred or self.paid).values[:, ended, -1]
        return ratio(total(self.paid.values[:, ended, -1]), total(incurred), 1.0).clip(0.3, 1)

    def _most_loss_ratio(self) -> Matrix:
        """150%, or three times the loss ratio to date. An exposure in another unit gets more room."""
        is_premium = self.loss_ratio < LOSS_RATIOS[1]
        return np.where(is_premium, np.maximum(1.5, 3 * self.loss_ratio), 20 * self.loss_ratio)

    def _exposure(self) -> Matrix:
        """The premium, raised where an origin's claims are out of all proportion to it; or 1 from the first claim."""
        known = self.incurred or self.paid
        if self.premium is None:
            return 1.0 * ((np.abs(known.latest) + np.abs(self.paid.latest)).cumsum(axis=1) > 0)
        premium, claims = self.premium.clip(0), known.latest.clip(0)
        return np.maximum(premium, ratio(claims, 3 * ratio(total(claims), total(premium * known.share))))

    def _on_paid(self) -> dict[str, Matrix]:
        paid, level = self.paid, self.paid_level
        before = paid.age - 2
        lately = paid.latest - np.where(before >= 0, paid.values[:, paid.rows, before.clip(0)], 0.0)
        due = paid.share - np.where(before >= 0, paid.shares[:, before.clip(0)], 0.0)
        return {
            "paid": paid.chain_ladder(2 / 3),
            "paid_all": paid.chain_ladder(1),
            "paid_latest": paid.chain_ladder(0.3),
            "paid_cape_cod": level * (1 - paid.share),
            "payments": (1 - paid.share) * (lately.clip(0) + 0.05 * level) / (due.clip(0) + 0.05),
        }

    def _on_incurred(self, incurred: Basis) -> dict[str, Matrix]:
        paid = self.paid
        developed = self.paid_by_last_age * np.minimum(paid.share, 1)
        due = ratio(self.paid_by_last_age - developed, 1 - developed, 1.0) * self.is_open
        case, weights = incurred.values - paid.values, paid.recency(2 / 3) * incurred.pairs
        opening = (weights * case[..., :-1]).sum(axis=1)
        paid_out = ratio((weights * paid.increments[..., 1:]).sum(axis=1), opening, 1.0).clip(0, 5)
        kept = ratio((weights * case[..., 1:]).sum(axis=1), opening).clip(0, 3)
        per_unit = np.zeros_like(paid.shares)
        for age in reversed(range(kept.shape[1])):
            per_unit[:, age] = np.minimum(paid_out[:, age] + kept[:, age] * per_unit[:, age + 1], 20)
        return {
            "incurred": due * (incurred.latest.clip(0) / incurred.share - paid.latest),
            "incurred_cape_cod": due * (self.case + self.incurred_level * (1 - incurred.share)),
            "case_run_off": self.case * per_unit[:, paid.age],
            "case": self.case * self.is_open,
        }
