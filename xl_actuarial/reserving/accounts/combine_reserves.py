"""The total reserve of several segments, from their standard errors or their simulations, and their correlations."""

from collections.abc import Mapping, Sequence

import numpy as np

from xl_actuarial.core import limits
from xl_actuarial.core.data import DataLike, plain_name
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.result import Chart, Part, Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Label, Matrix, Vector
from xl_actuarial.reserving.accounts.risk_adjustment import FEWEST_SIMULATIONS
from xl_actuarial.reserving.basics.intervals import PERCENTILES, Law, check_probabilities, percentile_table
from xl_actuarial.reserving.basics.result_tables import (
    TableLike,
    as_amounts,
    as_table,
    column,
    header,
    labels,
    without_total,
)
from xl_actuarial.reserving.patterns.link_ratios import divide

_MOST_SEGMENTS = 500
_CHART = Chart("column", msg("Error alone and within the total"), "summary", "Segment", ("SE", "Contribution to SE"))


def combine_reserves(
    segments: DataLike,
    correlation: TableLike,
    *,
    distribution: Law = "lognormal",
    percentiles: Sequence[float] | None = None,
) -> Result:
    """SE² = the sum of correlation[i,j] SE[i] SE[j], from a table with the columns Segment, Reserve and SE."""
    check_probabilities(0.5, percentiles)
    table = as_table(segments)
    if table is None:
        raise InputError("segments is a table with the columns Segment, Reserve and SE.")
    table = without_total(table)
    reserve, se = column(table, "Reserve"), column(table, "SE")
    table.refuse(se < 0, header(table, "SE") or "SE", msg("a number from 0"))
    is_named = table.names[0] not in (header(table, "Reserve"), header(table, "SE"))
    names: Sequence[Label] = labels(table) if is_named else range(1, len(se) + 1)
    matrix = correlation_matrix(correlation, names)
    covariance = se * (matrix @ se)
    parts = _parts(names, reserve, se, covariance, matrix)
    total_se = max(float(covariance.sum()), 0.0) ** 0.5
    parts["percentiles"] = percentile_table(float(reserve.sum()), total_se, percentiles, distribution)
    return Result(title=msg("Total of the segments"), parts=parts, notes=table.notes, charts=(_CHART,))


def combine_simulations(
    simulations: TableLike, correlation: TableLike, *, seed: int = 1, percentiles: Sequence[float] | None = None
) -> Result:
    """Reorder each segment's simulations to follow a Gaussian copula (Iman and Conover), and add them up."""
    check_probabilities(0.5, percentiles)
    if seed < 0:
        raise InputError("{name} must be at least {least}, not {value}.", name="seed", least=0, value=seed)
    names, draws = _simulations(simulations)
    values, vectors = np.linalg.eigh(correlation_matrix(correlation, names))
    scores: Matrix = np.random.default_rng(seed).standard_normal(draws.shape)
    # Removing the chance correlation of the scores leaves exactly the one that was asked for.
    scores = np.linalg.solve(np.linalg.cholesky(np.atleast_2d(np.cov(scores))), scores)
    scores = (vectors * np.sqrt(np.where(values > 1e-10, values, 0.0))) @ vectors.T @ scores
    joint = np.take_along_axis(np.sort(draws, axis=1), scores.argsort(axis=1).argsort(axis=1), axis=1)
    covariance, totals = np.atleast_2d(np.cov(joint)), joint.sum(axis=0)
    se = np.sqrt(covariance.diagonal())
    parts = _parts(names, joint.mean(axis=1), se, covariance.sum(axis=1), divide(covariance, np.outer(se, se)))
    probabilities = PERCENTILES if percentiles is None else percentiles
    parts["percentiles"] = Table.of(
        {"Probability": probabilities, "Reserve": np.quantile(totals, probabilities)},
        title=msg("Percentiles of the total reserve"),
        formats={"Probability": "percent", "Reserve": "amount"},
    )
    parts["simulations"] = Table.of(
        {"Reserve": totals}, title=msg("Simulated total reserves"), formats={"Reserve": "amount"}
    )
    return Result(title=msg("Total of simulated segments"), parts=parts, charts=(_CHART,))


def correlation_matrix(correlation: TableLike, names: Sequence[Label]) -> Matrix:
    """From one number, a matrix in the order of the segments, or one under their names. One half may be blank."""
    count = len(names)
    limits.check_limit(count, _MOST_SEGMENTS, msg("segments"))
    matrix = _in_order(correlation, names)
    if matrix.size == 1:
        matrix = np.where(np.eye(count, dtype=bool), 1.0, matrix.item())
    if matrix.shape != (count, count):
        raise InputError("correlation is one number, or {count} rows by {count} columns: one per segment.", count=count)
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    in_range = np.abs(matrix) <= 1 + 1e-9
    matrix = np.where(in_range, matrix, 0.0)
    bad = ~in_range | (np.abs(matrix - matrix.T) > 1e-9) | np.diag(matrix.diagonal() < 1 - 1e-9)
    if bad.any():
        first, second = np.argwhere(bad)[0]
        raise InputError(
            "Check the correlation of {first} with {second}: it lies between -1 and 1, is the same both ways, and is 1 "
            "for a segment with itself.",
            first=names[first],
            second=names[second],
        )
    if np.linalg.eigvalsh(matrix)[0] < -1e-9:
        raise InputError("These correlations cannot all hold at once (the matrix is not positive semi-definite).")
    return matrix


def _in_order(correlation: TableLike, names: Sequence[Label]) -> Matrix:
    table = as_table(correlation)
    if table is None:
        try:
            return np.array(correlation, dtype=float)
        except (TypeError, ValueError):
            raise InputError("{name} must hold numbers only.", name="correlation") from None
    headers = table.names[len(table.names) > len(table) :]
    rows = labels(table) if len(headers) < len(table.names) else headers
    for name in headers:
        table.refuse(np.isnan(table.numbers(name, strict=False)) & ~table.blanks(name), name, msg("a number"))
    matrix = np.array([table.numbers(name, strict=False) for name in headers]).T
    wanted, across, down = ([plain_name(label) for label in line] for line in (names, headers, rows))
    if list(names) == list(range(1, len(names) + 1)) and across == down and set(across) != set(wanted):
        return matrix
    if len(set(wanted)) < len(wanted) or not set(wanted) <= set(across) & set(down) or len(down) != len(matrix):
        raise InputError(
            "correlation must name each segment once in its rows and columns: {names}.", names=listed(names)
        )
    return matrix[np.ix_([down.index(name) for name in wanted], [across.index(name) for name in wanted])]


def _simulations(simulations: TableLike) -> tuple[Sequence[Label], Matrix]:
    """The names of the segments, and one row of draws for each."""
    table = as_table(simulations)
    if table is not None:
        columns: Mapping[Label, Vector] = {name: column(table, name) for name in table.names}
    else:
        lines = np.atleast_2d(np.array(simulations, dtype=object)).T
        columns = {number: as_amounts(line, "simulations") for number, line in enumerate(lines, 1)}
    draws = np.array(list(columns.values()))
    if draws.ndim != 2 or draws.shape[1] < max(FEWEST_SIMULATIONS, 2 * len(draws)):
        raise InputError(
            "simulations needs one column per segment, each of at least {least} draws.",
            least=max(FEWEST_SIMULATIONS, 2 * len(draws)),
        )
    return list(columns), draws


def _parts(names: Sequence[Label], reserve: Vector, se: Vector, covariance: Vector, matrix: Matrix) -> dict[str, Part]:
    """`covariance` is that of each segment with the total."""
    total, total_se = float(reserve.sum()), float(np.sqrt(max(covariance.sum(), 0.0)))
    columns = {"Reserve": reserve, "SE": se, "CV": divide(se, np.abs(reserve))}
    summary = Table.of(
        {"Segment": names, **columns, "Contribution to SE": divide(covariance, total_se, 0.0)},
        title=msg("Reserve by segment"),
        formats={"Reserve": "amount", "SE": "amount", "CV": "percent", "Contribution to SE": "amount"},
        total={
            "Reserve": total,
            "SE": total_se,
            "CV": float(divide(total_se, abs(total))),
            "Contribution to SE": total_se,
        },
    )
    return {
        "summary": summary,
        "correlations": Table.of_matrix("Segment", names, names, matrix, title=msg("Correlations"), style="factor"),
        "reserve": total,
        "se": total_se,
        "diversification": float(se.sum()) - total_se,
    }
