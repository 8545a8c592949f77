"""What excess of loss layers take of each claim in a listing, on the amounts paid and on those incurred."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xl_actuarial.core.data import DataLike
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.rows import year_of
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.core.types import Indices, Matrix, Vector
from xl_actuarial.reserving.filing.treaties import FilingRows, Layer
from xl_actuarial.reserving.patterns.link_ratios import divide


@dataclass(frozen=True, eq=False)
class Claims:
    """By claim. `amounts` holds paid, then incurred, and `indexation` the factor of the index clause on each."""

    origin: Indices
    amounts: Matrix
    indexation: Matrix
    notes: list[str]


def read_claims(table: DataLike, paid: Triangle, index: DataLike | None, threshold: float) -> Claims:
    """One row per claim, or per transaction with the case reserve that it leaves."""
    rows, notes = FilingRows(table, "claims"), []
    origin = _origins(rows, paid)
    is_dated = rows.header("transaction_date") is not None
    if index is not None:
        rows.header("transaction_date", needed=True)
    days = rows.dates("transaction_date", needed=is_dated)
    rows.header("paid", needed=True)
    rows.header("case_reserve", needed=True)
    payment, balance = (rows.numbers(name, -1e15, needed=False) for name in ("paid", "case_reserve"))
    claim = rows.labels("claim").codes if rows.header("claim", needed=is_dated) else np.arange(len(rows))
    first = np.unique(claim, return_index=True, return_inverse=True)
    rows.set_aside(origin != origin[first[1]][first[2]], "claim", msg("The claim has rows in two origins."))
    if not is_dated:
        rows.set_aside(
            np.arange(len(rows)) != first[1][first[2]], "claim", msg("Several rows of a claim need their dates.")
        )
    late = days > np.datetime64(paid.dates.valuation) if paid.dates else np.zeros(len(rows), dtype=bool)
    rows.set_aside(
        (origin < 0) & ~late,
        "accident_date" if rows.header("accident_date") else "origin",
        msg("Not an origin of the triangle."),
    )
    rows.require_all()
    if late.any():
        notes.append(
            information(
                "after_valuation",
                "{count} rows of claims come after the valuation, and are left out.",
                count=int(late.sum()),
            )
        )
    kept = np.flatnonzero(~late)
    kept = kept[np.argsort(days[kept], kind="stable")]
    _, start, code = np.unique(claim[kept], return_index=True, return_inverse=True)
    payment, stated, case = np.nan_to_num(payment[kept]), ~np.isnan(balance[kept]), np.zeros(len(start))
    # In date order, so the last balance of each claim stays.
    case[code[stated]] = balance[kept][stated]
    settled, own = np.bincount(code, payment, len(start)), origin[kept][start]
    amounts = deflated = np.array([settled, settled + case])
    if index is not None:
        then, now = _index_ratios(index, paid, origin[kept], year_of(days[kept]), threshold)
        real = np.bincount(code, payment / then, len(start))
        deflated = np.array([real, real + case / now[start]])
    return Claims(
        own,
        amounts,
        divide(amounts, np.where(deflated * amounts > 0, deflated, 0.0), 1.0),
        [*rows.audit.remarks, *notes],
    )


def _origins(rows: FilingRows, paid: Triangle) -> Indices:
    if not (rows.header("accident_date") and paid.dates):
        return rows.origin_rows(paid, needed=True)
    months = rows.dates("accident_date").astype("datetime64[M]").astype(np.int64) + 12 * 1970
    starts = paid.clock.starts
    row = np.searchsorted(starts, months, side="right") - 1
    row = row.clip(0) if paid.has_pooled_row else row
    return np.where((row >= 0) & (months < starts[row] + paid.clock.months), row, -2)


def _index_ratios(
    index: DataLike, paid: Triangle, origin: Indices, years: Vector, threshold: float
) -> tuple[Vector, Vector]:
    """For each row, the index of its year and that of the valuation, over that of its origin's year."""
    if paid.dates is None:
        raise InputError("An index clause needs origins that are periods, such as 2019. Select their labels too.")
    rows = FilingRows(index, "index")
    given, values = rows.numbers("origin", 1900, 2200, whole=True), rows.numbers("index", 1e-9)
    rows.unique("origin")
    rows.require_all()
    by_year = dict(zip(given.tolist(), values.tolist(), strict=True))
    base, last = paid.clock.starts[origin] // 12, paid.dates.valuation.year
    if missing := sorted({*base.tolist(), *years.astype(int).tolist(), last} - set(by_year)):
        raise InputError("index lacks the years {years}. Add them.", years=listed(missing))
    start = np.array([by_year[year] for year in base.tolist()])
    ratios = np.array([[by_year[year] for year in years.tolist()], [by_year[last]] * len(years)]) / start
    then, now = np.where(np.abs(ratios - 1) > threshold + 1e-12, ratios, 1.0)
    return then, now


def recoveries(claims: Claims, layers: Sequence[Layer]) -> tuple[Matrix, Indices]:
    """By layer: what it takes of paid and of incurred, and how many claims reach it.

    The index clause moves the retention and the limit of each claim; the aggregate terms stay as they are.
    """
    taken, counts = np.zeros((len(layers), 2)), np.zeros(len(layers), dtype=np.intp)
    for at, layer in enumerate(layers):
        own = claims.origin == layer.origin
        factor = claims.indexation[:, own]
        inside = (claims.amounts[:, own] - layer.retention * factor).clip(0, layer.limit * factor)
        taken[at] = layer.placed * (inside.sum(axis=1) - layer.aggregate_deductible).clip(0, layer.aggregate_limit)
        counts[at] = (inside[1] > 0).sum()
    return taken, counts
