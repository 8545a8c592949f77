"""A table of values under origin labels, in columns or in rows, to one value per origin of the triangle."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from xl_actuarial.core.data import Data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.labels import is_prior
from xl_actuarial.core.messages import listed
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.core.types import Grid, Vector
from xl_actuarial.inputs.records.reader import data_from_rows
from xl_actuarial.inputs.triangles.labels import is_heading, is_origin_header
from xl_actuarial.inputs.triangles.origins import as_laid_out, is_unlabelled, origin_keys, refuse_unmatched
from xl_actuarial.inputs.values.cells import is_blank, is_omitted
from xl_actuarial.inputs.values.context import Context
from xl_actuarial.inputs.values.headers import find_header, is_total, is_word
from xl_actuarial.inputs.values.names import UNNAMED_INDEX, headers_for
from xl_actuarial.inputs.values.periods import are_regular, read_periods


def labelled_values(grid: Grid, triangle: Triangle, name: str, context: Context, *, comma_separated: bool) -> Vector:
    wanted = origin_keys(triangle.origins, name, context)
    across = [list(line) for line in zip(*grid, strict=True)]
    if _best_score(grid, wanted, context) > _best_score(across, wanted, context):
        grid = across
    data = _as_table(grid, name, context, comma_separated)
    label = max(data.names, key=lambda header: _score(data.factor(header, strict=False).levels, wanted, context))
    labels = data.factor(label, strict=False)
    data = data.take(labels.spread([not is_total(level) or is_prior(level) for level in labels.levels], True, bool))
    column = value_column(data, [header for header in data.names if header != label], name)
    labels = data.factor(label, strict=False)
    is_unused = data.blanks(label) | labels.spread(list(map(is_prior, labels.levels)), False, bool)
    data = data.take(~(is_unused & data.blanks(column)))
    labels = data.factor(label)
    keys = origin_keys(labels.levels, name, context)
    # A pooled row is not projected, and needs no value.
    if set(wanted[triangle.has_pooled_row :]) <= set(keys):
        places = {key: at for at, key in enumerate(wanted)}
        origin = labels.spread([places.get(key, -1) for key in keys], -1, int)
        return _one_each(data.take(origin >= 0), origin[origin >= 0], column, triangle, name)
    periods = read_periods(labels.levels, any_day=True)
    has_own_labels = are_regular(periods) or sorted(labels.levels, key=str) == sorted(range(len(data)), key=str)
    if len(data) == len(labels.levels) == len(wanted):
        if is_unlabelled(triangle.origins) and (has_own_labels or all(map(is_word, labels.levels))):
            context.notes.append(
                information(
                    "matched_in_order", "The triangle has no origin labels, so {name} was matched in order.", name=name
                )
            )
            if not all(periods):
                return data.numbers(column)[as_laid_out(name, context)]
            return data.numbers(column)[np.argsort(labels.spread([period and period.start for period in periods], 0))]
        if is_unlabelled(labels.levels):
            context.notes.append(
                information(
                    "matched_in_order", "{name} numbers its origins from 1, so it was matched in order.", name=name
                )
            )
            return data.numbers(column)[np.argsort(labels.codes)]
    raise refuse_unmatched([o for o, key in zip(triangle.origins, wanted, strict=True) if key not in keys], name)


def _score(cells: Any, wanted: list[Hashable], context: Context) -> tuple[int, bool, bool]:
    """How much a line of cells looks like the origins."""
    labels = list(dict.fromkeys(c for c in cells[:2_000] if isinstance(c, Hashable) and not is_blank(c)))
    is_named = any(map(is_origin_header, labels[:2]))
    labels = [label for label in labels if not (is_heading(label) and is_named)]
    matched = len(set(origin_keys(labels, "", context)) & set(wanted))
    is_regular = are_regular(read_periods([label for label in labels if not is_heading(label)]))
    return (len(wanted) if is_regular and matched < 2 else matched), is_regular, is_named


def _best_score(lines: Grid, wanted: list[Hashable], context: Context) -> tuple[int, bool, bool]:
    return max(_score(line, wanted, context) for line in [line for line in lines if not is_omitted(line)][:8])


def _as_table(grid: Grid, name: str, context: Context, comma_separated: bool) -> Data:
    """With a made-up header if the range has none."""
    top = find_header(grid)
    cells = [cell for cell in grid[top] if not is_blank(cell)]
    if not all(map(is_word, cells)) and not any(map(is_origin_header, cells)):
        header: list[Any] = [
            f"#{at + 1}" if not is_omitted(line) else None for at, line in enumerate(zip(*grid, strict=True))
        ]
        data = data_from_rows([header, *grid[top:]], name, context, comma_separated=comma_separated)
        return Data(data.columns, data.row_numbers + top - 1)
    if is_blank(grid[top][0]) and not any(map(is_origin_header, cells)):
        grid = [*grid[:top], ["origin", *grid[top][1:]], *grid[top + 1 :]]
    return data_from_rows(grid, name, context, comma_separated=comma_separated)


def value_column(data: Data, headers: list[str], name: str) -> str:
    """The column named like the argument, or else the only one with numbers."""
    found = headers_for(name, headers) or headers
    if len(found) > 1:
        found = [h for h in found if data.is_numeric(h) and not data.blanks(h).all() and h != UNNAMED_INDEX]
    if len(found) != 1:
        raise InputError(
            'It is not clear which column holds {name}: {headers}. Select that column, or head it "{name}".',
            name=name,
            headers=listed(found or data.names, 30),
        )
    return found[0]


def _one_each(data: Data, origin: Any, column: str, triangle: Triangle, name: str) -> Vector:
    """An origin may be repeated with the same value, as a premium is in a long table."""
    numbers, values = data.numbers(column), np.zeros(len(triangle.origins))
    values[origin] = numbers
    if (differing := values[origin] != numbers).any():
        raise InputError(
            "{name} gives different values for origin {origin}. Keep one.",
            name=name,
            origin=triangle.origins[origin[differing.argmax()]],
        )
    return values
