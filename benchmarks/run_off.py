"""Real run-off from the CAS squares, and the scores of a forecast against it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tests.support import cas_squares, upper
from xl_actuarial import Triangle
from xl_actuarial.core.types import Matrix, Vector

GRID = (np.arange(500) + 0.5) / 500
"""A forecast is held as its quantiles at these probabilities."""

SCENARIOS = ("steady", "inflation shock", "faster settlement", "slower settlement")


@dataclass(frozen=True)
class RunOff:
    """What was known at the valuation, and what each origin went on to pay up to the last age."""

    line: str
    company: int
    paid: Triangle
    incurred: Triangle
    premium: Vector
    outcome: Vector

    @property
    def is_clean(self) -> bool:
        """Whether the known amounts, the premiums and the realised reserve are all positive."""
        known = [self.paid.values[self.paid.observed], self.incurred.values[self.paid.observed], self.premium]
        return bool((np.concatenate(known) > 0).all() and self.outcome.sum() > 0)


def run_offs(first: int = 1988, last: int = 1997, ages: int = 10) -> list[RunOff]:
    """Every square cut to these origins and ages, and valued at the end of its last origin."""
    rows, cases = slice(first - 1988, last - 1987), []
    for (line, company), square in cas_squares().items():
        paid, incurred = (square[name][rows, :ages] for name in ("paid", "incurred"))
        known = upper(paid)
        cases.append(RunOff(line, company, known, upper(incurred), square["premium"][rows], paid[:, -1] - known.latest))
    return cases


def simulated_quarters(scenario: str, seed: int, size: int = 24) -> RunOff:
    """A synthetic book whose prices rise by 12% a year, or whose speed changes by 30%, from its last two years on."""
    rng, rows = np.random.default_rng(seed), np.arange(size)
    calendar = np.add.outer(rows, rows)
    late = calendar >= size - 8
    speed = {"faster settlement": 1.3, "slower settlement": 0.7}.get(scenario, 1.0)
    hazard = rng.uniform(0.1, 0.25) * np.where(late, speed, 1.0) * np.minimum((rows + 1) / 3, 1)
    shares = hazard * np.cumprod(np.column_stack([np.ones(size), 1 - hazard[:, :-1]]), axis=1)
    prices = 1.12 ** ((calendar - size + 9).clip(0) / 4) if scenario == "inflation shock" else np.ones(calendar.shape)
    premium = 1e4 * rng.uniform(0.99, 1.03) ** rows
    real = 0.7 * (premium * rng.lognormal(0, 0.1, size))[:, None] * shares
    dispersion = rng.uniform(10, 80)
    real = rng.gamma(real / dispersion, dispersion)
    paid = (real * prices).cumsum(axis=1)
    unpaid = (real.sum(axis=1, keepdims=True) - real.cumsum(axis=1)) * prices
    incurred = paid + unpaid * (1 - 0.6 * 0.7**rows) * rng.lognormal(0, 0.12, paid.shape)
    labels = [f"{2018 + row // 4}Q{row % 4 + 1}" for row in rows]
    known, reported = (Triangle(upper(square).values, labels, 3 * rows + 3) for square in (paid, incurred))
    return RunOff(scenario, seed, known, reported, premium, paid[:, -1] - known.latest)


def outcome_percentiles(quantiles: Matrix, outcomes: Vector) -> Vector:
    return ((quantiles < outcomes[:, None]).mean(axis=1) + (quantiles <= outcomes[:, None]).mean(axis=1)) / 2


def crps(quantiles: Matrix, outcomes: Vector) -> Vector:
    """Twice the mean quantile loss."""
    misses = outcomes[:, None] - quantiles
    return 2 * (misses * (GRID - (misses < 0))).mean(axis=1)


def scaled_crps(quantiles: Matrix, outcomes: Vector) -> Vector:
    """The CRPS of Bolin and Wallin (2023): a proper score in which every portfolio counts alike, whatever its size."""
    spread = 2 * (quantiles * (2 * GRID - 1)).mean(axis=1)
    return crps(quantiles, outcomes) / spread + np.log(spread) / 2


def median_error(estimates: Vector, outcomes: Vector) -> float:
    """Of the absolute error over the outcome, where that is positive."""
    positive = outcomes > 0
    return float(np.median(np.abs(estimates[positive] / outcomes[positive] - 1)))


def print_table(title: str, headers: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    print(f"\n{title}\n")
    for row in (headers, ["---"] * len(headers), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
