"""Fitting several laws to claim costs, and choosing among them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Vector
from xl_actuarial.pricing.laws import goodness
from xl_actuarial.pricing.laws.cost_laws import COST_LAWS, CostLaw
from xl_actuarial.pricing.laws.goodness import Distances
from xl_actuarial.pricing.samples import as_sample, chart_positions, check_choice
from xl_actuarial.pricing.slips.amounts import giant_losses

Criterion: TypeAlias = Literal["anderson_darling", "cramer_von_mises", "kolmogorov_smirnov", "aic", "bic"]
_COLUMNS = dict(
    zip(get_args(Criterion), ("Anderson-Darling", "Cramér-von Mises", "Kolmogorov-Smirnov", "AIC", "BIC"), strict=True)
)
_BARS = 30


@dataclass(frozen=True, kw_only=True, eq=False)
class CostFit(Result):
    """`law` is the key, in `laws`, of the one kept."""

    law: str
    laws: Mapping[str, CostLaw]


def cost_fit(
    costs: ArrayLike,
    *,
    laws: Sequence[str] = ("lognormal", "gamma", "inverse_gaussian", "weibull"),
    criterion: Criterion = "anderson_darling",
    draws: int = goodness.DRAWS,
    seed: int = 0,
) -> CostFit:
    """Maximum likelihood for each law. The one with the smallest criterion is kept, even if every test rejects it."""
    check_choice(criterion, "criterion", get_args(Criterion))
    x, fitted = _fitted(costs, laws)
    # Far in a tail, a power may overflow on its way to a probability of 0 or 1.
    with np.errstate(all="ignore"):
        rows = [_figures(law, x, draws, seed) for law in fitted.values()]
        plots = _plots(list(fitted.values()), x)
    figures = {header: [row[header] for row in rows] for header in rows[0]}
    kept, notes = choose_law(figures, criterion)
    key = list(fitted)[kept]
    if figures["AD p-value"][kept] < 0.05:
        notes.append(
            warning(
                "law_rejected",
                "The law kept is rejected at 5%, as is usual on a large sample. Judge it on the Q-Q plot.",
            )
        )
    title = msg("Laws of the cost")
    shown = (
        "Law",
        "Mean",
        "Log-likelihood",
        "AIC",
        "BIC",
        "Kolmogorov-Smirnov",
        "Cramér-von Mises",
        "Anderson-Darling",
    )
    summary = {header: figures[header] for header in shown} | {"Note": goodness.kept_marks(len(rows), kept)}
    tests = {header: column for header, column in figures.items() if header not in shown[1:]}
    parameters = [
        (law.label, name, value.item()) for law in fitted.values() for name, value in law.parameters().items()
    ]
    labels = tuple(figures["Law"])
    return CostFit(
        title=title,
        parts={
            "summary": Table.of(summary, title=title),
            "parameters": Table(
                ("Law", "Parameter", "Estimate"), tuple(zip(*parameters, strict=True)), msg("Parameters")
            ),
            "tests": Table.of(tests, title=msg("Goodness of fit")),
            "law": key,
            **plots,
        },
        notes=(*giant_losses(costs, "costs"), *notes),
        charts=(
            _quantile_chart(msg("Q-Q plot"), labels),
            Chart("curve", msg("P-P plot"), "pp", "Empirical", labels, ("Equality",), y_title=msg("Fitted")),
            Chart("curve", msg("Distribution function"), "cdf", "Cost"),
            Chart("column", msg("Histogram"), "histogram", "Up to", ("Observed",), labels),
        ),
        law=key,
        laws=fitted,
    )


def quantile_plot(costs: ArrayLike, laws: Sequence[str], title: str) -> Result:
    """The Q-Q plot alone, without the tests."""
    x, fitted = _fitted(costs, laws)
    with np.errstate(all="ignore"):
        plots = _plots(list(fitted.values()), x)
    chart = _quantile_chart(title, tuple(law.label for law in fitted.values()))
    return Result(title=title, parts={"summary": plots["qq"], **plots}, charts=(chart,))


def _fitted(costs: ArrayLike, laws: Sequence[str]) -> tuple[Vector, dict[str, CostLaw]]:
    x = np.sort(as_sample(costs, "costs", "positive", least=5))
    if np.log(x).std() < 1e-4:
        raise InputError("The costs are all equal, or nearly: no law can be fitted. Use their mean as a lump sum.")
    with np.errstate(all="ignore"):
        return x, {key: COST_LAWS[key](x) for key in goodness.law_keys(laws, list(COST_LAWS))}


def _quantile_chart(title: str, laws: tuple[str, ...]) -> Chart:
    return Chart("scatter", title, "qq", "Cost", laws, ("Equality",), y_title=msg("Fitted quantile"))


def choose_law(figures: Mapping[str, Sequence[Any]], criterion: Criterion) -> tuple[int, list[str]]:
    """The position of the best law, from columns of statistics, and a note if the statistics disagree."""
    best = {header: int(np.argmin(figures[header])) for header in _COLUMNS.values() if header in figures}
    kept = best[_COLUMNS[criterion]]
    others = [header for header, at in best.items() if at != kept]
    return kept, [
        information("rival_law", "Another law comes first by: {names}.", names=listed(others))
    ] if others else []


def _figures(law: CostLaw, x: Vector, draws: int, seed: int) -> dict[str, Any]:
    def refit(generator: np.random.Generator, size: tuple[int, int]) -> Distances:
        drawn = np.sort(law.draw(generator, size))
        return goodness.distances(*type(law)(drawn).tails(drawn))

    n, free = len(x), len(law.parameters())
    likelihood, (below, above) = float(law.log_density(x).sum()), law.tails(x)
    found, criteria = goodness.distances(below, above), goodness.criteria(likelihood, free, n)
    p_values = goodness.simulated_p_values(found, n, refit, draws, seed)
    cells = int(min(max(n // 5, 1), 2 * n**0.4, 50))
    observed = np.bincount(np.minimum(below * cells, cells - 1).astype(np.intp), minlength=cells)
    pearson = goodness.chi_square(observed.astype(float), np.full(cells, n / cells), free)
    return {
        "Law": law.label,
        "Mean": law.mean().item(),
        "Log-likelihood": likelihood,
        **dict(zip(_COLUMNS.values(), (found.ad, found.cvm, found.ks, criteria.aic, criteria.bic), strict=True)),
        **dict(zip(("KS p-value", "CvM p-value", "AD p-value"), p_values, strict=True)),
        **dict(zip(("Chi-square", "DF", "Chi-square p-value"), pearson, strict=True)),
    }


def _plots(laws: Sequence[CostLaw], x: Vector) -> dict[str, Table]:
    at = chart_positions(len(x))
    empirical, cost = (at + 1) / (len(x) + 1), x[at]
    below = {law.label: law.tails(cost)[0] for law in laws}
    quantiles = {law.label: law.quantile(empirical) for law in laws}
    # The histogram stops near the 99th percentile, or the largest costs would squeeze the rest into one bar.
    width = float(f"{np.quantile(x, 0.99) / _BARS:.2g}")
    edges = np.array([float(f"{width * bar:.6g}") for bar in range(1, _BARS + 1)])
    shares = {"Observed": np.searchsorted(x, edges, "right") / len(x)} | {
        law.label: law.tails(edges)[0] for law in laws
    }
    bars = {name: np.diff(share, prepend=0) for name, share in shares.items()}
    return {
        "qq": Table.of({"Cost": cost, **quantiles, "Equality": cost}, formats={"Cost": "number"}),
        "pp": Table.of({"Empirical": empirical, **below, "Equality": empirical}),
        "cdf": Table.of({"Cost": cost, "Empirical": (at + 1) / len(x), **below}, formats={"Cost": "number"}),
        "histogram": Table.of({"Up to": edges, **bars}, formats=dict.fromkeys(bars, "percent")),
    }
