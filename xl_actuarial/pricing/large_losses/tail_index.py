"""The Hill and Pickands estimates of the shape of the tail, from the k largest losses."""

from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Indices, Vector
from xl_actuarial.pricing.samples import (
    CHART_POINTS,
    SUMMARY_ROWS,
    as_sample,
    chart_positions,
    check_between,
    check_choice,
    normal_quantile,
    ratio,
)
from xl_actuarial.pricing.slips.amounts import giant_losses

Convention: TypeAlias = Literal["exceedances", "rank"]


def tail_index(
    losses: ArrayLike,
    *,
    min_k: int | None = None,
    max_k: int | None = None,
    convention: Convention = "exceedances",
    level: float = 0.95,
) -> Result:
    """With X(1) the largest loss, Hill is the mean of ln(X(i) / threshold) over the losses ranked above the threshold.

    The threshold is X(k + 1), or X(k) under the convention "rank".
    """
    check_choice(convention, "convention", get_args(Convention))
    x = np.sort(as_sample(losses, "losses", "positive", least=5))[::-1]
    shift = int(convention == "rank")
    usual = min(max(len(x) // 4, 50, 2 * (min_k or 0)), len(x) - 1)
    last = usual if max_k is None else max_k
    check_between(last, "max_k", 1 + shift, len(x) - 1 + shift)
    first = (10 if last >= 40 else 1 + shift) if min_k is None else min_k
    check_between(first, "min_k", 1 + shift, last)
    z, title = normal_quantile(level), msg("Hill and Pickands estimates")
    summary, plot = (
        _estimates(x, (last - chart_positions(last - first + 1, most))[::-1], shift, z)
        for most in (SUMMARY_ROWS, CHART_POINTS)
    )
    charts = [
        *(Chart("curve", msg("Hill plot"), "plot", by, ("Hill", "Lower", "Upper")) for by in ("k", "Threshold")),
        Chart("curve", msg("Pareto alpha"), "plot", "k", ("Pareto alpha",)),
    ]
    if any(value is not None for value in plot["Pickands"]):
        charts += [
            Chart("curve", msg("Pickands plot"), "plot", by, ("Pickands",)) for by in ("k", "Pickands threshold")
        ]
    return Result(
        title=title, parts={"summary": summary, "plot": plot}, notes=tuple(giant_losses(losses)), charts=tuple(charts)
    )


def _estimates(x: Vector, k: Indices, shift: int, z: float) -> Table:
    """Pickands reaches down to X(4k), and is NaN where that is beyond the sample or ties make a gap zero."""
    above, logs = k - shift, np.log(x / x[0])
    hill = np.maximum(logs.cumsum()[above - 1] / above - logs[above], 0)
    margin = z * hill / np.sqrt(above)
    high, middle, low = (x[np.minimum(times * k, len(x)) - 1] for times in (1, 2, 4))
    gaps = ratio(high - middle, middle - low)
    return Table.of(
        {
            "k": k,
            "Threshold": x[above],
            "Hill": hill,
            "Lower": hill - margin,
            "Upper": hill + margin,
            "Pareto alpha": ratio(1, hill),
            "Pickands threshold": low,
            "Pickands": np.log2(np.where((gaps > 0) & (4 * k <= len(x)), gaps, np.nan)),
        },
        title=msg("Hill and Pickands estimates"),
        formats={"Threshold": "amount", "Pickands threshold": "amount"},
    )
