"""Pearson's chi-square test of independence, and Cramér's V."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xl_actuarial.core.data import DataLike, as_data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Matrix
from xl_actuarial.pricing.describe.experience import cross_table, cross_totals, grouping, with_margins
from xl_actuarial.pricing.samples import number_column, ratio
from xl_actuarial.pricing.segment.bands import Closed
from xl_actuarial.pricing.slips.policies import policy_slips


class Association(NamedTuple):
    statistic: float
    df: int
    p_value: float
    cramers_v: float
    expected: Matrix


def association(observed: Matrix) -> Association:
    """Without a continuity correction. Empty rows and columns do not count; with one level left, V is NaN."""
    from scipy import special

    rows, columns, n = observed.sum(axis=1), observed.sum(axis=0), observed.sum()
    expected = ratio(np.outer(rows, columns), n)
    statistic = float(np.nansum(ratio((observed - expected) ** 2, expected)))
    free = int(np.count_nonzero(rows)) - 1, int(np.count_nonzero(columns)) - 1
    if min(free) < 1:
        return Association(statistic, 0, math.nan, math.nan, expected)
    df = free[0] * free[1]
    return Association(statistic, df, special.chdtrc(df, statistic), math.sqrt(statistic / n / min(free)), expected)


def independence_test(
    data: DataLike,
    first: str,
    second: str,
    *,
    counts: str | None = None,
    first_cuts: Sequence[float] | None = None,
    second_cuts: Sequence[float] | None = None,
    closed: Closed = "right",
) -> Result:
    """Whether two factors are related. `counts` names a column with the number of cases that each row stands for."""
    data = as_data(data)
    first, second = data.require(first), data.require(second)
    down, across = grouping(data, first, first_cuts, closed), grouping(data, second, second_cuts, closed)
    observed = cross_totals(down, across, None if counts is None else number_column(data, counts, "non_negative"))
    test = association(observed)
    if not test.df:
        raise InputError("Each of the two columns needs at least two levels with cases. Choose other columns.")
    sparse = int(np.sum((test.expected > 0) & (test.expected < 5)))
    notes = [*data.notes, *policy_slips(data, [first, second])]
    if sparse:
        notes.append(
            warning(
                "sparse_cells",
                "{n:,} cells expect under five cases, so the p-value is unreliable. Group levels.",
                n=sparse,
            )
        )
    title = msg("Independence of {first} and {second}", first=first, second=second)
    summary = Table.of_figures(
        [
            (msg("Cases"), observed.sum(), "count"),
            (msg("Chi-square"), test.statistic, "number"),
            (msg("Degrees of freedom"), test.df, "count"),
            (msg("P-value"), test.p_value, "number"),
            (msg("Cramér's V"), test.cramers_v, "factor"),
            (msg("Cells that expect under five cases"), sparse, "count"),
        ],
        title=title,
    )
    residuals, name = ratio(observed - test.expected, np.sqrt(test.expected)), msg("Pearson residuals")
    charted = len(across.levels) <= 8 and first not in across.levels
    return Result(
        title=title,
        parts={
            "summary": summary,
            "observed": cross_table(first, down, across, with_margins(observed), msg("Observed cases"), "count"),
            "expected": cross_table(first, down, across, with_margins(test.expected), msg("Expected cases"), "count"),
            "residuals": Table.of_matrix(first, down.levels, across.levels, residuals, title=name, style="factor"),
            "chi_square": test.statistic,
            "p_value": test.p_value,
            "cramers_v": test.cramers_v,
        },
        notes=tuple(notes),
        charts=(Chart("column", name, "residuals", first),) if charted else (),
    )
