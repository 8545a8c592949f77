"""The tables of a rate grid."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from xl_actuarial.core.data import Data
from xl_actuarial.core.messages import joined, msg
from xl_actuarial.core.result import Part
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Vector
from xl_actuarial.workers_comp.checks import ratio

GRID_FACTORS = {
    "region": msg("Region"),
    "sub_activity": msg("Sub-activity"),
    "payroll": msg("Payroll"),
    "seniority": msg("Seniority"),
}


def rate_tables(cells: Data, rates: Mapping[str, Vector]) -> dict[str, Part]:
    """One row per cell, and the pure and retained rates with a column per band of seniority."""
    labels = {str.__str__(header): cells.factor(name).labels() for name, header in GRID_FACTORS.items()}
    formats: Any = {**dict.fromkeys(labels, "label"), **dict.fromkeys(rates, "percent"), "Average cost": "amount"}
    bands = cells.factor("seniority").levels

    def crossed(values: Vector, title: str) -> Table:
        rows = {header: column[:: len(bands)] for header, column in list(labels.items())[:-1]}
        columns = dict(zip(bands, values.reshape(-1, len(bands)).T, strict=True))
        return Table.of({**rows, **columns}, title=title, formats=formats | dict.fromkeys(bands, "percent"))

    return {
        "summary": Table.of({**labels, **rates}, title=msg("Rates by cell"), formats=formats),
        "grid": crossed(rates["Pure rate"], msg("Pure rate, by years of seniority")),
        "retained": crossed(rates["Retained rate"], msg("Retained rate, by years of seniority")),
    }


def by_factor(exposure: Data, wage: float) -> Table:
    """What was observed at each level. Costs are revalued and capped; the loss ratio is on amounts as they stand."""
    levels, sums = [], []
    for name, header in GRID_FACTORS.items():
        factor = exposure.factor(name)
        levels += [joined([header, level]) for level in factor.levels]
        amounts = ("headcount", "claims", "total", "incurred", "premium")
        sums.append([np.bincount(factor.codes, exposure.numbers(amount)) for amount in amounts])
    headcount, claims, cost, incurred, premium = np.hstack(sums)
    shares = {"Loss ratio": ratio(incurred, premium), "Pure rate": ratio(cost, headcount) / wage}
    return Table.of(
        {
            "Level": levels,
            "Headcount": headcount,
            "Claims": claims,
            "Frequency": ratio(claims, headcount),
            "Average cost": ratio(cost, claims),
            **shares,
        },
        title=msg("Experience by rating factor"),
        formats={
            "Headcount": "count",
            "Claims": "count",
            "Average cost": "amount",
            "Frequency": "percent",
            **dict.fromkeys(shares, "percent"),
        },
    )
