"""The evidence for BEST_ESTIMATE: python -m benchmarks.best_estimate [--cache FOLDER] [SECTION ...]

Sections: evidence (fits the constants, scores them on held-out companies and lines, and draws the P-P plot), shapes
(other sizes, and triangles with zeros), meyers (the settlement rate model against its published results) and timing.
"""

import argparse
import pickle
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import minimize

from benchmarks.run_off import (
    GRID,
    SCORE_HEADERS,
    RunOff,
    median_error,
    outcome_percentiles,
    print_table,
    run_offs,
    scaled_crps,
    scores,
)
from benchmarks.timing import ROOT, machine, median_seconds
from tests.support import public, records
from xl_actuarial import InputError, mack
from xl_actuarial.core.types import Matrix, Vector
from xl_actuarial.reserving.basics.intervals import quantile
from xl_actuarial.reserving.best_estimate.blend import blend_methods
from xl_actuarial.reserving.best_estimate.estimate import best_estimate
from xl_actuarial.reserving.best_estimate.uncertainty import FITTED, Constants, Uncertainty, outcome_quantile
from xl_actuarial.reserving.stochastic.bootstrap import bootstrap
from xl_actuarial.reserving.stochastic.changing_settlement_rate import changing_settlement_rate

INPUTS = {
    "all inputs": (True, True),
    "paid and incurred": (True, False),
    "paid and premium": (False, True),
    "paid alone": (False, False),
}
SHAPES = {"5 x 5": (1993, 1997, 5), "7 x 7, valued in 1994": (1988, 1994, 7), "10 origins, 6 ages": (1988, 1997, 6)}
COMPANY_FOLDS = 10
PLOT = ROOT / "docs" / "images" / "best-estimate-pp.png"

Store = Callable[[str, Callable[[], Any]], Any]


@dataclass(frozen=True)
class Forecast:
    """All that BEST_ESTIMATE works out before it applies its constants."""

    case: RunOff
    reserve: Vector
    uncertainty: Uncertainty


def forecasts(cases: Sequence[RunOff], inputs: str) -> list[Forecast]:
    """Those of the cases that are not refused."""
    with_incurred, with_premium = INPUTS[inputs]
    made = []
    for case in cases:
        try:
            blend = blend_methods(
                case.paid, case.incurred if with_incurred else None, case.premium if with_premium else None
            )
        except InputError:
            continue
        made.append(Forecast(case, blend.weights @ blend.reserves, blend.uncertainty()))
    return made


def predict(made: Sequence[Forecast], constants: Sequence[Constants]) -> tuple[Vector, Matrix]:
    """The estimates and quantiles of the total reserve, each forecast with its own constants."""
    means = np.array([forecast.reserve.sum() for forecast in made])
    errors = np.array([forecast.uncertainty.se(own)[-1] for forecast, own in zip(made, constants, strict=True)])
    latest = np.array([forecast.case.paid.latest.sum() for forecast in made])
    return means, outcome_quantile(means[:, None], errors[:, None], latest[:, None], GRID)


def fit_constants(made: Sequence[Forecast]) -> Constants:
    """Those with the best scaled CRPS, from a start that owes nothing to the data."""
    outcomes = np.array([forecast.case.outcome.sum() for forecast in made])

    def loss(logs: Vector) -> float:
        return float(scaled_crps(predict(made, [Constants(*np.exp(logs))] * len(made))[1], outcomes).mean())

    return Constants(*np.exp(minimize(loss, np.log([1, 1, 0.2, 1]), method="L-BFGS-B", tol=1e-6).x).tolist())


def held_out(made: Sequence[Forecast], fold: Callable[[RunOff], object]) -> dict[object, Constants]:
    """For each fold, the constants fitted on all the others."""
    folds = sorted({fold(forecast.case) for forecast in made})
    return {out: fit_constants([forecast for forecast in made if fold(forecast.case) != out]) for out in folds}


def mack_forecast(cases: Sequence[RunOff]) -> tuple[Vector, Matrix]:
    fits = [mack(case.paid) for case in cases]
    means, errors = np.array([(fit.total_reserve, fit.total_se) for fit in fits]).T
    return means, np.array([quantile(means, errors, p, "lognormal") for p in GRID]).T


def classical(cases: Sequence[RunOff]) -> dict[str, tuple[Vector, Matrix]]:
    """The chain ladder reserve, with Mack's lognormal range and with the bootstrap's."""
    means, quantiles = mack_forecast(cases)
    draws = [np.quantile(bootstrap(case.paid).simulations, GRID) for case in cases]
    return {"Chain ladder, Mack": (means, quantiles), "Chain ladder, ODP bootstrap": (means, np.array(draws))}


def evidence(store: Store) -> None:
    cases = [case for case in run_offs() if case.is_clean]
    made = {inputs: store(inputs, lambda inputs=inputs: forecasts(cases, inputs)) for inputs in INPUTS}
    pooled = [forecast for group in made.values() for forecast in group]
    folds = {"companies": lambda case: case.company % COMPANY_FOLDS, "lines": lambda case: case.line}
    fitted = {name: store(name, lambda fold=fold: held_out(pooled, fold)) for name, fold in folds.items()}
    spans = np.array([constants for group in fitted.values() for constants in group.values()])
    found = {"In use": FITTED, "Fitted on all": store("all", lambda: fit_constants(pooled))}
    found |= {"Lowest of the folds": spans.min(axis=0), "Highest of the folds": spans.max(axis=0)}
    print_table("Constants", ["", *Constants._fields], [[key, *np.round(row, 2)] for key, row in found.items()])

    rivals = store("classical", lambda: classical(cases))
    ours = {
        f"Best estimate, {inputs}, {name} held out": predict(made[inputs], [fitted[name][fold(c)] for c in cases])
        for inputs in INPUTS
        for name, fold in folds.items()
    }
    outcomes = np.array([case.outcome.sum() for case in cases])
    rows = [
        [name, *scores(cases, means, quantiles), f"{median_error(np.median(quantiles, axis=1), outcomes):.1%}"]
        for name, (means, quantiles) in (ours | rivals).items()
    ]
    print_table(f"{len(cases)} squares", ["Method", *SCORE_HEADERS, "Error of the median"], rows)
    shown = {name: ours[f"Best estimate, {name}, lines held out"] for name in ("all inputs", "paid alone")}
    by_line(cases, shown["all inputs"], rivals["Chain ladder, Mack"])
    by_origin(made["all inputs"])
    plot({f"Best estimate, {name}": forecast for name, forecast in shown.items()} | rivals, outcomes)


def by_line(cases: Sequence[RunOff], ours: tuple[Vector, Matrix], theirs: tuple[Vector, Matrix]) -> None:
    rows = []
    for line in sorted({case.line for case in cases}):
        chosen = [index for index, case in enumerate(cases) if case.line == line]
        own, other = (scores([cases[i] for i in chosen], m[chosen], q[chosen]) for m, q in (ours, theirs))
        rows.append([line, len(chosen), own[0], other[0], own[4], other[4]])
    headers = ["Line", "Squares", "90% covers", "Mack", "Median error", "Chain ladder"]
    print_table("All inputs, each line held out", headers, rows)


def by_origin(made: Sequence[Forecast]) -> None:
    means, errors, outcomes = np.array([(f.reserve, f.uncertainty.se()[:-1], f.case.outcome) for f in made]).swapaxes(
        0, 1
    )
    low, high = (outcome_quantile(means, errors, np.array([f.case.paid.latest for f in made]), p) for p in (0.05, 0.95))
    # The amounts are rounded to whole thousands.
    covered = ((low - 0.5 <= outcomes) & (outcomes <= high + 0.5)).mean(axis=0)[1:]
    print_table(
        "By origin, all inputs", ["Origin", *range(1989, 1998)], [["90% covers", *(f"{c:.0%}" for c in covered)]]
    )


def plot(forecasts_by_name: dict[str, tuple[Vector, Matrix]], outcomes: Vector) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import PercentFormatter

    figure = Figure(figsize=(6.4, 6), layout="constrained")
    axes, expected = figure.subplots(), (np.arange(len(outcomes)) + 0.5) / len(outcomes)
    band = 1.36 / len(outcomes) ** 0.5
    axes.fill_between([0, 1], [-band, 1 - band], [band, 1 + band], color="0.9", label="Kolmogorov-Smirnov 95% band")
    axes.plot([0, 1], [0, 1], color="0.5", linewidth=0.8)
    for (name, (_, quantiles)), style in zip(forecasts_by_name.items(), ("-", "-", "--", ":"), strict=True):
        axes.plot(expected, np.sort(outcome_percentiles(quantiles, outcomes)), style, label=name)
    axes.set(xlim=(0, 1), ylim=(0, 1), xlabel="Percentile expected", ylabel="Percentile of the outcome in its forecast")
    axes.set_title(f"Realised reserves of {len(outcomes)} CAS squares, each line held out")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(PercentFormatter(1))
    axes.legend(loc="upper left")
    PLOT.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(PLOT, dpi=100)


def shapes(store: Store) -> None:
    samples = {name: [case for case in run_offs(*shape) if case.is_clean] for name, shape in SHAPES.items()}
    samples["10 x 10 with zeros or negatives"] = [
        case
        for case in run_offs()
        if (case.paid.values <= 0).any() and case.paid.latest.sum() >= 100 and case.premium.any() and has_mack(case)
    ]
    rows = []
    for name, cases in samples.items():
        rival = store(f"{name} mack", lambda cases=cases: mack_forecast(cases))
        for inputs in ("all inputs", "paid alone"):
            made = store(f"{name} {inputs}", lambda cases=cases, inputs=inputs: forecasts(cases, inputs))
            row = scores([forecast.case for forecast in made], *predict(made, [FITTED] * len(made)))
            rows.append([f"{name}, {inputs}", len(made), *row[:5]])
        rows.append([f"{name}, Mack", len(cases), *scores(cases, *rival)[:5]])
    print_table("Other shapes, with the constants in use", ["Triangles", "Count", *SCORE_HEADERS[:5]], rows)


def has_mack(case: RunOff) -> bool:
    try:
        mack(case.paid)
    except InputError:
        return False
    return True


def meyers(store: Store) -> None:
    cases = {(case.line, str(case.company)): case for case in run_offs()}

    def compare() -> Matrix:
        gaps = []
        for row in records(public("meyers_200.csv")):
            paid = cases[row["line"], row["group"]].paid
            if row["model"] == "csr" and not (paid.values <= 0).any():
                result = changing_settlement_rate(paid)
                totals = result.simulations + result.latest.sum()
                percentile = 100 * (totals <= float(row["outcome"])).mean() - float(row["percentile"])
                ratios = totals.mean() / float(row["estimate"]), result.total_se / float(row["se"])
                gaps.append([*(100 * (ratio - 1) for ratio in ratios), percentile, result.number("r_hat")])
        return np.array(gaps)

    names = ("Gap in the ultimate, %", "Gap in its standard error, %", "Gap in the outcome's percentile", "R-hat")
    gaps = np.abs(store("meyers", compare))
    spread = np.quantile(gaps, [0.5, 0.95, 1], axis=0).T.round(2)
    rows = [[name, *row] for name, row in zip(names, spread, strict=True)]
    title = f"Changing settlement rate against the {len(gaps)} of Meyers' 200 squares with positive amounts"
    print_table(title, ["", "Median", "95th percentile", "Largest"], rows)


def timing(store: Store) -> None:
    import chainladder
    import pandas as pd

    case = next(case for case in run_offs() if (case.line, case.company) == ("wkcomp", 7080))
    rows, ages = np.nonzero(case.paid.observed)
    frame = pd.DataFrame({"origin": 1988 + rows, "valued": 1988 + rows + ages, "paid": case.paid.values[rows, ages]})
    triangle = chainladder.Triangle(frame, origin="origin", development="valued", columns="paid", cumulative=True)

    def peer() -> None:
        samples = chainladder.BootstrapODPSample(n_sims=10_000, random_state=1).fit_transform(triangle)
        chainladder.Chainladder().fit(samples).ibnr_.sum("origin")

    with warnings.catch_warnings(action="ignore"):
        theirs = median_seconds(peer, 3)
    ours = median_seconds(lambda: best_estimate(case.paid, case.incurred, case.premium), 9)
    headers = ["BEST_ESTIMATE, s", "chainladder-python bootstrap, s", "Ratio"]
    print_table(f"10,000 draws on {machine()}", headers, [[f"{x:.3f}" for x in (ours, theirs, ours / theirs)]])


def main() -> None:
    sections = {section.__name__: section for section in (evidence, shapes, meyers, timing)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(sections))
    parser.add_argument("--cache", type=Path, help="keep the slow steps in this folder; empty it when the code changes")
    arguments = parser.parse_args()
    if not set(arguments.sections) <= set(sections):
        parser.error(f"the sections are {', '.join(sections)}")

    def store(name: str, work: Callable[[], Any]) -> Any:
        if arguments.cache is None:
            return work()
        path = arguments.cache / f"{name}.pickle"
        if not path.exists():
            arguments.cache.mkdir(parents=True, exist_ok=True)
            path.write_bytes(pickle.dumps(work()))
        return pickle.loads(path.read_bytes())

    for name in arguments.sections or sections:
        sections[name](store)


if __name__ == "__main__":
    main()
