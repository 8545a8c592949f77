"""Real run-off from the CAS squares, and the scores of a forecast against it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tests.support import cas_squares, upper
from xl_actuarial import Triangle
from xl_actuarial.core.types import Matrix, Vector

GRID = (np.arange(500) + 0.5) / 500
"""A forecast is held as its quantiles at these probabilities."""

SCORE_HEADERS = ("90% covers", "50% covers", "Above 99%", "KS", "Median error", "Interval score", "CRPS")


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


def scores(cases: Sequence[RunOff], estimates: Vector, quantiles: Matrix) -> list[str]:
    """A row under SCORE_HEADERS. The last two are means, per 100 of premium."""
    outcomes = np.array([case.outcome.sum() for case in cases])
    premiums = np.array([np.abs(case.premium).sum() for case in cases])
    percentiles = np.sort(outcome_percentiles(quantiles, outcomes))
    ranks = np.arange(len(cases) + 1) / len(cases)
    distance = max((ranks[1:] - percentiles).max(), (percentiles - ranks[:-1]).max())
    low, lower, higher, high, top = np.quantile(quantiles, [0.05, 0.25, 0.75, 0.95, 0.99], axis=1, method="hazen")
    interval = high - low + 20 * (np.maximum(low - outcomes, 0) + np.maximum(outcomes - high, 0))
    shares = (
        ((low <= outcomes) & (outcomes <= high)).mean(),
        ((lower <= outcomes) & (outcomes <= higher)).mean(),
        (outcomes > top).mean(),
        distance,
        median_error(estimates, outcomes),
    )
    losses = (100 * (loss / premiums).mean() for loss in (interval, crps(quantiles, outcomes)))
    return [*(f"{share:.1%}" for share in shares), *(f"{loss:.2f}" for loss in losses)]


def print_table(title: str, headers: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    print(f"\n{title}\n")
    for row in (headers, ["---"] * len(headers), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
