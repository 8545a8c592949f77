"""The large claims of one benefit: a threshold, a generalised Pareto cost and a Poisson or negative binomial count."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, nan
from typing import Literal, TypeAlias

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.types import Vector
from xl_actuarial.pricing.large_losses.tail import LEAST_EXCEEDANCES, Tail, fit_tail
from xl_actuarial.pricing.large_losses.thresholds import Criterion, choose_threshold, fit_tails
from xl_actuarial.pricing.laws.count_fit import CountFit, count_fit

LargeCost: TypeAlias = Literal["gpd", "observed"]
_LARGEST_SHARE, _FEWEST, _MOST, _CANDIDATES, _UNLIKE = 0.03, 30, 5000, 6, 0.2
_DRAWS, _REJECTED = 99, 0.05


@dataclass(frozen=True, eq=False)
class LargeClaims:
    """Claims above the threshold, counted whole. `frequency` is per year of cover."""

    threshold: float = inf
    number: float = 0.0
    frequency: float = 0.0
    observed_mean: float = nan
    mean_cost: float = nan
    tail: Tail | None = None
    counts: CountFit | None = None

    @property
    def premium(self) -> float:
        return self.frequency * self.mean_cost if self.number else 0.0


def candidate_thresholds(ordered: Vector) -> Vector:
    """Round amounts that leave from 3% of the claims down to about 30; none for under a thousand claims."""
    most = min(int(_LARGEST_SHARE * len(ordered)), _MOST)
    above = np.geomspace(most, _FEWEST, _CANDIDATES).astype(int) if most >= _FEWEST else np.empty(0, int)
    return np.unique([float(f"{value:.2g}") for value in ordered[-above - 1]])


def pick_threshold(ordered: Vector, grid: Sequence[float] | None, criterion: Criterion) -> tuple[float, list[str]]:
    """Among the laws with a finite mean: the best fit on a grid, or else the lowest candidate that is not rejected.

    Above a good threshold every higher one fits too, so the smallest statistic among them falls by chance.
    """
    candidates = candidate_thresholds(ordered) if grid is None else np.unique(grid)
    tails = [tail for tail in fit_tails(ordered, candidates, "mle")[0] if tail.shape < 1]
    if not len(candidates):
        return inf, [
            information(
                "no_large_claim_threshold",
                "Under 1,000 claims, all are priced as ordinary unless a threshold is given.",
            )
        ]
    if not tails:
        return inf, [
            information(
                "no_large_claim_threshold", "No threshold gives a usable tail, so all claims are priced as ordinary."
            )
        ]
    for tail in tails if grid is None else ():
        p_values = tail.p_values(_DRAWS, 0)
        if (p_values.ad if criterion == "anderson_darling" else p_values.cvm) > _REJECTED:
            return tail.threshold, []
    ad, cvm = [tail.distances.ad for tail in tails], [tail.distances.cvm for tail in tails]
    chosen, notes = choose_threshold([tail.threshold for tail in tails], ad, cvm, criterion)
    return chosen, notes if np.argmin(ad) != np.argmin(cvm) else []


def price_large_claims(
    ordered: Vector, threshold: float, counts: Vector, cost: float, exposure: Vector, rule: LargeCost
) -> tuple[LargeClaims, list[str]]:
    """`counts` holds the large claims of each period of cover, and `cost` their total."""
    number, notes = float(counts.sum()), list[str]()
    if not number:
        return LargeClaims(threshold), [
            information("nothing_capped", "No claim is above the threshold.")
        ] if threshold < inf else []
    observed = mean = cost / number
    tail = None
    if rule == "gpd" and (ordered > threshold).sum() < LEAST_EXCEEDANCES:
        notes.append(
            information(
                "large_claims_at_mean", "Too few large claims for a law: they are priced at their observed mean."
            )
        )
    elif rule == "gpd":
        tail = _tail(ordered, threshold)
        mean = threshold + tail.scale / (1 - tail.shape)
        if abs(mean / observed - 1) > _UNLIKE:
            text = warning(
                "large_mean_unlike",
                "The fitted mean of a large claim is {share:.0%} of the observed one. Check the threshold.",
                share=mean / observed,
            )
            notes.append(text)
    laws = count_fit(counts, exposure, laws=("poisson", "negative_binomial"))
    return LargeClaims(threshold, number, laws.laws[laws.law].mean, observed, mean, tail, laws), notes


def _tail(ordered: Vector, threshold: float) -> Tail:
    try:
        tail = fit_tail(ordered, threshold, "mle")
    except InputError:
        tail = None
    if tail is None or tail.shape >= 1:
        raise InputError(
            "No generalised Pareto law with a finite mean fits the claims above {threshold:,.10g}. Change the "
            "threshold, or set large_cost=observed.",
            threshold=threshold,
        )
    return tail
