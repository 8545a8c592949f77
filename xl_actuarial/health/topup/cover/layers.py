"""Wordings as layers of the billed cost, and what a layer pays: per claim, on the mean cost, and in expectation."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.types import Indices, Vector
from xl_actuarial.health.topup.cover.parameters import StateTerms
from xl_actuarial.health.topup.cover.wording import Wording

Method: TypeAlias = Literal["expected", "capped_mean", "uncapped", "at_cap"]
BaseCost: TypeAlias = Literal["base_only", "same"]
_STEPS, _CHUNK = 512, 256


@dataclass(frozen=True)
class Risk:
    """Negative binomial acts a year, of variance f + alpha f², with lognormal billed costs of this mean."""

    frequency: Any
    cost: Any
    log_variance: float = 0.0
    alpha: float = 0.0


@dataclass(frozen=True)
class Layer:
    """Pays the bill above `start`, up to `cap` per act, for `acts` acts and `allowance` in each period of `years`."""

    start: Any
    cap: Any
    allowance: Any = np.inf
    acts: float = np.inf
    years: int = 1

    def per_act(self, risk: Risk, method: Method) -> Any:
        width = np.minimum(self.cap, self.allowance)
        if method == "expected":
            top = limited_mean(risk.cost, risk.log_variance, self.start + width)
            return np.maximum(top - limited_mean(risk.cost, risk.log_variance, self.start), 0)
        excess = np.maximum(risk.cost - self.start, 0)
        if method == "at_cap" and np.isfinite(width):
            return width + 0 * excess
        return np.minimum(excess, width)

    def premium(self, risk: Risk, method: Method) -> Any:
        """For one year: that of a two-year period is halved."""
        count, refund = np.asarray(risk.frequency * self.years, float), self.per_act(risk, method)
        if method != "expected":
            return np.minimum(self.allowance, np.minimum(count, self.acts) * refund) / self.years
        if np.isfinite(self.allowance):
            pairs, back = np.unique(count.ravel() + 1j * np.ravel(risk.cost), return_inverse=True)
            chunks = np.split(pairs, range(_CHUNK, len(pairs), _CHUNK))
            used = [self._allowance_used(replace(risk, frequency=c.real, cost=c.imag)) for c in chunks]
            return np.concatenate(used)[back].reshape(count.shape) / self.years
        if np.isfinite(self.acts):
            count = np.maximum(1 - np.cumsum(_count_law(count, risk.alpha, int(self.acts)), axis=0), 0).sum(axis=0)
        return count * refund / self.years

    def _allowance_used(self, period: Risk) -> Vector:
        """E[min(allowance, sum of the refunds)], by Fourier transform on a grid that keeps the mean refund."""
        count, cost = period.frequency[:, None], period.cost[:, None]
        # An allowance far beyond any total would leave the whole law in the first step.
        step = np.minimum(self.allowance, 1e6 * (1 + count) * (cost + 1e-9)) / _STEPS + 1e-200
        limits = self.start + np.minimum(step * np.arange(_STEPS + 1), self.cap)
        above = np.diff(limited_mean(cost, period.log_variance, limits)) / step
        # Damping keeps the totals beyond the grid from wrapping round to its start.
        damping = np.exp(-6 * np.arange(_STEPS) / _STEPS)
        one = np.fft.rfft(-np.diff(above, prepend=1) * damping, 4 * _STEPS)
        if np.isfinite(self.acts):
            law = _count_law(count, period.alpha, int(self.acts))
            total = 1 - law.sum(axis=0)
            for probability in law[::-1]:
                total = total * one + probability
        elif period.alpha > 1e-7:
            total = np.exp(-np.log(1 + period.alpha * count * (1 - one)) / period.alpha)
        else:
            total = np.exp(count * (one - 1))
        below = np.cumsum(np.fft.irfft(total)[:, :_STEPS] / damping, axis=1)
        return np.maximum(step[:, 0] * (1 - below).sum(axis=1), 0)

    def paid(self, cost: Vector, acts: Vector, period: Indices) -> Vector:
        """Claims of `acts` equal acts, sorted by `period` (one per person and period) and then by date."""
        counted = np.clip(self.acts - _earlier(acts, period), 0, acts)
        due = counted * np.clip(cost / acts - self.start, 0, self.cap)
        return np.clip(self.allowance - _earlier(due, period), 0, due)


def _earlier(values: Vector, period: Indices) -> Vector:
    before = np.cumsum(values) - values
    return before - before[np.searchsorted(period, period)]


def limited_mean(mean: Any, log_variance: float, limit: Any) -> Any:
    """E[min(X, limit)] for a lognormal X."""
    from scipy.special import ndtr

    if log_variance < 1e-12:
        return np.minimum(mean, limit)
    s, limit = np.sqrt(log_variance), np.clip(limit, 1e-200, 1e200)
    z = (np.log(limit) - np.log(np.maximum(mean, 1e-200))) / s + s / 2
    return mean * ndtr(z - s) + limit * ndtr(-z)


def _count_law(mean: Any, alpha: float, size: int) -> Any:
    """P(N = k) for k below `size`, along a new first axis."""
    k = np.arange(size - 1).reshape(-1, *[1] * mean.ndim)
    first = -np.log1p(alpha * mean) / alpha if alpha > 1e-12 else -mean
    steps = np.log(np.maximum(mean, 1e-300) * (1 + alpha * k) / ((k + 1) * (1 + alpha * mean)))
    return np.exp(np.cumsum(np.concatenate([first[None], steps]), axis=0))


@dataclass(frozen=True)
class Cover:
    """The base layer, and the layers that the base and the top-up pay together."""

    base: Layer
    whole: tuple[Layer, ...]
    has_topup: bool = False
    topup_pays: bool = True

    def uncapped(self) -> "Cover":
        """Without the caps per act, so that the base takes the whole bill. A base that pays nothing stays so."""
        base = replace(self.base, cap=np.inf if self.base.cap else 0.0)
        whole = self.whole[0] if self.base.cap else self.whole[-1]
        return replace(self, base=base, whole=(replace(whole, cap=np.inf if whole.cap else 0.0),))

    def premiums(self, own: Risk, base_only: Risk, method: Method, base_cost: BaseCost) -> tuple[Any, Any, Any]:
        """The base premium of a base-only member, the top-up premium, and the cost of the whole package."""
        if method == "uncapped":
            return self.uncapped().premiums(own, base_only, "capped_mean", base_cost)
        base = self.base.premium(base_only, method)
        if not self.has_topup:
            return base, 0 * base, base
        whole = sum(layer.premium(own, method) for layer in self.whole)
        deducted = replace(own, cost=base_only.cost) if base_cost == "base_only" else own
        return base, self.topup_pays * np.maximum(whole - self.base.premium(deducted, method), 0), whole


def amount_of(parts: Mapping[str, float], terms: StateTerms, unnamed: float) -> Any:
    units = {"br": terms.tariff, "rss": terms.gross, "pmss": terms.pmss, "money": 1.0}
    amount = sum(value * units[unit] for unit, value in parts.items()) if parts else unnamed
    if np.isnan(amount).any():
        raise InputError("The state tariff of this act is not known. Give tariff.")
    return amount


def make_cover(base: Wording, topup: Wording | None, terms: StateTerms, notes: list[str]) -> Cover:
    """A top-up adds to the limits of the base. The state refund is taken off the caps once at most."""
    includes = "br" in base.cap if base.includes_state is None else base.includes_state
    if base.includes_state is None and includes:
        notes.append(
            information(
                "state_refund_included", "A base wording in % BR includes the state refund unless it says on top."
            )
        )
    cap = np.maximum(amount_of(base.cap, terms, np.inf) - includes * terms.gross, 0)
    first = Layer(terms.gross, cap, amount_of(base.allowance, terms, np.inf), base.acts, base.years)
    if topup is None:
        return Cover(first, (first,))
    if topup.includes_state and includes:
        notes.append(
            information(
                "topup_adds_to_cap", "The top-up adds to the base cap, from which the state refund is already taken."
            )
        )
    more = np.maximum(amount_of(topup.cap, terms, np.inf) - (bool(topup.includes_state) > includes) * terms.gross, 0)
    if not np.any(more):
        return Cover(first, (first,), True, topup_pays=False)
    extra, acts = amount_of(topup.allowance, terms, np.inf), base.acts if topup.acts == np.inf else topup.acts
    is_limited, has_period = base.allowance or base.acts < np.inf, topup.allowance or topup.acts < np.inf
    clash = InputError(
        'The top-up "{topup}" cannot be added to the base "{base}". Give both the same kinds of limit and period.',
        topup=topup.text,
        base=base.text,
    )
    if is_limited and has_period and base.years != topup.years:
        raise clash
    years = base.years if is_limited else topup.years
    if not base.allowance and acts <= base.acts:
        above = Layer(terms.gross + cap, more, extra, acts, years)
        if base.is_full_cost:
            return Cover(first, (first,), True, topup_pays=False)
        return Cover(first, (first, above), True)
    if acts < base.acts or (topup.allowance and not base.allowance):
        raise clash
    if base.allowance and not topup.allowance and not topup.is_full_cost:
        if not base.cap:
            raise clash
        extra = 0.0
        notes.append(information("shared_allowance", "A top-up that names no allowance stays within that of the base."))
    whole = Layer(terms.gross, cap + (more if topup.cap else 0), first.allowance + extra, acts, years)
    return Cover(first, (whole,), True)
