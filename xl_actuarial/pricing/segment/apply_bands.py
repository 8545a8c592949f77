"""Applying a table of bands to data."""

from typing import Any, cast

import numpy as np

from xl_actuarial.core.data import Data, DataLike, as_data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import msg, translate_term
from xl_actuarial.core.result import Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Label
from xl_actuarial.pricing.samples import factor_column, numbers_or_blanks, rows_by_level, skipped_row_notes
from xl_actuarial.pricing.segment.bands import Bands, Closed


def apply_bands(data: DataLike, bands: DataLike) -> Result:
    """The band of each row, for every variable of a table from MAKE_BANDS, CHAID or CART, or typed in that layout."""
    data, table = as_data(data), as_data(bands)
    all_bands = read_bands(table)
    names = [data.require(each.variable) for each in all_bands]
    factors = [each.apply(data) for each in all_bands]
    counts = [
        (name, level, count)
        for name, factor in zip(names, factors, strict=True)
        for level, count in zip(factor.levels, np.bincount(factor.codes), strict=True)
    ]
    title = msg("Band of each row")
    columns = (data.row_numbers, *(factor.labels() for factor in factors))
    return Result(
        title=title,
        parts={
            "summary": Table(("Row", *names), columns, title, dict.fromkeys(names, "label")),
            "counts": Table(
                ("Variable", "Band", "Rows"), tuple(zip(*counts, strict=True)), msg("Rows by band"), {"Band": "label"}
            ),
        },
        notes=(*data.notes, *table.notes, *skipped_row_notes(data)),
    )


def read_bands(table: DataLike) -> list[Bands]:
    """The bands of each variable, in the order of the table. Its headers may be in English or in French."""
    table = as_data(table)
    by_variable = sorted(rows_by_level(table, _header(table, "Variable")), key=lambda pair: pair[1][0])
    return [_bands(str(name), table.take(rows)) for name, rows in by_variable]


def _header(table: Data, header: str) -> str:
    return table.require(header, translate_term(header, "fr"))


def _is_filled(table: Data, header: str) -> bool:
    found = table.find(header, translate_term(header, "fr"))
    return found is not None and not table.blanks(found).all()


def _bands(name: str, rows: Data) -> Bands:
    labels = factor_column(rows, _header(rows, "Band")).labels().tolist()
    if _is_filled(rows, "Level"):
        header = _header(rows, "Level")
        levels = factor_column(rows, header)
        rows.refuse(np.bincount(levels.codes)[levels.codes] > 1, header, msg("a level that is listed once"))
        groups: dict[Label, list[Label]] = {}
        for label, level in zip(labels, levels.labels(), strict=True):
            groups.setdefault(label, []).append(level)
        return Bands(name, tuple(groups), groups=tuple(map(tuple, groups.values())))
    low, high = (numbers_or_blanks(rows, _header(rows, header)) for header in ("From", "To"))
    low, high = np.where(np.isnan(low), -np.inf, low), np.where(np.isnan(high), np.inf, high)
    if (broken := (low >= high) | (low != np.append(low[0], high[:-1]))).any():
        raise InputError(
            'The bands of "{name}" must rise, each starting where the one before ends. Check row {rows} of the bands.',
            name=name,
            rows=rows.rows_named(broken),
        )
    return Bands(name, tuple(labels), (float(low[0]), *high.tolist()), closed=_closed(rows))


def _closed(rows: Data) -> Closed:
    if not _is_filled(rows, "Closed side"):
        return "right"
    header = _header(rows, "Closed side")
    sides: Any = np.array([str(side).lower() for side in rows.factor(header).labels()])
    rows.refuse((sides != sides[0]) | ~np.isin(sides, ["right", "left"]), header, msg("right on all rows, or left"))
    return cast(Closed, str(sides[0]))
