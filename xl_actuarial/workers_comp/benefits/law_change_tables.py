"""The tables of a change of law, from yearly totals named BENEFIT_old, _new, _count and _incurred."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Part, Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Vector
from xl_actuarial.workers_comp.checks import one_of, ratio

_CHANGES = {"Allowance change": "allowance", "Disability change": "disability", "Death change": "death"}
_CAPITALS = {
    "spouse": ("Spouses, old", "Spouses, new"),
    "orphan": ("Orphans, old", "Orphans, new"),
    "ascendant": ("Ascendants, old", "Ascendants, new"),
    "death": ("Deaths, old", "Deaths, new"),
}
_IMPACTS = (
    (msg("Daily allowances"), "allowance", "old"),
    (msg("Incurred of the claims whose allowance changes"), "allowance", "incurred"),
    (msg("Disability capitals"), "disability", "old"),
    (msg("Spouses' capitals"), "spouse", "old"),
    (msg("Orphans' capitals"), "orphan", "old"),
    (msg("Ascendants' capitals"), "ascendant", "old"),
    (msg("Incurred of death claims"), "death", "incurred"),
    (msg("Incurred of all claims"), "all", "old"),
)


def change_result(
    years: Sequence[int],
    totals: Mapping[str, Vector],
    regimes: tuple[str, str],
    relative_to: str,
    parts: Mapping[str, Part],
    notes: Sequence[str],
) -> Result:
    one_of("relative_to", relative_to, ("old", "new"))
    # Every column ends with its total, so that ratios of totals follow from the same formulas.
    sums = {name: np.append(column, column.sum()) for name, column in totals.items()}
    changes = {h: sums[f"{n}_new"] - sums[f"{n}_old"] for h, n in _CHANGES.items() if f"{n}_old" in sums}
    sums["all_old"] = sums["incurred"]
    sums["all_new"] = sums["incurred"] + sum(changes.values())
    impact = _impact(sums["all_old"], sums["all_new"], relative_to)
    summary = _yearly(
        years,
        {"Old incurred": sums["all_old"], **changes, "New incurred": sums["all_new"], "Impact": impact},
        msg("From {old} to {new}", old=regimes[0], new=regimes[1]),
    )
    capitals = {
        header: sums[f"{name}_{side}"]
        for name, headers in _CAPITALS.items()
        for header, side in zip(headers, ("old", "new"), strict=True)
        if f"{name}_old" in sums
    }
    if relative_to == "new":
        notes = [
            information(
                "impact_on_new_amount",
                "Impacts are measured on the new amount, as in the study: they understate an increase.",
            ),
            *notes,
        ]
    return Result(
        title=msg("Cost of a change of law"),
        parts={
            "summary": summary,
            "impacts": _impacts(sums, relative_to),
            "allowances": _allowances(years, sums),
            "capitals": _yearly(years, capitals, msg("Survivors' capitals")),
            "change": float(sums["all_new"][-1] - sums["all_old"][-1]),
            "impact": float(impact[-1]),
            **parts,
        },
        notes=tuple(notes),
        charts=(
            Chart("stacked", msg("Change in cost by accident year"), "summary", "Year", tuple(changes)),
            Chart("column", msg("Impact on incurred by accident year"), "summary", "Year", ("Impact",)),
        ),
    )


def _impact(old: Any, new: Any, relative_to: str) -> Any:
    return ratio(new - old, old if relative_to == "old" else new)


def _yearly(years: Sequence[int], columns: Mapping[str, Vector], title: str) -> Table:
    return Table.of(
        {"Year": years, **{name: column[:-1] for name, column in columns.items()}},
        title=title,
        formats={
            **dict.fromkeys(columns, "amount"),
            "Impact": "percent",
            "Share of claims": "percent",
            "Claims affected": "count",
        },
        total={name: column[-1] for name, column in columns.items()},
    )


def _allowances(years: Sequence[int], sums: Mapping[str, Vector]) -> Table:
    columns = {"Old allowances": sums["allowance_old"], "New allowances": sums["allowance_new"]}
    if "claims" in sums:
        count = sums["allowance_count"]
        columns |= {"Claims affected": count, "Share of claims": count / sums["claims"]}
    return _yearly(years, columns, msg("Daily allowances"))


def _impacts(sums: Mapping[str, Vector], relative_to: str) -> Table:
    rows = []
    for label, name, base in _IMPACTS:
        if f"{name}_{base}" in sums and f"{name}_old" in sums:
            old, change = sums[f"{name}_{base}"][-1], sums[f"{name}_new"][-1] - sums[f"{name}_old"][-1]
            count = sums[f"{name}_count"][-1] if "claims" in sums else None
            rows.append((label, old, old + change, change, _impact(old, old + change, relative_to), count))
    headers = ("Item", "Old amount", "New amount", "Difference", "Impact", "Claims affected")[: 5 + ("claims" in sums)]
    return Table.of(
        dict(zip(headers, zip(*rows, strict=True), strict=False)),
        title=msg("Impact by benefit"),
        formats={**dict.fromkeys(headers[1:4], "amount"), "Impact": "percent", "Claims affected": "count"},
    )
