"""The choice of a large-loss threshold, by fitting the tail above each candidate."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core import limits
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import graded, information, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Vector
from xl_actuarial.pricing.large_losses.gpd_law import Estimator
from xl_actuarial.pricing.large_losses.tail import Tail, fit_tail
from xl_actuarial.pricing.laws.goodness import DRAWS
from xl_actuarial.pricing.samples import as_sample, check_choice, normal_quantile
from xl_actuarial.pricing.slips.amounts import giant_losses

Criterion: TypeAlias = Literal["anderson_darling", "cramer_von_mises"]


@dataclass(frozen=True, kw_only=True, eq=False)
class ThresholdChoice(Result):
    threshold: float


def gpd_thresholds(
    losses: ArrayLike,
    thresholds: ArrayLike | None = None,
    *,
    fit: Estimator = "mle",
    criterion: Criterion = "anderson_darling",
    level: float = 0.95,
    draws: int = DRAWS,
    seed: int = 0,
) -> ThresholdChoice:
    """Fit above each candidate, and keep the one with the smallest distance between the losses and their law."""
    check_choice(criterion, "criterion", get_args(Criterion))
    ordered = np.sort(as_sample(losses, "losses", "non_negative"))
    candidates = default_thresholds(ordered) if thresholds is None else np.unique(as_sample(thresholds, "thresholds"))
    limits.check_limit(len(candidates), 50, msg("thresholds"))
    tails, notes = fit_tails(ordered, candidates, fit)
    if not tails:
        raise InputError("No threshold gives a fit. {reason}", reason=notes[0])
    table = threshold_table(tails, level, draws, seed)
    chosen, remarks = choose_threshold(
        table["Threshold"], table["Anderson-Darling"], table["Cramér-von Mises"], criterion
    )
    if max(table["AD p-value"]) < 0.05:
        remarks.append(
            warning(
                "all_thresholds_rejected",
                "The fit is rejected at 5% above every threshold. The one kept is only the least bad.",
            )
        )
    return ThresholdChoice(
        title=msg("Choice of the threshold"),
        parts={"summary": table, "threshold": chosen},
        notes=(*giant_losses(losses), *notes, *remarks),
        charts=(
            Chart("curve", msg("Shape by threshold"), "summary", "Threshold", ("Shape", "Lower", "Upper")),
            Chart("curve", msg("Fit by threshold"), "summary", "Threshold", ("Anderson-Darling", "Cramér-von Mises")),
        ),
        threshold=chosen,
    )


def choose_threshold(
    thresholds: Sequence[float], ad: Sequence[float], cvm: Sequence[float], criterion: Criterion = "anderson_darling"
) -> tuple[float, list[str]]:
    """The threshold with the smallest statistic, and notes that give it and any disagreement between the two."""
    by_ad, by_cvm = float(thresholds[int(np.argmin(ad))]), float(thresholds[int(np.argmin(cvm))])
    chosen = by_ad if criterion == "anderson_darling" else by_cvm
    if by_ad == by_cvm:
        return chosen, [
            information(
                "threshold_agreed", "Both tests of fit choose the threshold {threshold:,.10g}.", threshold=chosen
            )
        ]
    note = information(
        "threshold_chosen",
        "Anderson-Darling is smallest at {ad:,.10g} and Cramér-von Mises at {cvm:,.10g}; {chosen:,.10g} is kept.",
        ad=by_ad,
        cvm=by_cvm,
        chosen=chosen,
    )
    return chosen, [note]


def default_thresholds(ordered: Vector) -> Vector:
    """Eight round thresholds that leave from a quarter of the positive losses (5,000 at most) down to about 25."""
    count = int(np.count_nonzero(ordered))
    most = min(max(count // 4, 25), 5000)
    above = np.minimum(np.geomspace(most, 25, 8).astype(int), len(ordered) - 1)
    return np.unique([float(f"{value:.3g}") for value in ordered[-above - 1]])


def fit_tails(ordered: Vector, thresholds: Vector, fit: Estimator) -> tuple[list[Tail], list[str]]:
    """The fits that exist, and the reason for each that does not."""
    tails: list[Tail] = []
    reasons: list[str] = []
    for threshold in thresholds.tolist():
        try:
            tails.append(fit_tail(ordered, threshold, fit))
        except InputError as error:
            reasons.append(graded("threshold_without_fit", "information", error.message))
    return tails, reasons


def threshold_table(tails: Sequence[Tail], level: float, draws: int, seed: int) -> Table:
    shape = np.array([tail.shape for tail in tails])
    margin = normal_quantile(level) * np.sqrt([tail.covariance[0, 0] for tail in tails])
    p_values = [tail.p_values(draws, seed) for tail in tails]
    return Table.of(
        {
            "Threshold": [tail.threshold for tail in tails],
            "Exceedances": [len(tail.excess) for tail in tails],
            "Share": [tail.share for tail in tails],
            "Mean excess": [tail.excess.mean() for tail in tails],
            "Shape": shape,
            "Lower": shape - margin,
            "Upper": shape + margin,
            "Scale": [tail.scale for tail in tails],
            "Kolmogorov-Smirnov": [tail.distances.ks for tail in tails],
            "Cramér-von Mises": [tail.distances.cvm for tail in tails],
            "Anderson-Darling": [tail.distances.ad for tail in tails],
            "CvM p-value": [p.cvm for p in p_values],
            "AD p-value": [p.ad for p in p_values],
        },
        title=msg("Fit by threshold"),
        formats={"Threshold": "amount", "Share": "percent", "Mean excess": "amount", "Scale": "amount"},
    )
