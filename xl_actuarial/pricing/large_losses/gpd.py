"""Peaks over threshold: a generalised Pareto law for the large losses, with its quantiles and layer costs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core import limits
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Table
from xl_actuarial.pricing.large_losses import gpd_law
from xl_actuarial.pricing.large_losses.gpd_law import Estimator
from xl_actuarial.pricing.large_losses.tail import Tail, fit_tail
from xl_actuarial.pricing.large_losses.thresholds import default_thresholds, fit_tails, threshold_table
from xl_actuarial.pricing.laws.goodness import DRAWS, Distances, criteria, distance_figures, t_test
from xl_actuarial.pricing.samples import as_sample, chart_positions, check_between, normal_quantile, ratio
from xl_actuarial.pricing.slips.amounts import giant_losses

_FEW = 25


@dataclass(frozen=True, kw_only=True, eq=False)
class GpdFit(Result):
    """`tail` gives quantile(p) and layer_cost(retention, limit)."""

    threshold: float
    shape: float
    scale: float
    exceedances: int
    tail: Tail

    def mean_loss(self) -> float:
        """The mean of a loss above the threshold, threshold included."""
        if self.shape >= 1:
            raise InputError("{reason}", reason=_no_mean(self.shape))
        return self.threshold + self.scale / (1 - self.shape)


def gpd_fit(
    losses: ArrayLike,
    threshold: float,
    *,
    fit: Estimator = "mle",
    probabilities: Sequence[float] = (0.9, 0.95, 0.99, 0.995, 0.999),
    retentions: Sequence[float] | None = None,
    layer_limits: Sequence[float] | None = None,
    years: float | None = None,
    thresholds: Sequence[float] | None = None,
    level: float = 0.95,
    draws: int = DRAWS,
    seed: int = 0,
) -> GpdFit:
    """Fit the losses strictly above the threshold. Give all the losses: quantiles and costs per loss count them."""
    ordered = np.sort(as_sample(losses, "losses", "non_negative"))
    tail = fit_tail(ordered, threshold, fit)
    z, p_values = normal_quantile(level), tail.p_values(draws, seed)
    likelihood = gpd_law.log_likelihood(tail.excess, tail.shape, tail.scale)
    others = None if thresholds is None else as_sample(thresholds, "thresholds", "non_negative")
    limits.check_limit(0 if others is None else len(others), 50, msg("thresholds"))

    def by_threshold() -> Table:
        candidates = np.union1d(default_thresholds(ordered) if others is None else others, [threshold])
        tails, reasons = fit_tails(ordered, candidates, fit)
        if reasons and others is not None:
            raise InputError("{reason}", reason=reasons[0])
        return threshold_table(tails, level, draws, seed)

    result: GpdFit = GpdFit(
        title=msg("Generalised Pareto fit"),
        parts={
            "summary": _summary(tail, len(ordered)),
            "shape": tail.shape,
            "scale": tail.scale,
            "exceedances": len(tail.excess),
            "log_likelihood": likelihood,
            "mean": lambda: result.mean_loss(),
            "parameters": _parameters(tail, z),
            "statistics": _statistics(tail, likelihood, p_values),
            "quantiles": _quantiles(tail, probabilities, z),
            "layers": _layers(tail, retentions, layer_limits, years),
            "thresholds": by_threshold,
            "plot": lambda: _plot(tail),
        },
        notes=(*giant_losses(losses), *_notes(tail, likelihood, p_values)),
        charts=(
            Chart("scatter", msg("Q-Q plot"), "plot", "Loss", ("Fitted quantile",), ("Equality",)),
            Chart("scatter", msg("P-P plot"), "plot", "Empirical", ("Fitted",), ("Diagonal",)),
            Chart("scatter", msg("Distribution function"), "plot", "Loss", ("Empirical",), ("Fitted",)),
        ),
        threshold=threshold,
        shape=tail.shape,
        scale=tail.scale,
        exceedances=len(tail.excess),
        tail=tail,
    )
    return result


def _no_mean(shape: float) -> str:
    return warning(
        "infinite_mean",
        "The shape is {shape:.2f}: from 1 up, the mean is infinite. Price limited layers only.",
        shape=shape,
    )


def _notes(tail: Tail, likelihood: float, p_values: Distances) -> tuple[str, ...]:
    count = len(tail.excess)
    cases = [
        (
            count < _FEW,
            warning(
                "few_exceedances",
                "Only {count} losses lie above the threshold: the fit is very uncertain.",
                count=count,
            ),
        ),
        (tail.shape >= 1, _no_mean(tail.shape)),
        (
            0.5 <= tail.shape < 1,
            information("infinite_variance", "The shape is 0.5 or more, so the variance of a large loss is infinite."),
        ),
        (
            np.isnan(tail.covariance[0, 0]),
            information(
                "no_gpd_errors",
                "Standard errors need a maximum likelihood fit with a shape above -0.5, and are left blank.",
            ),
        ),
        (
            math.isnan(likelihood),
            warning("tail_ends_early", "The fitted law ends below the largest loss. Do not use it for the tail."),
        ),
        (
            p_values.ad < 0.05,
            warning("gpd_rejected", "The Anderson-Darling test rejects this fit at 5%. Try another threshold."),
        ),
        (
            tail.share == 1,
            information(
                "all_losses_large", "Every loss is above the threshold, so quantiles describe large losses only."
            ),
        ),
    ]
    return tuple(note for applies, note in cases if applies)


def _summary(tail: Tail, count: int) -> Table:
    shape, scale = tail.shape, tail.scale
    mean = scale / (1 - shape) if shape < 1 else math.nan
    return Table.of_figures(
        [
            (msg("Threshold"), tail.threshold, "amount"),
            (msg("Number of losses"), count, "count"),
            (msg("Losses above the threshold"), len(tail.excess), "count"),
            (msg("Shape"), shape, "factor"),
            (msg("Scale"), scale, "amount"),
            (msg("Observed mean of a large loss"), tail.threshold + tail.excess.mean(), "amount"),
            (msg("Fitted mean of a large loss"), tail.threshold + mean, "amount"),
            (msg("Fitted standard deviation"), mean / math.sqrt(1 - 2 * shape) if shape < 0.5 else None, "amount"),
        ],
        title=msg("Generalised Pareto fit"),
    )


def _free_parameters(tail: Tail) -> int:
    return 1 if tail.fit == "pareto" else 2


def _parameters(tail: Tail, z: float) -> Table:
    estimate, se = np.array([tail.shape, tail.scale]), np.sqrt(np.diag(tail.covariance))
    t = ratio(estimate, se)
    return Table.of(
        {
            "Parameter": [msg("Shape"), msg("Scale")],
            "Estimate": estimate,
            "SE": se,
            "Lower": estimate - z * se,
            "Upper": estimate + z * se,
            "t": t,
            "P-value": t_test(t, len(tail.excess) - _free_parameters(tail)),
        },
        title=msg("Parameters"),
    )


def _statistics(tail: Tail, likelihood: float, p_values: Distances) -> Table:
    n = len(tail.excess)
    figures = [
        (msg("Log-likelihood"), likelihood),
        *zip(("AIC", "AICc", "BIC"), criteria(likelihood, _free_parameters(tail), n), strict=True),
        (msg("Kolmogorov-Smirnov times the root of n"), math.sqrt(n) * tail.distances.ks),
        *distance_figures(tail.distances, p_values),
    ]
    return Table.of_figures([(name, value, "number") for name, value in figures], title=msg("Goodness of fit"))


def _quantiles(tail: Tail, probabilities: Sequence[float], z: float) -> Table:
    """Delta method on the logarithm of the quantile, with the error in the share of large losses."""
    for probability in probabilities:
        check_between(probability, "probabilities", 0, 0.999999999)
    levels = as_sample(probabilities, "probabilities")
    excess = tail.quantile(levels) - tail.threshold
    log_tail, step = np.log((1 - levels) / tail.share), 1e-6
    with np.errstate(all="ignore"):
        up, down = (gpd_law.excess_at(log_tail, tail.shape + change, tail.scale) for change in (step, -step))
        gradient = np.array([(up - down) / (2 * step), excess / tail.scale])
        from_share = (tail.scale + tail.shape * excess) ** 2 * (1 - tail.share) / len(tail.excess)
        se = np.sqrt(np.einsum("ip,ij,jp->p", gradient, tail.covariance, gradient) + from_share)
        spread = np.exp(z * se / (tail.threshold + excess))
        amounts = {
            "Quantile": tail.threshold + excess,
            "SE": se,
            "Lower": (tail.threshold + excess) / spread,
            "Upper": (tail.threshold + excess) * spread,
            "Mean beyond": tail.threshold + (excess + tail.scale) / (1 - tail.shape if tail.shape < 1 else np.nan),
        }
    notes = [msg("Below the threshold") if value > 0 else None for value in log_tail]
    return Table.of(
        {"Probability": levels, **amounts, "Note": notes},
        title=msg("Quantiles of all losses"),
        formats={"Probability": "number", **dict.fromkeys(amounts, "amount")},
    )


def _layers(
    tail: Tail, retentions: Sequence[float] | None, widths: Sequence[float] | None, years: float | None
) -> Table:
    """Without limits, each layer runs to the next retention and the last has no top."""
    base = tail.threshold or tail.scale
    usual = tail.threshold + base * np.array([0, 1, 4, 9])
    starts = usual if retentions is None else as_sample(retentions, "retentions")
    limits.check_limit(len(starts), 100, msg("layers"))
    sizes = np.diff(starts, append=np.inf) if widths is None else as_sample(widths, "layer_limits", "positive")
    if len(sizes) != len(starts) or (sizes <= 0).any():
        raise InputError("Give retentions in rising order, or one of layer_limits for each retention.")
    layers = list(zip(starts.tolist(), sizes.tolist(), strict=True))
    cost = np.array([tail.layer_cost(*layer) for layer in layers])
    cost[np.isinf(cost)] = np.nan
    amounts = {
        "Cost per large loss": cost,
        "Cost per loss": cost * tail.share,
        "Expected total": cost * len(tail.excess),
        "Observed total": [np.clip(tail.excess + tail.threshold - start, 0, size).sum() for start, size in layers],
    }
    if years is not None:
        check_between(years, "years", 1e-6)
        amounts["Cost per year"] = cost * len(tail.excess) / years
    return Table.of(
        {"Retention": starts, "Limit": [msg("Unlimited") if np.isinf(size) else size for size in sizes], **amounts},
        title=msg("Layer costs"),
        formats=dict.fromkeys(["Retention", "Limit", *amounts], "amount"),
    )


def _plot(tail: Tail) -> Table:
    at = chart_positions(len(tail.excess))
    empirical, loss = (at + 1) / (len(tail.excess) + 1), tail.threshold + tail.excess[at]
    return Table.of(
        {
            "Loss": loss,
            "Fitted quantile": tail.threshold + gpd_law.excess_at(np.log1p(-empirical), tail.shape, tail.scale),
            "Equality": loss,
            "Empirical": empirical,
            "Fitted": -np.expm1(gpd_law.log_survival(tail.excess[at], tail.shape, tail.scale)),
            "Diagonal": empirical,
        },
        formats=dict.fromkeys(("Loss", "Fitted quantile", "Equality"), "amount"),
    )
