"""CPU seconds of the pricing toolkit on a million synthetic rows, and the ratio to scipy where it has the same fit."""

import time
from collections.abc import Callable

import numpy as np
from scipy import stats

from benchmarks.timing import machine
from xl_actuarial import Data
from xl_actuarial.pricing.credibility.buhlmann_straub import buhlmann_straub
from xl_actuarial.pricing.credibility.jewell import jewell_credibility
from xl_actuarial.pricing.describe.components import principal_components
from xl_actuarial.pricing.describe.correlation import correlation_matrix
from xl_actuarial.pricing.describe.one_way import one_way
from xl_actuarial.pricing.describe.summary import summary_statistics
from xl_actuarial.pricing.describe.two_way import two_way
from xl_actuarial.pricing.large_losses.capping import cap_losses
from xl_actuarial.pricing.large_losses.gpd import gpd_fit
from xl_actuarial.pricing.large_losses.tail_index import tail_index
from xl_actuarial.pricing.large_losses.thresholds import gpd_thresholds
from xl_actuarial.pricing.laws.cost_fit import cost_fit
from xl_actuarial.pricing.laws.count_fit import count_fit
from xl_actuarial.pricing.segment.cart.fit import cart
from xl_actuarial.pricing.segment.chaid import chaid
from xl_actuarial.pricing.segment.make_bands import make_bands

ROWS = 1_000_000


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def main() -> None:
    rng = np.random.default_rng(0)
    age, zone, exposure = rng.integers(18, 90, ROWS), rng.integers(0, 20, ROWS), rng.integers(30, 366, ROWS) / 365
    claims = rng.poisson(exposure * (0.3 + age / 100) * (1 + zone % 3) * rng.gamma(2, 0.5, ROWS))
    cost, group = rng.lognormal(6, 1.2, ROWS), np.arange(ROWS) // 5
    others = {name: rng.choice(list("abcde")[:size], ROWS) for name, size in (("sex", 2), ("cover", 4), ("job", 5))}
    columns = {"age": age, "zone": zone, "value": rng.lognormal(size=ROWS), **others}
    data = Data({**columns, "exposure": exposure, "claims": claims, "cost": cost})
    factors, numbers = [name for name in columns if name != "value"], ["age", "value", "claims", "cost"]
    threshold = float(np.quantile(cost, 0.95))
    cases: dict[str, Callable[[], object]] = {
        "one-way table": lambda: one_way(data, "zone", exposure="exposure", claims="claims", amount="cost"),
        "two-way table": lambda: two_way(data, "age", "sex", exposure="exposure", claims="claims"),
        "summary of 4 columns": lambda: summary_statistics(data, numbers),
        "Spearman matrix of 4 columns": lambda: correlation_matrix(data, numbers, method="spearman"),
        "principal components": lambda: principal_components(data, numbers),
        "k-means bands": lambda: make_bands(data, "value", count=6),
        "CHAID, 6 predictors": lambda: chaid(data, "claims", list(columns), exposure="exposure"),
        "CART, 5 factors, 10 folds": lambda: cart(data, "claims", factors, exposure="exposure"),
        "CART, and a continuous one, cp given": lambda: cart(data, "claims", list(columns), exposure="exposure", cp=0),
        "CART, and a continuous one, 10 folds": lambda: cart(data, "claims", list(columns), exposure="exposure"),
        "4 cost laws": lambda: cost_fit(cost),
        "4 count laws": lambda: count_fit(claims, exposure),
        "4 count laws, all exposures distinct": lambda: count_fit(claims, exposure + rng.random(ROWS) / 365),
        "Hill and Pickands": lambda: tail_index(cost),
        "threshold table": lambda: gpd_thresholds(cost),
        "capping": lambda: cap_losses(cost, threshold),
        "Bühlmann-Straub, 200,000 groups": lambda: buhlmann_straub(group, cost, exposure),
        "Jewell, 200,000 groups": lambda: jewell_credibility(group // 100, group, cost, exposure),
    }
    print(machine())
    for name, work in cases.items():
        print(f"{name:40}{cpu_seconds(work):6.2f} s")
    ours = cpu_seconds(lambda: gpd_fit(cost, threshold))
    theirs = cpu_seconds(lambda: stats.genpareto.fit(cost[cost > threshold] - threshold, floc=0))
    print(f"{'GPD with its tests, 50,000 excesses':40}{ours:6.2f} s; scipy's fit alone: {theirs / ours:.1f} times that")


if __name__ == "__main__":
    main()
