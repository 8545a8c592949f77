"""The reference tables that come with the package, each read once."""

import csv
from functools import cache
from importlib.resources import files
from typing import Literal

from xl_actuarial.core.data import Data, DataLike, as_data
from xl_actuarial.core.findings import information

UNCHECKED = information(
    "shipped_legal_parameters",
    "The shipped legal parameters come from the 2013-2015 studies and were not checked against current law.",
)

TableName = Literal["legal_parameters", "life_table_pf6064", "market_surcharges", "minimum_wage"]


@cache
def shipped(name: TableName) -> Data:
    text = (files(__package__) / "tables" / f"{name}.csv").read_text(encoding="utf-8")
    columns = zip(*csv.reader(text.splitlines()), strict=True)
    return Data({header: [_typed(cell) for cell in cells] for header, *cells in columns})


def given_or_shipped(table: DataLike | None, name: TableName) -> Data:
    return shipped(name) if table is None else as_data(table)


def _typed(cell: str) -> float | str | None:
    try:
        return float(cell)
    except ValueError:
        return cell or None
