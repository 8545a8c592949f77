"""The usual statistics of numeric columns, over all rows or by group."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from xl_actuarial.core import limits
from xl_actuarial.core.data import DataLike, as_data
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Result
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.types import Label, Vector
from xl_actuarial.pricing.samples import numbers_or_blanks, numeric_names, ratio, rows_by_level
from xl_actuarial.pricing.slips.policies import policy_slips

_HEADERS = (
    *("Count", "Blanks", "Sum", "Mean", "Standard deviation", "Variance", "Skewness", "Share of zeros"),
    *("Minimum", "Q1", "Median", "Q3", "P90", "P95", "P99", "Maximum"),
)
_FORMATS: dict[Label, Format] = {"Group": "label", "Share of zeros": "percent"}


def summary_statistics(data: DataLike, variables: Sequence[str] | None = None, *, by: str | None = None) -> Result:
    """One row per column, and per level of `by`. Variances divide by n - 1; quantiles are those of PERCENTILE.INC."""
    data = as_data(data)
    names, notes = numeric_names(data, variables)
    groups = [] if by is None else rows_by_level(data, by)
    limits.check_limit(len(names) * len(groups), 20_000, msg("pairs of a column and a group"))
    rows = []
    for name in names:
        values = numbers_or_blanks(data, name)
        if (blank := np.isnan(values)).any():
            where = data.rows_named(blank)
            notes.append(
                information(
                    "blanks_left_out",
                    'Column "{name}" is blank in row {rows}, left out of its figures.',
                    name=name,
                    rows=where,
                )
            )
        rows += [(name, level, *_statistics(values[at])) for level, at in groups]
        rows.append((name, *([msg("All rows")] if groups else []), *_statistics(values)))
    title = msg("Summary statistics")
    headers = ("Variable", *(["Group"] if groups else []), *_HEADERS)
    table = Table(headers, tuple(zip(*rows, strict=True)), title, _FORMATS)
    return Result(title=title, parts={"summary": table}, notes=(*data.notes, *policy_slips(data), *notes))


def _statistics(column: Vector) -> list[Any]:
    values = column[~np.isnan(column)]
    n = len(values)
    if not n:
        return [0, len(column), *[None] * (len(_HEADERS) - 2)]
    gaps = values - values.mean() if np.ptp(values) else np.zeros(n)
    variance = ratio(gaps @ gaps, n - 1)
    skewness = ratio(n * (gaps**2 @ gaps), (n - 1) * (n - 2) * variance**1.5)
    moments = [values.sum(), values.mean(), np.sqrt(variance), variance, skewness, np.mean(values == 0)]
    return [n, len(column) - n, *moments, *np.quantile(values, [0, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99, 1])]
