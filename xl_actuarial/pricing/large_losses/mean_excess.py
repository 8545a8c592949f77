"""The mean excess function, which is a straight line above a threshold where a generalised Pareto law holds."""

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Table
from xl_actuarial.pricing.samples import CHART_POINTS, SUMMARY_ROWS, as_sample, chart_positions, normal_quantile, ratio
from xl_actuarial.pricing.slips.amounts import giant_losses


def mean_excess(losses: ArrayLike, thresholds: ArrayLike | None = None, *, level: float = 0.95) -> Result:
    """The mean of loss - u over the losses strictly above u. Default thresholds: losses that leave at least four."""
    x = np.sort(as_sample(losses, "losses", "non_negative", least=5))
    if thresholds is None:
        distinct = np.unique(x[x < x[-4]])
        levels = distinct[chart_positions(len(distinct))]
    else:
        levels = as_sample(thresholds, "thresholds")
    count = len(x) - np.searchsorted(x, levels, "right")
    if not count.any():
        raise InputError("No threshold has losses above it. Give lower thresholds, or more losses that differ.")
    # Measured from the median, so that the sums of squares keep their digits.
    centre = x[len(x) // 2]
    first, second = (np.append(0, ((x[::-1] - centre) ** power).cumsum())[count] for power in (1, 2))
    mean = ratio(first, count)
    excess = mean + (centre - levels)
    margin = normal_quantile(level) * np.sqrt(ratio(np.maximum(second - first * mean, 0), count * (count - 1)))
    amounts = {"Mean excess": excess, "Lower": excess - margin, "Upper": excess + margin}
    at = chart_positions(len(x))
    quantiles = -np.log1p(-(at + 1) / (len(x) + 1))
    qq = {"Exponential quantile": quantiles, "Loss": x[at], "Exponential": quantiles * x.mean()}
    title = msg("Mean excess")
    columns = {"Threshold": levels, "Exceedances": count, **amounts}

    def table(most: int) -> Table:
        rows = {header: column[chart_positions(len(levels), most)] for header, column in columns.items()}
        return Table.of(rows, title=title, formats=dict.fromkeys(["Threshold", *amounts], "amount"))

    return Result(
        title=title,
        notes=tuple(giant_losses(losses)),
        parts={
            "summary": table(SUMMARY_ROWS if thresholds is None else len(levels)),
            "plot": table(CHART_POINTS),
            "qq": Table.of(qq),
        },
        charts=(
            Chart("scatter", title, "plot", "Threshold", ("Mean excess",), ("Lower", "Upper")),
            Chart(
                "scatter",
                msg("Exponential Q-Q plot: a heavy tail bends upwards"),
                "qq",
                "Exponential quantile",
                ("Loss",),
                ("Exponential",),
                y_title=msg("Loss"),
            ),
        ),
    )
