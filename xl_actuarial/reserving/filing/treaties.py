"""A table of reinsurance treaties, checked and laid out by origin."""

from dataclasses import dataclass
from itertools import pairwise
from typing import ClassVar, NamedTuple

import numpy as np

from xl_actuarial.core.data import DataLike, plain_name
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.rows import Rows
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.core.types import Indices, Matrix, Vector

RATIOS = ("net_paid", "net_case", "net_ibnr")


class FilingRows(Rows):
    aliases: ClassVar = {
        "origin": ("survenance", "accident year", "exercice", "année de survenance", "year", "année", "AY"),
        "segment": ("line", "branche"),
        "share": ("quota share", "quote-part", "cession", "taux de cession"),
        "retention": ("priority", "priorité", "attachment", "deductible", "franchise"),
        "limit": ("portée", "cover"),
        "aggregate_deductible": ("AAD", "franchise annuelle", "franchise aggregate"),
        "aggregate_limit": ("AAL", "limite annuelle"),
        "placed": ("placement", "part placée"),
        "net_paid": ("règlements nets",),
        "net_case": ("dossiers nets",),
        "net_ibnr": ("IBNR net",),
        "claim": ("claim id", "claim number", "claim no", "sinistre", "numéro de sinistre", "n° sinistre", "dossier"),
        "accident_date": ("loss date", "date de survenance", "date survenance"),
        "transaction_date": ("payment date", "date", "date de règlement", "date règlement", "date de mouvement"),
        "paid": ("payment", "règlement", "règlements", "réglé", "montant réglé"),
        "case_reserve": ("outstanding", "reserve", "provision", "provision dossier", "SAP", "PSAP"),
        "index": ("indice",),
    }

    def origin_rows(self, triangle: Triangle, needed: bool) -> Indices:
        """The row of the triangle that each record names, -1 for a blank and -2 for another origin."""
        known = {plain_name(str(origin)): row for row, origin in enumerate(triangle.origins)}
        factor = self.labels("origin", needed=needed)
        return np.asarray(
            factor.spread([known.get(plain_name(str(level)), -2) for level in factor.levels], -1, np.intp)
        )


class Layer(NamedTuple):
    """`limit` in excess of `retention` on each claim of one origin. `row` is that of the table."""

    origin: int
    retention: float
    limit: float
    aggregate_deductible: float
    aggregate_limit: float
    placed: float
    row: int


@dataclass(frozen=True, eq=False)
class Treaties:
    """By origin: the quota share ceded, and the net-to-gross RATIOS, NaN where there are none."""

    shares: Vector
    ratios: Matrix
    layers: list[Layer]
    notes: list[str]


def read_treaties(table: DataLike, paid: Triangle) -> Treaties:
    """A row without an origin holds for all of them."""
    rows, count = FilingRows(table, "treaties"), paid.shape[0]
    terms = ("share", "retention", "limit", "aggregate_deductible", "aggregate_limit", "placed", *RATIOS)
    known = {rows.header(name) for name in ("origin", "segment", *terms)}
    if unknown := [
        name
        for name in rows.data.names
        if name not in known and rows.data.is_numeric(name) and not rows.data.blanks(name).all()
    ]:
        raise InputError(
            'treaties has a column "{name}", which is no term. Name it one of {valid}, or leave it out.',
            name=unknown[0],
            valid=listed(["origin", *terms], 12),
        )
    origin = rows.origin_rows(paid, needed=False)
    rows.set_aside(origin == -2, "origin", msg("Not an origin of the triangle."))
    share, placed, *ratios = (rows.numbers(name, 0, 1, needed=False) for name in ("share", "placed", *RATIOS))
    retention, limit, deductible, ceiling = (rows.numbers(name, needed=False) for name in terms[1:5])
    is_layer, has_ratio = ~np.isnan(retention), ~np.isnan(ratios).all(axis=0)
    rows.set_aside(
        ~is_layer & ~np.isnan([limit, deductible, ceiling, placed]).all(axis=0),
        "retention",
        msg("A layer needs its retention."),
    )
    rows.set_aside(~is_layer & ~has_ratio & np.isnan(share), "share", msg("The row holds no treaty."))
    rows.set_aside(
        is_layer & ~np.isnan(share),
        "share",
        msg("The share of a layer goes under placed. Give a quota share its own row."),
    )
    shares, by_origin, layers = np.zeros(count), np.full((count, len(RATIOS)), np.nan), []
    for at in np.flatnonzero(rows.kept).tolist():
        own, marked = list(range(count)) if origin[at] < 0 else [int(origin[at])], np.arange(len(rows)) == at
        shares[own] += np.nan_to_num(share[at])
        rows.set_aside(marked & (shares > 1 + 1e-9).any(), "share", msg("The shares of an origin add up to over 100%."))
        given = np.array([ratio[at] for ratio in ratios])
        rows.set_aside(
            marked & (~np.isnan(by_origin[own]) & ~np.isnan(given)).any(), "origin", msg("Its ratios are given twice.")
        )
        by_origin[own] = np.where(np.isnan(given), by_origin[own], given)
        if is_layer[at]:
            values = np.where(
                np.isnan(row := [limit[at], deductible[at], ceiling[at], placed[at]]), [np.inf, 0, np.inf, 1], row
            )
            layers += [
                Layer(own_row, float(retention[at]), values[0], values[1], values[2], values[3], at) for own_row in own
            ]
    for lower, upper in pairwise(sorted(layers)):
        if lower.origin == upper.origin and upper.retention < (lower.retention + lower.limit) * (1 - 1e-12):
            reason = msg("The layer overlaps that of row {row}.", row=int(rows.data.row_numbers[lower.row]))
            rows.set_aside(np.arange(len(rows)) == upper.row, "retention", reason)
    rows.require_all()
    return Treaties(shares, by_origin, sorted(layers), list(rows.audit.remarks))
