"""Runs a reserve simulation in chunks, and describes its distribution."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np

from xl_actuarial.core import limits, progress
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import warning
from xl_actuarial.core.messages import joined, msg
from xl_actuarial.core.result import Chart, Part
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Matrix, Vector
from xl_actuarial.reserving.basics.intervals import INTERVAL_CHART, PERCENTILES, check_probabilities
from xl_actuarial.reserving.methods.chain_ladder import origin_notes, project
from xl_actuarial.reserving.patterns.development import CurveReserves
from xl_actuarial.reserving.patterns.pattern import Pattern

Sampler: TypeAlias = Callable[[np.random.Generator, int], Matrix]
"""Draws that many reserves: one row per origin, one column per draw."""

HISTOGRAM_CHART = Chart("column", msg("Distribution of the total reserve"), "histogram", "Reserve", ("Share of draws",))
_CHUNK_CELLS = 25_000
_MOST_SIMULATED_CELLS = 2_000_000_000
_BINS = 30
_COSTLY_ORIGINS, _MOST_HELD = 30, 6_000_000
"""From this many origins a run is too slow to repeat for its intervals, so up to this many draws by origin are held."""


@dataclass(frozen=True)
class Simulation:
    """A seeded run. Repeating it gives the same draws, so they need not be kept."""

    sampler: Sampler
    origins: int
    draws: int
    seed: int
    title: str = ""

    def chunks(self) -> Iterator[tuple[slice, Matrix]]:
        random = np.random.default_rng(self.seed)
        size = max(_CHUNK_CELLS // self.origins, 100)
        for start in range(0, self.draws, size):
            count = min(size, self.draws - start)
            progress.report(self.title, start, self.draws)
            # An overflow leaves no finite mean, and Reserves refuses that with the origin's name.
            with np.errstate(over="ignore", invalid="ignore"):
                chunk = self.sampler(random, count)
            yield slice(start, start + count), chunk
        progress.report(msg("Working"))

    def by_origin(self) -> Matrix:
        limits.check_limit(self.draws * self.origins, limits.ROWS, msg("draws by origin"))
        reserves = np.empty((self.origins, self.draws))
        for columns, chunk in self.chunks():
            reserves[:, columns] = chunk
        return reserves.T


@dataclass(frozen=True, kw_only=True, eq=False)
class SimulatedReserves(CurveReserves):
    """The reserve is the mean of the draws. `simulations` holds the total reserve of each."""

    simulations: Vector = field(repr=False)
    run: Simulation = field(repr=False)

    def simulations_by_origin(self) -> Matrix:
        """One row per draw and one column per origin. The rows add up to `simulations`."""
        draws = self.run.by_origin()
        return np.insert(draws, 0, self.reserve[0], axis=1) if self.triangle.has_pooled_row else draws


def simulate_reserves(
    title: str,
    pattern: Pattern,
    sampler: Sampler,
    *,
    draws: int,
    seed: int,
    level: float,
    percentiles: Sequence[float] | None,
    parts: Mapping[str, Part],
    notes: Sequence[str],
    if_unstable: Sequence[str] = (),
) -> SimulatedReserves:
    """Keep each draw's total and running moments by origin; no other draw outlives the run."""
    triangle = pattern.triangle
    _check_run(draws, seed, triangle.values.size)
    check_probabilities(level, percentiles)
    centre = project(triangle, pattern)[:, -1] * pattern.tail.factor - triangle.latest
    latest, covered = triangle.latest[:, None], triangle.covered[:, None]

    def to_date(random: np.random.Generator, count: int) -> Matrix:
        return covered * (latest + sampler(random, count)) - latest

    run = Simulation(to_date if triangle.is_to_date else sampler, len(centre), draws, seed, title)
    is_costly = len(centre) >= _COSTLY_ORIGINS and len(centre) * draws <= _MOST_HELD
    held = np.empty((len(centre), draws)) if is_costly else None
    ends = [(1 - level) / 2, (1 + level) / 2]
    totals, first, second = np.empty(draws), np.zeros(len(centre)), np.zeros(len(centre))
    with np.errstate(over="ignore", invalid="ignore"):
        for columns, chunk in run.chunks():
            totals[columns] = chunk.sum(axis=0)
            if held is not None:
                held[:, columns] = chunk
            if not columns.start:  # The interval of all the draws would repeat the run.
                lower = np.quantile(chunk, (1 - level) / 2, axis=1)
            chunk -= centre[:, None]
            first += chunk.sum(axis=1)
            second += np.einsum("ij,ij->i", chunk, chunk)
        mean = centre + first / draws
        se = np.sqrt(np.maximum(second - first**2 / draws, 0.0) / (draws - 1))
        total_se, extreme_share = _spread(totals)
        size = float(np.abs(triangle.latest).sum())
        warnings = _stability_notes(totals, extreme_share, float(centre.sum()), size, if_unstable)
        known = [] if held is None else [np.quantile(held, ends, axis=1, overwrite_input=True)]
    totals.flags.writeable = False

    def interval() -> Table:
        if not known:
            known.append(np.quantile(run.by_origin(), ends, axis=0, overwrite_input=True))
        return _interval_table(pattern, known[0], mean, se, totals, level)

    return SimulatedReserves(
        title=title,
        triangle=triangle,
        ultimate=triangle.latest + mean,
        se=se,
        total_se=total_se,
        lower=lower,
        tail_curve=pattern.tail.future,
        simulations=totals,
        run=run,
        parts={
            "interval": interval,
            "percentiles": lambda: _risk_table(totals, PERCENTILES if percentiles is None else percentiles),
            "statistics": lambda: _statistics(totals, total_se, float(centre.sum()), seed),
            "histogram": lambda: histogram_table(totals),
            "simulations": lambda: Table.of(
                {"Reserve": totals}, title=msg("Simulated total reserves"), formats={"Reserve": "amount"}
            ),
            **pattern.parts(),
            **parts,
        },
        notes=(*pattern.notes, *notes, *warnings),
        origin_notes=origin_notes(triangle, pattern),
        charts=(HISTOGRAM_CHART, INTERVAL_CHART),
    )


def _check_run(draws: int, seed: int, cells: int) -> None:
    if draws < 2:
        raise InputError("{name} must be at least {least}, not {value}.", name="draws", least=2, value=draws)
    if seed < 0:
        raise InputError("{name} must be at least {least}, not {value}.", name="seed", least=0, value=seed)
    most = min(limits.DRAWS, _MOST_SIMULATED_CELLS // cells)
    if draws > most:
        raise InputError("A triangle of this size allows {most:,} draws at most. Lower draws.", most=most)


def _spread(totals: Vector) -> tuple[float, float]:
    """The standard deviation, and the share of the variance that comes from the most extreme draw in 1,000."""
    mean, few = totals.mean(), max(len(totals) // 1000, 1)
    squares, largest = 0.0, np.zeros(few)
    for start in range(0, len(totals), _CHUNK_CELLS):
        gaps = (totals[start : start + _CHUNK_CELLS] - mean) ** 2
        squares += gaps.sum()
        largest = np.partition(np.append(largest, gaps), -few)[-few:]
    return float(np.sqrt(squares / (len(totals) - 1))), float(largest.sum() / squares) if squares else 0.0


def _stability_notes(
    totals: Vector, extreme_share: float, centre: float, size: float, remedy: Sequence[str]
) -> list[str]:
    """Warn when a few draws with a divisor near zero make the moments, or when the mean has drifted."""
    notes: list[str] = []
    if len(totals) >= 100 and extreme_share > 0.25 and np.ptp(totals) > 1e-9 * size:
        unstable = warning(
            "unstable_draws", "A few extreme draws make the mean and standard error unstable. Rely on the percentiles."
        )
        notes.append(unstable.reworded(joined([unstable, *remedy])))
    if abs(totals.mean() - centre) > 0.05 * abs(centre) + 1e-9 * size:
        notes.append(
            warning(
                "draws_off_centre",
                "The mean of the draws, {mean:,.0f}, is over 5% away from the chain ladder reserve, {centre:,.0f}.",
                mean=float(totals.mean()),
                centre=centre,
            )
        )
    return notes


def _interval_table(pattern: Pattern, bounds: Matrix, mean: Vector, se: Vector, totals: Vector, level: float) -> Table:
    ends = [(1 - level) / 2, (1 + level) / 2]
    lower, upper = bounds
    columns = {"Reserve": mean, "SE": se, "Lower": lower, "Upper": upper}
    return Table.of(
        {"Origin": pattern.triangle.origins, **columns},
        title=msg("{level:.1%} interval", level=level),
        formats=dict.fromkeys(columns, "amount"),
        total=dict(zip(columns, (mean.sum(), totals.std(ddof=1), *np.quantile(totals, ends)), strict=True)),
    )


def _risk_table(totals: Vector, probabilities: Sequence[float]) -> Table:
    quantiles = np.quantile(totals, probabilities)
    # This form of the mean beyond a quantile stays right when many draws are equal.
    tvar = [q + np.maximum(totals - q, 0.0).mean() / (1 - p) for p, q in zip(probabilities, quantiles, strict=True)]
    return Table.of(
        {"Probability": probabilities, "Reserve": quantiles, "TVaR": np.minimum(tvar, totals.max())},
        title=msg("Percentiles of the total reserve"),
        formats={"Probability": "percent", "Reserve": "amount", "TVaR": "amount"},
    )


def _statistics(totals: Vector, se: float, centre: float, seed: int) -> Table:
    return Table.of_figures(
        [
            (msg("Chain ladder reserve"), centre, "amount"),
            (msg("Mean of the draws"), totals.mean(), "amount"),
            (msg("Simulation error of the mean"), se / len(totals) ** 0.5, "amount"),
            (msg("Standard deviation"), se, "amount"),
            (msg("Skewness"), (((totals - totals.mean()) / se) ** 3).mean() if se else None, "number"),
            (msg("Draws"), len(totals), "count"),
            (msg("Seed"), seed, "label"),
        ],
        title=msg("The simulation"),
    )


def histogram_table(totals: Vector) -> Table:
    """Classes of a round width between the 0.25% and 99.75% points; the two end classes are open."""
    low, high = np.quantile(totals, [0.0025, 0.9975])
    if high - low <= 1e-9 * abs(high):
        middles, edges = np.array([high]), np.empty(0)
    else:
        unit = 10 ** np.floor(np.log10((high - low) / _BINS))
        width = next(step * unit for step in (1, 2, 2.5, 5, 10, 20) if step * unit * _BINS >= high - low)
        middles = np.arange(round(low / width), round(high / width) + 1) * width
        edges = middles[1:] - width / 2
    counts = np.bincount(np.searchsorted(edges, totals, side="right"), minlength=len(middles))
    return Table.of(
        {
            "Reserve": middles,
            "Lower": np.append(np.nan, edges),
            "Upper": np.append(edges, np.nan),
            "Draws": counts,
            "Share of draws": counts / len(totals),
        },
        title=HISTOGRAM_CHART.title,
        formats={
            "Reserve": "amount",
            "Lower": "amount",
            "Upper": "amount",
            "Draws": "count",
            "Share of draws": "percent",
        },
    )
