"""The figures of a close as tables, for the terminal and the report."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from xl_actuarial.close.model.accounts import (
    CAUSES,
    DROPPED,
    bounds,
    combined_error,
    movement,
    payments,
    present_values,
)
from xl_actuarial.close.model.figures import Figures
from xl_actuarial.close.model.record import Close
from xl_actuarial.core.messages import msg
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Vector


def amount_table(first: Mapping[str, Any], columns: Mapping[Any, Any], title: str = "", **totals: Any) -> Table:
    """Labels, then amounts with their sums. A column with a blank has no total."""
    sums = {name: float(np.sum(column)) for name, column in columns.items()}
    return Table.of({**first, **columns}, title=title, formats=dict.fromkeys(columns, "amount"), total=sums | totals)


def by_origin(figures: Sequence[Figures]) -> Table:
    labels = {
        "Segment": [own.segment.name for own in figures for _ in own.paid],
        "Origin": [origin for own in figures for origin in own.segment.paid.origins],
    }
    return amount_table(labels, {n: _tidy([own.amounts()[n] for own in figures]) for n in figures[0].amounts()})


def _tidy(amounts: Sequence[Vector]) -> list[float]:
    """Without the last digits, which a subtraction leaves as 10690.100000000006."""
    return [float(f"{amount:.13g}") for amount in np.concatenate(amounts)]


def by_segment(close: Close, figures: Sequence[Figures]) -> Table:
    names = {"Paid": "Paid", "Case": "Case reserve", "IBNR": "IBNR", "Reserve": "Reserve"}
    columns: dict[str, Any] = {h: [own.amounts()[name].sum() for own in figures] for name, h in names.items()}
    errors = np.nan_to_num([own.segment.se for own in figures])
    columns["Lower"], columns["Upper"] = zip(
        *map(bounds, columns["Reserve"], errors, [close.level] * len(errors)), strict=True
    )
    lower, upper = bounds(sum(columns["Reserve"]), combined_error(errors.tolist(), close.correlation), close.level)
    columns["Present value"] = [
        present_values(payments(own, close).by_origin.sum(axis=0), close).sum() for own in figures
    ]
    labels = {"Segment": [own.segment.name for own in figures]}
    return amount_table(labels, columns, msg("Reserve by segment"), Lower=lower, Upper=upper)


def causes(close: Close, figures: Sequence[Figures]) -> Table:
    moves, dropped = [movement(own) for own in figures], sum(reserve for _, reserve in close.dropped)
    amounts = {label: float(sum(own[cause].sum() for own in moves)) for cause, label in CAUSES.items()}
    if close.dropped:
        amounts[CAUSES["opening"]] += dropped
        amounts[DROPPED] = -dropped
    title = msg("Change since {date}", date=close.previous)
    return amount_table({"Item": list(amounts)}, {"Amount": list(amounts.values())}, title, Item=msg("Reserve"))


def cash_flows(close: Close, figures: Sequence[Figures]) -> Table:
    """By year, up to the last that holds a material payment; the rest come in one row."""
    each = [payments(own, close).by_origin.sum(axis=0) for own in figures]
    flows: Vector = np.sum([np.pad(own, (0, max(map(len, each)) - len(own))) for own in each], axis=0)
    year = np.arange(len(flows)) // close.per_year
    material = np.flatnonzero(np.abs(np.bincount(year, flows)) > 1e-3 * np.abs(flows).sum())
    last = min(int(material.max(initial=0)) + 1, 30, int(year[-1]))
    columns = {"Payments": flows, "Present value": present_values(flows, close)}
    sums = {name: np.bincount(np.minimum(year, last), column) for name, column in columns.items()}
    return amount_table({"Year": [*range(1, last + 1), msg("Later")]}, sums, msg("Cash flows"))
