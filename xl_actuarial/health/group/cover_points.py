"""The table of premiums by level of cover, from which the curves are fitted."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from xl_actuarial.core import limits
from xl_actuarial.core.data import DataLike, plain_name
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import msg
from xl_actuarial.core.rows import Audit
from xl_actuarial.core.table import Table
from xl_actuarial.health.group.curve import Points
from xl_actuarial.health.group.grid_table import MOST_BENEFITS
from xl_actuarial.health.group.vocabulary import GroupRows

TERM_NAMES = {
    "rate": msg("Reimbursement rate"),
    "ceiling": msg("Overall ceiling"),
    "sub_ceiling": msg("Sub-ceiling"),
    "lump_sum": msg("Lump sum"),
}
_TERMS = {
    "rate": ("reimbursement rate", "taux", "taux de remboursement"),
    "ceiling": ("overall ceiling", "plafond", "plafond général", "plafond global"),
    "sub_ceiling": ("sous-plafond",),
    "lump_sum": ("forfait",),
}
_MOST_POINTS = 5_000


@dataclass(frozen=True)
class CoverPoints:
    """By term and benefit; the benefit "" stands for all that have no points of their own, lump sums apart."""

    curves: Mapping[tuple[str, str], Points]
    lump_sums: tuple[str, ...] = ()

    @property
    def benefits(self) -> list[str]:
        return [name for name in dict.fromkeys([*(benefit for _, benefit in self.curves), *self.lump_sums]) if name]

    def key(self, term: str, benefit: str) -> tuple[str, str] | None:
        """The curve of a term that applies to a benefit, if one does."""
        if (term, benefit) in self.curves:
            return term, benefit
        return (term, "") if (term, "") in self.curves and benefit not in self.lump_sums else None

    def table(self) -> Table:
        rows: list[tuple[object, ...]] = [
            (TERM_NAMES[term], benefit or None, *point)
            for (term, benefit), points in self.curves.items()
            for point in zip(points.level, points.premium, points.exposure, strict=True)
        ]
        rows += [(TERM_NAMES["lump_sum"], benefit, None, None, None) for benefit in self.lump_sums]
        headers = ("Cover term", "Benefit", "Cover level", "Pure premium", "Exposure")
        columns = tuple([row[at] for row in rows] for at in range(len(headers)))
        title = msg("Pure premium by level of cover")
        return Table(headers, columns, title, {"Benefit": "label", "Pure premium": "amount", "Exposure": "amount"})


def curve_name(term: str, benefit: str) -> str:
    return msg("{term} ({benefit})", term=TERM_NAMES[term], benefit=benefit) if benefit else TERM_NAMES[term]


def read_points(table: DataLike, audit: Audit) -> CoverPoints:
    rows = GroupRows(table, msg("Cover points"), audit)
    limits.check_limit(len(rows), _MOST_POINTS, msg("rows"))
    term = rows.words("term", _TERMS)
    labels, on_curve = rows.labels("benefit", needed=np.isin(term, ("sub_ceiling", "lump_sum"))), term != "lump_sum"
    limits.check_limit(len(labels.levels), MOST_BENEFITS, msg("benefits"))
    spelling: dict[str, str] = {}
    benefit = labels.spread([spelling.setdefault(plain_name(name), str(name)) for name in labels.levels], "", object)
    level, premium = (rows.numbers(name, needed=on_curve) for name in ("level", "pure_premium"))
    rows.set_aside((term == "rate") & (level > 1), "level", msg("Not a rate from 0 to 100%."))
    rows.set_aside(level == 0, "level", msg("Zero is not a level of cover."))
    if rows.header("exposure"):
        exposure = rows.numbers("exposure", needed=on_curve)
        rows.set_aside(exposure == 0, "exposure", msg("There is no exposure."))
    else:
        exposure = np.ones(len(rows))
        audit.remarks.append(
            information("points_unweighted", "The points have no exposure, so each counts the same in the reference.")
        )
    rows.unique(*rows.data.names)
    kept, curves = rows.finish(), {}
    for key in dict.fromkeys(zip(term[kept & on_curve], benefit[kept & on_curve], strict=True)):
        own = kept & (term == key[0]) & (benefit == key[1])
        curves[key] = Points(curve_name(*key), key[0] == "rate", level[own], premium[own], exposure[own])
    return CoverPoints(curves, tuple(dict.fromkeys(benefit[kept & ~on_curve])))
