"""Meyers' changing settlement rate model (CAS Monograph 8), with a check that its chains have converged."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import warning
from xl_actuarial.core.limits import check_limit
from xl_actuarial.core.messages import msg
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import Triangle, TriangleLike, as_triangle
from xl_actuarial.core.types import Matrix, Vector
from xl_actuarial.reserving.basics.on_calendar import on_calendar
from xl_actuarial.reserving.patterns.pattern import fit_pattern
from xl_actuarial.reserving.stochastic.csr_sampler import (
    MOST_PERIODS,
    Posterior,
    is_identified,
    sample_posterior,
    split_r_hat,
)
from xl_actuarial.reserving.stochastic.simulated_reserves import SimulatedReserves, simulate_reserves

R_HAT_LIMIT = 1.1
_MOST_WORK = 150_000  # iterations times origins and ages


@on_calendar()
def changing_settlement_rate(
    triangle: TriangleLike,
    *,
    iterations: int = 400,
    draws: int = 10_000,
    seed: int = 1,
    level: float = 0.95,
    percentiles: Sequence[float] | None = None,
) -> SimulatedReserves:
    """The predictive law of the amounts at the last age, when each origin may settle faster than the one before."""
    triangle = as_triangle(triangle)
    _check_amounts(triangle)
    most = _MOST_WORK // sum(triangle.shape)
    if not 20 <= iterations <= most:
        raise InputError("iterations must lie between 20 and {most:,} for a triangle of this size.", most=most)
    posterior = sample_posterior(triangle.values, iterations // 4, iterations, np.random.default_rng([abs(seed), 1]))
    alpha, last_sigma = posterior.alpha.reshape(-1, triangle.shape[0]).T, posterior.sigma[..., -1].ravel()
    is_open = triangle.future[:, -1:]

    def sample(random: np.random.Generator, count: int) -> Matrix:
        chosen = random.integers(len(last_sigma), size=count)
        logs = alpha[:, chosen] + last_sigma[chosen] * random.standard_normal((len(alpha), count))
        return np.where(is_open, np.exp(logs) - triangle.latest[:, None], 0.0)

    names, r_hat = _convergence(triangle, posterior)
    result = simulate_reserves(
        msg("Changing settlement rate"),
        fit_pattern(triangle),
        sample,
        draws=draws,
        seed=seed,
        level=level,
        percentiles=percentiles,
        parts={
            "gamma": float(posterior.gamma.mean()),
            "r_hat": float(r_hat.max()),
            "parameters": lambda: _parameter_table(triangle, posterior),
            "convergence": lambda: Table.of(
                {"Parameter": names, "R-hat": r_hat}, title=msg("Convergence"), formats={"R-hat": "factor"}
            ),
        },
        notes=_warnings(triangle, float(r_hat.max())),
    )
    return replace(result, origin_notes={})


def check_settlement_data(triangle: Triangle) -> None:
    """For a caller that samples the model itself, and so takes every row as one whole origin on whole diagonals."""
    if triangle.has_pooled_row or triangle.is_partial or triangle.is_to_date:
        raise InputError(
            "Its pattern does not allow for a pooled row, a partial diagonal or a part year taken to date."
        )
    _check_amounts(triangle)


def _check_amounts(triangle: Triangle) -> None:
    """Refuse a triangle whose positive amounts do not determine the model."""
    check_limit(triangle.shape[0], MOST_PERIODS, msg("origins"))
    check_limit(triangle.shape[1], MOST_PERIODS, msg("ages"))
    positive = triangle.values > 0
    if not positive.any(axis=1).all():
        raise InputError(
            "The model takes logarithms, and origin {origins} has no positive amount. Use BEST_ESTIMATE.",
            origins=triangle.named(np.all(~positive, axis=1)),
        )
    if not positive[:, -1].any():
        raise InputError("The model projects to the last age, which has no positive amount. Leave that age out.")
    if not is_identified(positive) or positive.sum() < sum(triangle.shape):
        raise InputError("There are too few positive amounts to fit a settlement rate. Add origins or ages.")


def _convergence(triangle: Triangle, posterior: Posterior) -> tuple[list[str], Vector]:
    names = [
        "gamma",
        *(f"alpha {origin}" for origin in triangle.origins),
        *(f"sigma {age}" for age in triangle.ages),
    ]
    return names, split_r_hat(np.dstack([posterior.gamma, posterior.alpha, np.log(posterior.sigma)]))


def _parameter_table(triangle: Triangle, posterior: Posterior) -> Table:
    log_shares = np.where((triangle.values > 0).any(axis=0), posterior.log_shares(), np.nan)
    columns = {
        "Beta": log_shares[0],
        "Sigma": posterior.sigma.mean(axis=(0, 1)),
        "Developed, oldest origin": np.exp(np.minimum(log_shares[0], 70.0)),
        "Developed, newest origin": np.exp(np.minimum(log_shares[-1], 70.0)),
    }
    return Table.of(
        {"Age": triangle.ages, **columns},
        title=msg("Posterior means (gamma: {gamma:.2%})", gamma=float(posterior.gamma.mean())),
        formats=dict(zip(columns, ("factor", "factor", "percent", "percent"), strict=True)),
    )


def _warnings(triangle: Triangle, r_hat: float) -> list[str]:
    notes: list[str] = []
    if r_hat > R_HAT_LIMIT:
        notes.append(
            warning(
                "not_converged",
                "The chains have not converged: R-hat is {r_hat:.2f}, above {limit:.2f}. Raise iterations.",
                r_hat=r_hat,
                limit=R_HAT_LIMIT,
            )
        )
    if (unusable := triangle.values <= 0).any():
        notes.append(
            warning(
                "non_positive_left_out",
                "Amounts that are not positive are left out: {places}.",
                places=triangle.places(unusable),
            )
        )
    # The prior of the variances weighs as much as two amounts per age.
    if (triangle.values > 0).sum() - sum(triangle.shape) < 2 * triangle.shape[1]:
        notes.append(
            warning(
                "prior_dominates",
                "With so few amounts the prior outweighs the data: the mean is too high and the range too wide.",
            )
        )
    if triangle.clock.positions[-1] >= triangle.shape[0]:
        notes.append(
            warning(
                "origins_taken_in_turn",
                "An origin is absent, and the model takes the others as consecutive: its trend in speed is distorted.",
            )
        )
    if triangle.ages_per_origin > 1:
        notes.append(
            warning(
                "range_too_narrow",
                "The model takes each age as new evidence: with several per origin, its range is too narrow.",
            )
        )
    return notes
