"""The Hill and Pickands estimates of the shape of the tail, from the k largest losses."""

from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Indices, Vector
from xl_actuarial.pricing.samples import as_sample, chart_positions, check_between, check_choice, normal_quantile, ratio

Convention: TypeAlias = Literal["exceedances", "rank"]


def tail_index(
    losses: ArrayLike,
    *,
    min_k: int | None = None,
    max_k: int | None = None,
    convention: Convention = "exceedances",
    confidence: float = 0.95,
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
    k = (last - chart_positions(last - first + 1))[::-1]
    above, logs = k - shift, np.log(x / x[0])
    hill = np.maximum(logs.cumsum()[above - 1] / above - logs[above], 0)
    margin = normal_quantile(confidence) * hill / np.sqrt(above)
    title, band = msg("Hill and Pickands estimates"), ("Hill", "Lower", "Upper")
    columns = {
        "k": k,
        "Threshold": x[above],
        **dict(zip(band, (hill, hill - margin, hill + margin), strict=True)),
        "Pareto alpha": ratio(1, hill),
        "Pickands": _pickands(x, k),
    }
    charts = [
        Chart("curve", msg("Hill plot"), "summary", "k", band),
        Chart("curve", msg("Hill plot"), "summary", "Threshold", band),
        Chart("curve", msg("Pareto alpha"), "summary", "k", ("Pareto alpha",)),
    ]
    if np.isfinite(columns["Pickands"]).any():
        charts += [Chart("curve", msg("Pickands plot"), "summary", by, ("Pickands",)) for by in ("k", "Threshold")]
    summary = Table.of(columns, title=title, formats={"Threshold": "amount"})
    return Result(title=title, parts={"summary": summary}, charts=tuple(charts))


def _pickands(x: Vector, k: Indices) -> Vector:
    """NaN where 4k is beyond the sample, or where ties make a gap zero."""
    high, middle, low = (np.append(x, np.nan)[np.minimum(times * k - 1, len(x))] for times in (1, 2, 4))
    gaps = ratio(high - middle, middle - low)
    return np.log2(np.where(gaps > 0, gaps, np.nan))
