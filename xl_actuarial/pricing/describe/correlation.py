"""Correlation matrices, and Spearman's test within groups."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from xl_actuarial.core import limits
from xl_actuarial.core.data import Data, DataLike, as_data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Matrix, Vector
from xl_actuarial.pricing.describe.experience import cross_totals
from xl_actuarial.pricing.describe.independence import association
from xl_actuarial.pricing.samples import (
    check_between,
    check_choice,
    column_names,
    factor_column,
    holds_numbers,
    number_column,
    ratio,
    rows_by_level,
)
from xl_actuarial.pricing.slips.policies import policy_slips

Coefficient: TypeAlias = Literal["pearson", "spearman", "cramer"]
MOST_VARIABLES = 60


def correlation_matrix(
    data: DataLike, variables: Sequence[str] | None = None, *, method: Coefficient = "pearson"
) -> Result:
    """Pearson's r, Spearman's rho or Cramér's V for every pair of columns. Default: all the columns."""
    data = as_data(data)
    check_choice(method, "method", get_args(Coefficient))
    names = column_names(data, data.names if variables is None else variables)
    check_size(data, names)
    notes = [*data.notes, *policy_slips(data, names)]
    if method == "cramer":
        matrix, p_values = _cramer(data, names)
    else:
        coded = [name for name in names if not holds_numbers(data, name)]
        columns = [factor_column(data, name).codes if name in coded else number_column(data, name) for name in names]
        matrix = correlations([ranks(column) for column in columns] if method == "spearman" else columns)
        p_values = _p_value(matrix, len(data))
        if coded:
            note = warning(
                "text_coded",
                "Text was coded in alphabetical order, which the result depends on: {names}. Prefer method=cramer.",
                names=listed(coded),
            )
            notes.append(note)
    if constant := [name for name, value in zip(names, np.diag(matrix), strict=True) if np.isnan(value)]:
        notes.append(
            information(
                "constant_columns",
                "These columns never vary, and have no correlation: {names}.",
                names=listed(constant),
            )
        )
    np.fill_diagonal(p_values, np.nan)
    title = {"pearson": msg("Pearson correlation"), "spearman": msg("Spearman correlation")}.get(
        method, msg("Cramér's V")
    )
    return Result(
        title=title,
        parts={
            "summary": Table.of_matrix("Variable", names, names, matrix, title=title, style="factor"),
            "p_values": Table.of_matrix("Variable", names, names, p_values, title=msg("P-values"), style="factor"),
            "pairs": _pairs(names, matrix, p_values, None),
            "plot": _pairs(names, matrix, p_values, 15),
        },
        notes=tuple(notes),
        charts=(Chart("bar", msg("Strongest pairs"), "plot", "Pair", ("Correlation",)),),
    )


def spearman_test(
    data: DataLike, first: str, second: str, *, by: str | None = None, significance: float = 0.05
) -> Result:
    """Spearman's rho with its two-sided p-value: over all rows, then within each level of `by`."""
    data = as_data(data)
    check_between(significance, "significance", 0, 1)
    x, y = number_column(data, first), number_column(data, second)
    groups = [(msg("All rows"), np.arange(len(data))), *([] if by is None else rows_by_level(data, by))]
    sizes = np.array([len(rows) for _, rows in groups])
    rho = np.array([correlations([ranks(x[rows]), ranks(y[rows])])[0, 1] for _, rows in groups])
    p_values = _p_value(rho, sizes)
    if np.isnan(p_values[0]):
        raise InputError("The test needs at least three rows, and two columns that vary. Check the columns.")
    verdicts = [
        msg("Cannot be tested") if np.isnan(p) else msg("Dependent") if p < significance else None for p in p_values
    ]
    title = msg("Spearman correlation")
    columns = {"Group": [level for level, _ in groups], "Rows": sizes, "Correlation": rho, "P-value": p_values}
    return Result(
        title=title,
        parts={
            "summary": Table.of({**columns, "Note": verdicts}, title=title, formats={"Correlation": "factor"}),
            "rho": float(rho[0]),
            "p_value": float(p_values[0]),
        },
        notes=(*data.notes, *policy_slips(data, [by] if by else [])),
        charts=() if by is None else (Chart("column", title, "summary", "Group", ("Correlation",)),),
    )


def check_size(data: Data, names: Sequence[str]) -> None:
    limits.check_limit(len(names), MOST_VARIABLES, msg("columns to compare"))
    if len(names) < 2 or len(data) < 3:
        raise InputError("Correlations need at least two columns and three rows. Select more.")


def standardised(columns: Sequence[Any]) -> Matrix:
    """Each column as a row with mean 0 and variance 1; NaN for one that never varies."""
    values = np.array(columns, dtype=float)
    varies = np.ptp(values, axis=1, keepdims=True) > 0
    values -= values.mean(axis=1, keepdims=True)
    return ratio(values, values.std(axis=1, keepdims=True) * varies)


def correlations(columns: Sequence[Any]) -> Matrix:
    scaled = standardised(columns)
    matrix = np.clip(scaled @ scaled.T / scaled.shape[1], -1, 1)
    np.fill_diagonal(matrix, np.diag(matrix).round())
    return matrix


def ranks(values: Any) -> Vector:
    """From 1; ties share their mean rank."""
    _, codes, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (counts.cumsum() - (counts - 1) / 2)[codes]


def _p_value(r: Any, n: Any) -> Any:
    """Of t = r sqrt((n - 2) / (1 - r²)), two-sided."""
    from scipy import special

    return special.betainc(np.where(n > 2, (n - 2) / 2, np.nan), 0.5, 1 - r**2)


def _cramer(data: Data, names: Sequence[str]) -> tuple[Matrix, Matrix]:
    factors = [factor_column(data, name, 500) for name in names]
    matrix = np.diag([1.0 if len(factor.levels) > 1 else np.nan for factor in factors])
    p_values = np.zeros_like(matrix)
    for i, j in combinations(range(len(names)), 2):
        test = association(cross_totals(factors[i], factors[j]))
        matrix[i, j] = matrix[j, i] = test.cramers_v
        p_values[i, j] = p_values[j, i] = test.p_value
    return matrix, p_values


def _pairs(names: Sequence[str], matrix: Matrix, p_values: Matrix, most: int | None) -> Table:
    above = np.array(np.triu_indices(len(names), 1))
    i, j = above[:, np.argsort(-np.abs(matrix[above[0], above[1]]), kind="stable")[:most]]
    labels = [f"{names[a]} / {names[b]}" for a, b in zip(i, j, strict=True)]
    columns = {"Pair": labels, "Correlation": matrix[i, j], "P-value": p_values[i, j]}
    return Table.of(columns, title=msg("Strongest pairs"), formats={"Correlation": "factor"})
