"""The collective model: a random number of independent costs."""

import math

from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Result
from xl_actuarial.core.table import Table
from xl_actuarial.pricing.samples import check_between, ratio


def collective_model(
    count_mean: float, count_variance: float, cost_mean: float, cost_variance: float, *, risks: float = 1.0
) -> Result:
    """E[S] = E[N] E[X] and Var S = E[X]² Var N + E[N] Var X, added up over independent `risks`."""
    check_between(count_mean, "count_mean", 0)
    check_between(count_variance, "count_variance", 0)
    check_between(cost_mean, "cost_mean", 0)
    check_between(cost_variance, "cost_variance", 0)
    check_between(risks, "risks", 0)
    mean = risks * count_mean * cost_mean
    from_count, from_cost = risks * cost_mean**2 * count_variance, risks * count_mean * cost_variance
    variance, title = from_count + from_cost, msg("Collective model")
    summary = Table.of_figures(
        [
            (msg("Mean"), mean, "amount"),
            (msg("Variance from the number of claims"), from_count, "amount"),
            (msg("Variance from the costs"), from_cost, "amount"),
            (msg("Variance"), variance, "amount"),
            (msg("Standard deviation"), math.sqrt(variance), "amount"),
            (msg("Coefficient of variation"), ratio(math.sqrt(variance), mean if mean > 1e-100 else 0), "percent"),
        ],
        title=title,
    )
    return Result(
        title=title, parts={"summary": summary, "mean": mean, "variance": variance, "sd": math.sqrt(variance)}
    )
