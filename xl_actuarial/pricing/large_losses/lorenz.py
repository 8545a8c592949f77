"""How much of the cost the largest losses carry."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Table
from xl_actuarial.pricing.samples import as_sample, chart_positions, check_between
from xl_actuarial.pricing.slips.amounts import giant_losses


def lorenz_curve(losses: ArrayLike, *, shares: Sequence[float] = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5)) -> Result:
    """The cost share of the largest losses, for each of `shares` of their number, and Gini's index."""
    x = np.sort(as_sample(losses, "losses", "non_negative", least=2))
    if not x.any():
        raise InputError("All the losses are zero. Select the cells that hold the claim costs.")
    top, n = as_sample(shares, "shares", "positive"), len(x)
    check_between(top.max(), "shares", 0, 1)
    number, cost = np.arange(n + 1) / n, np.append(0, x.cumsum())
    cost /= cost[-1]
    gini = float(1 - (cost[1:] + cost[:-1]).sum() / n)
    summary = {
        "Largest losses": top,
        "Share of the cost": 1 - np.interp(1 - top, number, cost),
        "Smallest of them": x[-np.maximum(np.ceil((top * n).round(6)), 1).astype(np.intp)],
    }
    at = chart_positions(n + 1)
    plot = {"Share of the losses": number[at], "Share of the cost": cost[at], "Equality": number[at]}
    title = msg("Lorenz curve")
    return Result(
        title=title,
        notes=tuple(giant_losses(losses)),
        parts={
            "summary": Table.of(
                summary, title=title, formats={"Largest losses": "percent", "Share of the cost": "percent"}
            ),
            "gini": gini,
            "plot": Table.of(plot, formats=dict.fromkeys(plot, "percent")),
        },
        charts=(Chart("curve", msg("Lorenz curve (Gini {gini:.3f})", gini=gini), "plot", "Share of the losses"),),
    )
