"""Loss ratios with losses and thin margins flagged."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from xl_actuarial.core.data import DataLike
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.rows import Rows
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Vector
from xl_actuarial.health.profitability.exposure import FORMATS
from xl_actuarial.health.slips import spelling_slips, unit_slips
from xl_actuarial.pricing.samples import check_between, check_rows, ratio

THIN = 0.95
LOSS, THIN_MARGIN = msg("Loss-making"), msg("Thin margin")
_FLAGS = (None, LOSS, THIN_MARGIN, msg("Above the model"), msg("Below the model"))
_POOR_FIT = 0.1


class _SegmentRows(Rows):
    aliases: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "class": ("segment", "level", "benefit", "classe", "modalité", "garantie"),
        "claims": ("claims_cost", "amount", "cost", "sinistres", "charge", "montant des sinistres", "prestations"),
        "premium": ("pure_premium", "premiums", "prime", "primes", "prime pure", "cotisations"),
        "variable": ("critère",),
    }


def margin_table(
    labels: Mapping[str, Any], claims: Any, premium: Any, thin: float | None, title: str, *, total: bool
) -> Table:
    """Above 100% is a loss; from `thin` to 100% is a thin margin.

    Without `thin`, the premium is fitted to these claims. It says nothing of profit, and only a poor fit is flagged.
    """

    def figures(cost: Vector, income: Vector) -> dict[str, Any]:
        loss_ratio = np.round(ratio(cost, income), 12)
        if thin is None:
            flag = np.select([loss_ratio > 1 + _POOR_FIT, loss_ratio < 1 - _POOR_FIT], [3, 4])
        else:
            flag = np.select([(loss_ratio > 1) | ((income == 0) & (cost > 0)), loss_ratio >= thin], [1, 2])
        return {
            "Claims cost": cost,
            "Premium": income,
            "Loss ratio": ratio(cost, income),
            "Margin": income - cost,
            "Flag": [_FLAGS[at] for at in flag],
        }

    last = {
        header: cells[0] for header, cells in figures(claims.sum(keepdims=True), premium.sum(keepdims=True)).items()
    }
    last |= {"Exposure": np.sum(labels.get("Exposure", 0))}
    return Table.of({**labels, **figures(claims, premium)}, title=title, formats=FORMATS, total=last if total else None)


def health_margins(segments: DataLike, *, thin_margin: float = THIN) -> Result:
    """Claims over premium for totals that are already by class. Classes of several variables get no total."""
    check_between(thin_margin, "thin_margin", 0.01, 1)
    rows = _SegmentRows(segments, "segments")
    check_rows(rows.data)
    classes, claims, premium = rows.labels("class"), rows.numbers("claims"), rows.numbers("premium")
    variable = rows.labels("variable", needed=False)
    rows.unique("variable", "class")
    rows.require_all()
    labels = {**({"Variable": variable.labels()} if variable.levels else {}), "Class": classes.labels()}
    title = msg("Loss ratios and margins")
    return Result(
        title=title,
        parts={"summary": margin_table(labels, claims, premium, thin_margin, title, total=len(variable.levels) < 2)},
        notes=(
            *rows.audit.notes(),
            *spelling_slips(rows, ["variable", "class"]),
            *unit_slips(claims.sum(), premium.sum()),
        ),
        charts=(Chart("column", msg("Loss ratio by class"), "summary", "Class", ("Loss ratio",)),),
    )
