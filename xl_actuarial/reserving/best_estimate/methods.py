"""The methods that enter the best estimate. Each gives the payments still to come up to the last age."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import msg
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.core.types import Mask, Matrix, Vector
from xl_actuarial.reserving.methods.cape_cod import cape_cod
from xl_actuarial.reserving.methods.case_run_off import cost_per_unit, run_off_ratios
from xl_actuarial.reserving.methods.chain_ladder import chain_ladder
from xl_actuarial.reserving.patterns.link_ratios import divide
from xl_actuarial.reserving.patterns.pattern import Pattern, fit_pattern
from xl_actuarial.reserving.stochastic.changing_settlement_rate import check_settlement_data
from xl_actuarial.reserving.stochastic.csr_sampler import CHAINS, sample_posterior

MEMORY = 2 / 3
"""The weight of an origin beside the next, in a triangle of up to ten origins."""

_WARM_UP, _ITERATIONS = 30, 30


def method_reserves(
    paid: Triangle, incurred: Triangle | None, premium: ArrayLike | None, chains: int = CHAINS
) -> tuple[dict[str, Vector], dict[str, str]]:
    """The reserves of each method that the data allows, and the reason why each of the others has none."""
    on_paid = recent_pattern(paid)
    methods: dict[str, Callable[[], Vector]] = {
        msg("Recent chain ladder, paid"): lambda: chain_ladder(paid, pattern=on_paid).reserve,
        msg("Settlement rate pattern, paid"): lambda: _to_date(paid, lambda: settlement_rate_reserve(paid, chains)),
    }
    if premium is not None:
        methods[msg("Recent Cape Cod, paid")] = lambda: _cape_cod_ultimate(on_paid, premium) - paid.latest
    if incurred is not None:
        on_incurred = recent_pattern(incurred)
        share = _share_paid_by_last_age(on_paid, incurred)
        methods[msg("Recent chain ladder, incurred")] = lambda: (
            share * (chain_ladder(incurred, pattern=on_incurred).ultimate - paid.latest)
        )
        if premium is not None:
            methods[msg("Recent Cape Cod, incurred")] = lambda: (
                share * (_cape_cod_ultimate(on_incurred, premium) - paid.latest)
            )
        methods[msg("Run-off of case reserves")] = lambda: _to_date(paid, lambda: case_run_off(paid, incurred))
    reserves: dict[str, Vector] = {}
    reasons: dict[str, str] = {}
    for name, method in methods.items():
        try:
            with np.errstate(over="ignore", invalid="ignore"):
                reserve = method()
            if not (np.abs(reserve) < 1e60).all():
                raise InputError("Its projection has no finite value.")
            reserves[name] = reserve
        except InputError as error:
            reasons[name] = error.message
    return reserves, reasons


def decay(triangle: Triangle) -> float:
    """Beyond ten origins the memory is a fixed share of the history, so that 40 quarters weigh as 10 years do."""
    return float(MEMORY ** min(1, 10 / triangle.shape[0]))


def recent_pattern(triangle: Triangle) -> Pattern:
    """Volume-weighted factors in which each link ratio counts less than the one of the next origin."""
    return fit_pattern(triangle, weights=_recency(triangle, triangle.observed))


def settlement_rate_reserve(paid: Triangle, chains: int = CHAINS) -> Vector:
    """Each latest amount over the share that Meyers' model expects that origin to have settled."""
    rows = np.flatnonzero((paid.values > 0).any(axis=1))
    if not len(rows) or (np.diff(rows) > 1).any() or (paid.values[rows] <= 0).sum() > 0.1 * paid.observed[rows].sum():
        raise InputError("Too many amounts are zero or negative for a model of their logarithms.")
    written = replace(paid, values=paid.values[rows], origins=tuple(paid.origins[row] for row in rows))
    check_settlement_data(written)
    # The seed is fixed, so that the estimate does not move with the seed of the simulations.
    posterior = sample_posterior(written.values, _WARM_UP, _ITERATIONS, np.random.default_rng(0), 0.5, chains)
    reserve = np.zeros(paid.shape[0])
    reserve[rows] = written.latest * np.expm1(-posterior.log_shares()[np.arange(len(rows)), written.latest_age])
    return reserve


def case_run_off(paid: Triangle, incurred: Triangle) -> Vector:
    """The run-off of case reserves up to the last age, with recent origins weighing more."""
    case = incurred.values - paid.values
    paid_out, kept, _ = run_off_ratios(paid, case, _recency(paid, ~np.isnan(case)))
    return (incurred.latest - paid.latest) * cost_per_unit(paid_out, kept, 0.0)[paid.latest_age]


def paid_share_at_last_age(paid: Triangle, incurred: Triangle) -> float:
    """Paid over incurred in the last column, or 1 where that is not a share."""
    both = paid.observed[:, -1] & incurred.observed[:, -1]
    settled, reported = paid.values[both, -1].sum(), incurred.values[both, -1].sum()
    return float(settled / reported) if 0 < settled < reported else 1.0


def _to_date(paid: Triangle, method: Callable[[], Vector]) -> Vector:
    """For a method that projects whole origin periods from whole ages."""
    if paid.is_partial:
        raise InputError("It needs whole diagonals.")
    reserve = method()
    return (paid.latest + reserve) * paid.covered - paid.latest if paid.is_to_date else reserve


def _cape_cod_ultimate(pattern: Pattern, premium: ArrayLike) -> Vector:
    return cape_cod(pattern.triangle, premium, decay=decay(pattern.triangle), pattern=pattern).ultimate


def _share_paid_by_last_age(on_paid: Pattern, incurred: Triangle) -> Vector:
    """By origin, the part of the unpaid incurred that falls due by the last age; the rest is still open there."""
    paid = on_paid.triangle
    at_last = paid_share_at_last_age(paid, incurred)
    developed = at_last * np.minimum(divide(1.0, on_paid.origin_factors(paid), 0.0), 1.0)
    return divide(at_last - developed, 1 - developed, 1.0) * paid.ahead[:, -1]


def _recency(triangle: Triangle, observed: Mask) -> Matrix:
    """One weight per link ratio: 1 for the latest of its age, falling with each older one."""
    pairs = observed[:, :-1] & observed[:, 1:]
    return np.where(pairs, decay(triangle) ** (np.cumsum(pairs[::-1], axis=0)[::-1] - 1.0), 0.0)
