"""The evidence for BEST_ESTIMATE: python -m benchmarks.best_estimate [--cache FOLDER] [SECTION ...]

Sections: evidence (both models on real run-off, model 2 without the company scored; draws the P-P plot), quarterly
(simulated shocks), constants (refits those of model 1), meyers (the settlement rate model against its published
results) and timing.
"""

import argparse
import pickle
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize

from benchmarks.learn_best_estimate import INPUTS as LEARNT_INPUTS
from benchmarks.learn_best_estimate import cuts, learn
from benchmarks.run_off import (
    GRID,
    SCENARIOS,
    RunOff,
    median_error,
    outcome_percentiles,
    print_table,
    run_offs,
    scaled_crps,
    simulated_quarters,
)
from benchmarks.timing import ROOT, machine, median_seconds
from tests.support import public, records
from xl_actuarial import InputError, chain_ladder, mack
from xl_actuarial.core.types import Matrix, Vector
from xl_actuarial.reserving.basics.intervals import quantile
from xl_actuarial.reserving.best_estimate.blend import blend_methods
from xl_actuarial.reserving.best_estimate.estimate import best_estimate
from xl_actuarial.reserving.best_estimate.learnt.model import Model, inputs_key
from xl_actuarial.reserving.best_estimate.learnt.outlook import learnt_outlook
from xl_actuarial.reserving.best_estimate.outlook import Outlook, blend_outlook
from xl_actuarial.reserving.best_estimate.uncertainty import FITTED, Constants, outcome_quantile
from xl_actuarial.reserving.stochastic.changing_settlement_rate import changing_settlement_rate

INPUTS = dict(zip(("all inputs", "paid and incurred", "paid and premium", "paid alone"), LEARNT_INPUTS, strict=True))
SHAPES = {"5 x 5": (1993, 1997, 5), "7 x 7, valued in 1994": (1988, 1994, 7), "10 origins, 6 ages": (1988, 1997, 6)}
FOLDS = 5
PLOT = ROOT / "docs" / "images" / "best-estimate-pp.png"
HEADERS = ("Count", "Median error", "Mean error", "Bias", "90% covers", "Above 99%", "Origins covered", "Worst")

Store = Callable[[str, Callable[[], Any]], Any]


class Forecast(NamedTuple):
    """The total with its quantiles on GRID, and whether each open origin's 90% interval held its outcome."""

    mean: float
    quantiles: Vector
    covered: Vector


def given(case: RunOff, inputs: str) -> tuple[Any, ...]:
    with_incurred, with_premium = INPUTS[inputs]
    return case.paid, case.incurred if with_incurred else None, case.premium if with_premium else None


def forecast_of(outlook: Outlook, case: RunOff) -> Forecast:
    low, high = outlook.bounds(0.05)[:-1], outlook.bounds(0.95)[:-1]
    covered = ((low <= case.outcome) & (case.outcome <= high))[case.paid.future[:, -1]]
    return Forecast(float(outlook.reserve.sum()), outlook.quantile(GRID), covered)


def first_model(case: RunOff, inputs: str) -> Forecast:
    return forecast_of(blend_outlook(blend_methods(*given(case, inputs)), 1.0), case)


def with_mack(case: RunOff) -> Forecast:
    fit = mack(case.paid)
    quantiles = np.array([quantile(fit.total_reserve, fit.total_se, p, "lognormal") for p in GRID])
    low, high = (quantile(fit.reserve, fit.se, p, "lognormal") for p in (0.05, 0.95))
    return Forecast(
        fit.total_reserve, quantiles, ((low <= case.outcome) & (case.outcome <= high))[fit.triangle.future[:, -1]]
    )


def held_out_models() -> list[dict[str, Model]]:
    """For each remainder of the company's number, the models fitted on all the other companies."""
    models: list[dict[str, Model]] = [{} for _ in range(FOLDS)]
    for inputs in LEARNT_INPUTS:
        sample = list(cuts(*inputs))
        for fold, fitted in enumerate(models):
            fitted[inputs_key(*inputs)] = learn(sample, fold, FOLDS)
    return models


def scores(cases: Sequence[RunOff], made: Sequence[Forecast], rival: Sequence[Forecast]) -> list[object]:
    """A row under HEADERS. Errors are over those of the rival; the mean error and the bias are per unit of premium."""
    outcomes, premiums = np.array([(case.outcome.sum(), np.abs(case.premium).sum()) for case in cases]).T
    own, other = (np.array([forecast.mean for forecast in group]) for group in (made, rival))
    low, high, top = np.quantile([f.quantiles for f in made], [0.05, 0.95, 0.99], axis=1, method="hazen")
    return [
        len(cases),
        f"{median_error(own, outcomes) / median_error(other, outcomes):.3f}",
        f"{(np.abs(own - outcomes) / premiums).mean() / (np.abs(other - outcomes) / premiums).mean():.3f}",
        f"{(own / premiums).sum() / (outcomes / premiums).sum() - 1:+.1%}",
        f"{((low <= outcomes) & (outcomes <= high)).mean():.1%}",
        f"{(outcomes > top).mean():.1%}",
        f"{np.concatenate([forecast.covered for forecast in made]).mean():.1%}",
        f"{(own / premiums).max():.1f}",
    ]


def evidence(store: Store) -> None:
    models = store("models", held_out_models)

    def second_model(case: RunOff, inputs: str) -> Forecast:
        return forecast_of(learnt_outlook(*given(case, inputs), 1.0, models[case.company % FOLDS]), case)

    samples = {"positive": [case for case in run_offs() if case.is_clean]}
    samples["zeros or negatives"] = [
        case
        for case in run_offs()
        if (case.paid.values <= 0).any() and case.paid.latest.sum() >= 100 and case.premium.any() and has_mack(case)
    ]
    samples |= {name: [case for case in run_offs(*shape) if case.is_clean] for name, shape in SHAPES.items()}
    for name, cases in samples.items():
        made = {"Chain ladder, Mack": store(f"{name} mack", lambda cases=cases: list(map(with_mack, cases)))}
        for inputs in INPUTS if name == "positive" else ("all inputs", "paid alone"):
            made[f"Model 2, {inputs}"] = [second_model(case, inputs) for case in cases]
        for inputs in () if name in SHAPES else ("all inputs", "paid alone"):
            first = store(f"{name} {inputs}", lambda c=cases, inputs=inputs: [first_model(case, inputs) for case in c])
            made[f"Model 1, {inputs}"] = first
        rival = made["Chain ladder, Mack"]
        print_table(name, ["Method", *HEADERS], [[key, *scores(cases, own, rival)] for key, own in made.items()])
        if name == "positive":
            outcomes = np.array([case.outcome.sum() for case in cases])
            error = median_error(np.array([forecast.mean for forecast in rival]), outcomes)
            print(f"\nThe median error of chain ladder is {error:.1%}.")
            by_line(cases, made["Model 2, all inputs"], rival)
            shown = ("Model 2, all inputs", "Model 2, paid alone", "Model 1, all inputs", "Chain ladder, Mack")
            plot({key: np.array([forecast.quantiles for forecast in made[key]]) for key in shown}, outcomes)


def by_line(cases: Sequence[RunOff], *forecasts: Sequence[Forecast]) -> None:
    rows = []
    for line in sorted({case.line for case in cases}):
        chosen = [index for index, case in enumerate(cases) if case.line == line]
        rows.append([line, *scores(*([group[index] for index in chosen] for group in (cases, *forecasts)))])
    print_table("Model 2, all inputs", ["Line", *HEADERS], rows)


def quarterly(store: Store) -> None:
    rows = []
    for scenario in SCENARIOS:
        cases = [simulated_quarters(scenario, seed) for seed in range(40)]
        for inputs in ("all inputs", "paid alone"):
            estimates = [
                [best_estimate(*given(case, inputs), model=model, draws=2).total_reserve for case in cases]
                for model in (2, 1)
            ]
            estimates.append([chain_ladder(case.paid).total_reserve for case in cases])
            errors = np.abs(np.array(estimates) / [case.outcome.sum() for case in cases] - 1).mean(axis=1)
            rows.append([f"{scenario}, {inputs}", *(f"{error:.1%}" for error in errors)])
    print_table("Mean error on 40 simulated triangles of 24 quarters", ["", "Model 2", "Model 1", "Chain ladder"], rows)


def constants(store: Store) -> None:
    """Those of model 1 with the best scaled CRPS, from a start that owes nothing to the data."""
    cases = [case for case in run_offs() if case.is_clean]
    blends = [blend_methods(*given(case, inputs)) for inputs in INPUTS for case in cases]
    outcomes = np.tile([case.outcome.sum() for case in cases], len(INPUTS))
    means, latest = np.array([((b.weights @ b.reserves).sum(), b.paid.latest.sum()) for b in blends]).T[..., None]
    sources = [blend.uncertainty() for blend in blends]

    def loss(logs: Vector) -> float:
        errors = np.array([source.se(Constants(*np.exp(logs)))[-1:] for source in sources])
        return float(scaled_crps(outcome_quantile(means, errors, latest, GRID), outcomes).mean())

    fitted = np.exp(minimize(loss, np.log([1, 1, 0.2, 1]), method="L-BFGS-B", tol=1e-6).x)
    print_table("Constants", ["", *Constants._fields], [["In use", *FITTED], ["Fitted", *fitted.round(2)]])


def plot(forecasts_by_name: dict[str, Matrix], outcomes: Vector) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import PercentFormatter

    figure = Figure(figsize=(6.4, 6), layout="constrained")
    axes, expected = figure.subplots(), (np.arange(len(outcomes)) + 0.5) / len(outcomes)
    band = 1.36 / len(outcomes) ** 0.5
    axes.fill_between([0, 1], [-band, 1 - band], [band, 1 + band], color="0.9", label="Kolmogorov-Smirnov 95% band")
    axes.plot([0, 1], [0, 1], color="0.5", linewidth=0.8)
    for (name, quantiles), style in zip(forecasts_by_name.items(), ("-", "-", "--", ":"), strict=True):
        axes.plot(expected, np.sort(outcome_percentiles(quantiles, outcomes)), style, label=name)
    axes.set(xlim=(0, 1), ylim=(0, 1), xlabel="Percentile expected", ylabel="Percentile of the outcome in its forecast")
    axes.set_title(f"Realised reserves of {len(outcomes)} CAS squares")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(PercentFormatter(1))
    axes.legend(loc="upper left")
    PLOT.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(PLOT, dpi=100)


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
    first, second = (median_seconds(lambda m=m: best_estimate(*given(case, "all inputs"), model=m), 9) for m in (1, 2))
    headers = ["Model 2, s", "Model 1, s", "chainladder-python bootstrap, s"]
    print_table(f"10,000 draws on {machine()}", headers, [[f"{x:.3f}" for x in (second, first, theirs)]])


def main() -> None:
    sections = {section.__name__: section for section in (evidence, quarterly, constants, meyers, timing)}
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
