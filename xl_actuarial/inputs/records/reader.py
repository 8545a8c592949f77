"""A range or a file with a header row to Data."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np

from xl_actuarial.core import limits, progress
from xl_actuarial.core.data import Column, Data, Factor, as_data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.labels import folded
from xl_actuarial.core.messages import msg
from xl_actuarial.core.rows import unmarked_header, upstream_warning
from xl_actuarial.core.types import Indices
from xl_actuarial.inputs.files.epoch import Grid1904, among_dates_1904, column_1904
from xl_actuarial.inputs.files.parquet import parquet_columns
from xl_actuarial.inputs.files.source import Source
from xl_actuarial.inputs.files.text_files import TextLayout, row_blocks
from xl_actuarial.inputs.records.margins import record_rows
from xl_actuarial.inputs.values.cells import bad_cell, cell_place, filled_grid, is_blank, is_error, is_omitted
from xl_actuarial.inputs.values.columns import ColumnBuilder, RawColumn, cell_label, typed_columns
from xl_actuarial.inputs.values.context import Context
from xl_actuarial.inputs.values.currency import with_currencies
from xl_actuarial.inputs.values.headers import HEAD_ROWS, find_header, is_word

_PLAUSIBLE_LEVELS = 200


def read_data(cells: Any, name: str, context: Context) -> Data:
    """Records below a header, less titles, empty rows and totals. Rows keep their numbers in the range or file."""
    if isinstance(cells, Data) or hasattr(cells, "items"):
        return as_data(cells)
    if not isinstance(cells, Source):
        return data_from_rows(filled_grid(cells), name, context)
    if cells.format == "parquet":
        columns, notes = parquet_columns(cells.path, cells.part, context.get("time_zone"))
        return _as_data(columns, 1, name, context, notes, comma_separated=True)
    if cells.format == "text" and not cells.part:
        layout = cells.layout(context)
        return data_from_rows(layout, name, context, comma_separated=layout.delimiter == ",", all_text=True)
    rows, comma_separated = cells.rows(context)
    return data_from_rows(rows, name, context, comma_separated=comma_separated, all_text=cells.format == "text")


def data_from_rows(
    rows: Iterable[Sequence[Any]] | TextLayout,
    name: str,
    context: Context,
    *,
    comma_separated: bool = False,
    all_text: bool = False,
) -> Data:
    """`all_text` says that the rows are the records of a text file, which may differ in length."""
    stream = rows.rows() if isinstance(rows, TextLayout) else iter(rows)
    head = _head(stream)
    top = find_header(head)
    header = head[top] if head else []
    limits.check_limit(sum(not is_blank(cell) for cell in header), limits.COLUMNS, msg("columns"))
    builders = [ColumnBuilder(context.get("decimal"), all_text=all_text) for _ in header]
    blocks = (
        rows.blocks(top + 1, len(header))
        if isinstance(rows, TextLayout)
        else row_blocks(chain(head[top + 1 :], stream))
    )
    count = 0
    for block in blocks:
        batch = block.cells
        if not block.by_column and set(map(len, batch)) != {len(header)}:
            batch = [_fitted(row, len(header), top + 2 + count + at, name) for at, row in enumerate(batch)]
        for builder, column in zip(builders, batch if block.by_column else zip(*batch, strict=True), strict=True):
            builder.add(column)
        count += block.size
        progress.report(msg("Reading {name}", name=name), count)
        limits.check_limit(count, limits.ROWS, msg("rows"))
    progress.report(msg("Working"))
    notes: list[str] = []
    raws = [builders.pop(0).finish() for _ in header]
    raws = list(map(among_dates_1904, raws)) if isinstance(rows, Grid1904) else raws
    data = _as_data(_named(header, raws, top, name, notes), top + 2, name, context, notes, comma_separated)
    if isinstance(rows, Grid1904):
        return data.with_columns({key: column_1904(column) for key, column in data.columns.items()})
    return data


def _head(stream: Iterator[Sequence[Any]]) -> list[Sequence[Any]]:
    head, filled = [], 0
    for row in stream:
        head.append(row)
        filled += not is_omitted(row)
        if filled == HEAD_ROWS:
            break
    return head


def _fitted(row: Sequence[str], width: int, number: int, name: str) -> Sequence[str]:
    if not is_omitted(row[width:]):
        raise InputError(
            "Row {row} of {name} has more values than the header has names. Name every column, and put quotation "
            "marks around a value that holds the separator.",
            row=number,
            name=name,
        )
    return [*row[:width], *[""] * (width - len(row))]


def _named(header: Sequence[Any], raws: list[RawColumn], top: int, name: str, notes: list[str]) -> dict[str, RawColumn]:
    columns: dict[str, RawColumn] = {}
    for at, (cell, raw) in enumerate(zip(header, raws, strict=True)):
        if is_error(cell):
            raise bad_cell(cell, cell_place(name, top, at))
        if not is_blank(cell):
            text = " ".join(str(cell_label(cell)).split())
            key = unmarked_header(text)
            notes += upstream_warning(text, name)
        elif raw.filled().any():
            key = f"column_{at + 1}"
            notes.append(
                information(
                    "column_named",
                    'Column {column} of {name} has no header: it was named "{key}".',
                    column=at + 1,
                    name=name,
                    key=key,
                )
            )
        else:
            continue
        if key in columns:
            raise InputError('The header "{header}" appears twice in {name}. Rename one.', header=key, name=name)
        columns[key] = raw
    return columns


def _as_data(
    columns: dict[str, RawColumn], first_row: int, name: str, context: Context, notes: list[str], comma_separated: bool
) -> Data:
    row_numbers: Indices = first_row + np.arange(max(map(len, columns.values()), default=0))
    keep = record_rows(columns, row_numbers, name, notes)
    if not keep.any():
        raise InputError("{name} needs a header row and at least one row below it.", name=name)
    if not keep.all():
        for key, column in columns.items():
            columns[key] = column.take(keep)
    data = Data(typed_columns(columns, context, comma_separated=comma_separated), row_numbers[keep])
    notes += [note for header in data.names if (note := _slip(data, header))]
    data = with_currencies(data, columns, notes)
    context.notes += notes
    return Data(data.columns, data.row_numbers, notes)


def _slip(data: Data, header: str) -> str | None:
    """A likely typing error that would pass for a level of its own."""
    column = data.columns[header]
    if not isinstance(column, Factor) or len(column.levels) > limits.FACTOR_LEVELS:
        return None
    words = column.spread([is_word(level) for level in column.levels], False, bool)
    is_rare = 0 < words.sum() <= len(data) // 20 and len(column.levels) <= _PLAUSIBLE_LEVELS
    if is_rare and not column.days and 2 * (column.codes >= 0).sum() > len(data):
        return warning(
            "text_among_numbers",
            'Column "{name}" holds numbers, but text in row {rows}, such as "{text}".',
            name=header,
            rows=data.rows_named(words),
            text=data.cell(header, int(words.argmax())),
        )
    return similar_labels(column, header)


def similar_labels(column: Column, header: str) -> str | None:
    if not isinstance(column, Factor) or len(column.levels) > limits.FACTOR_LEVELS:
        return None
    seen: dict[str, str] = {}
    for level in column.levels:
        if (
            isinstance(level, str)
            and (first := seen.setdefault(" ".join(folded(level).split()).rstrip("."), level)) != level
        ):
            return warning(
                "similar_labels",
                'In column "{name}", "{first}" and "{second}" are different labels. If they mean the same, spell them '
                "alike.",
                name=header,
                first=first,
                second=level,
            )
    return None
