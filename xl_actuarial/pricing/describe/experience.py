"""The totals and ratios of claims experience that one-way and two-way tables share."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypedDict

import numpy as np

from xl_actuarial.core import limits
from xl_actuarial.core.data import Data, Factor
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.table import TOTAL, Format, Table
from xl_actuarial.core.types import Label, Matrix, Vector
from xl_actuarial.pricing.samples import Sign, factor_column, number_column, ratio
from xl_actuarial.pricing.segment.bands import Bands, Closed
from xl_actuarial.pricing.slips.policies import policy_slips


class Measures(TypedDict, total=False):
    """The headers of the columns to add up."""

    exposure: str | None
    claims: str | None
    amount: str | None
    premium: str | None
    headcount: str | None


_MEASURES: dict[str, tuple[str, Sign]] = {
    "headcount": ("Headcount", "non_negative"),
    "exposure": ("Exposure", "non_negative"),
    "claims": ("Claims", "non_negative"),
    "amount": ("Amount", "any"),
    "premium": ("Premium", "any"),
}
_MOST_CELLS = 250_000
_RATIOS = {
    "Frequency": ("Claims", "Exposure"),
    "Mean cost": ("Amount", "Claims"),
    "Pure premium": ("Amount", "Exposure"),
    "Loss ratio": ("Amount", "Premium"),
}
FORMATS: dict[Label, Format] = {
    **dict.fromkeys(("Rows", "Headcount", "Exposure", "Claims"), "count"),
    **dict.fromkeys(("Amount", "Premium"), "amount"),
    **dict.fromkeys(("Exposure share", "Claims share", "Amount share", "Loss ratio"), "percent"),
    "Frequency": "factor",
}


def read_measures(data: Data, measures: Measures, factors: Sequence[str]) -> tuple[dict[str, Vector], list[str]]:
    """The named columns under their table headers, with notes. Without an exposure, each row counts for one."""
    if unknown := set(measures) - set(_MEASURES):
        raise TypeError(f"Unknown measures: {sorted(unknown)}")
    named: Mapping[str, Any] = measures
    columns: dict[str, Vector] = {"Rows": np.ones(len(data))}
    for key, (header, sign) in _MEASURES.items():
        if named.get(key) is not None:
            columns[header] = number_column(data, named[key], sign)
        elif key == "exposure":
            columns[header] = columns["Rows"]
    slips = policy_slips(
        data, factors, exposure=named.get("exposure"), count=named.get("claims"), cost=named.get("amount")
    )
    notes = [*data.notes, *slips]
    if named.get("exposure") is None:
        notes.append(information("no_exposure_column", "No exposure column was named, so each row counts for one."))
    doubts = [(columns["Exposure"] == 0, msg("no exposure"))]
    if "Amount" in columns:
        doubts.append((columns["Amount"] < 0, msg("a negative amount")))
    if "Amount" in columns and "Claims" in columns:
        doubts.append(((columns["Amount"] != 0) & (columns["Claims"] == 0), msg("an amount but no claim")))
    notes += [
        warning(
            "odd_rows_in_totals",
            "Rows with {fault} stay in the totals: {rows}.",
            fault=fault,
            rows=data.rows_named(rows),
        )
        for rows, fault in doubts
        if rows.any()
    ]
    return columns, notes


def ratios(totals: Mapping[str, Any]) -> dict[str, Any]:
    """Every ratio of sums that the totals allow."""
    return {name: ratio(totals[a], totals[b]) for name, (a, b) in _RATIOS.items() if a in totals and b in totals}


def grouping(data: Data, name: str, cuts: Sequence[float] | None, closed: Closed) -> Factor:
    """The levels of a column, or its bands if there are cuts."""
    return factor_column(data, name) if cuts is None else Bands.of_cuts(name, cuts, closed).apply(data)


def cross_totals(down: Factor, across: Factor, values: Vector | None = None) -> Matrix:
    """The sum of the values, or the number of rows, for each pair of levels."""
    shape = len(down.levels), len(across.levels)
    limits.check_limit(shape[0] * shape[1], _MOST_CELLS, msg("pairs of levels"))
    cells = down.codes.astype(np.intp) * shape[1] + across.codes
    return np.bincount(cells, values, shape[0] * shape[1]).reshape(shape).astype(float)


def with_margins(matrix: Matrix) -> Matrix:
    wide = np.column_stack([matrix, matrix.sum(axis=1)])
    return np.vstack([wide, wide.sum(axis=0)])


def cross_table(corner: str, down: Factor, across: Factor, values: Matrix, title: str, style: Format) -> Table:
    """A matrix that has its margins, as a table."""
    table = Table.of_matrix(corner, [*down.levels, TOTAL], [*across.levels, TOTAL], values, title=title, style=style)
    return replace(table, has_total=True)
