"""A triangle in long form, one row per origin and age or valuation date, to its amounts and labels."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from xl_actuarial.core import limits
from xl_actuarial.core.data import Data, plain_name
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.types import Grid
from xl_actuarial.inputs.triangles.basis import names_case_reserves
from xl_actuarial.inputs.triangles.labels import is_heading, is_origin_header
from xl_actuarial.inputs.triangles.laid import Laid
from xl_actuarial.inputs.values.cells import is_blank, is_omitted
from xl_actuarial.inputs.values.columns import cell_label
from xl_actuarial.inputs.values.context import Context
from xl_actuarial.inputs.values.headers import HEAD_ROWS, find_header, is_total, is_word
from xl_actuarial.inputs.values.names import UNNAMED_INDEX, headers_for
from xl_actuarial.inputs.values.numbers import is_number
from xl_actuarial.inputs.values.periods import age_number, are_ages, are_regular, read_periods

_AGE = re.compile(
    r"(annee|exercice|periode?|trimestre|mois|date|year)?(de?|of)?"
    r"(dev|developp?e?ment|age|lag|delai|deroule(ment)?|dy|maturity|anciennete)(year|yr|period|quarter|months?|lag|mois)?"
)
_VALUATION = re.compile(
    r"(annee|exercice|periode?|trimestre|mois|date|year)?(de?|of)?"
    r"(e?valuation|calendar|calendaire|inventaire|arrete|comptable|observation|vision|asat|asof|payment|paiement"
    r"|reglement|cy)(year|yr|period|quarter|month|date)?"
)
_YEAR = ("year", "annee", "exercice", "period", "periode")
LONG_OPTIONS = ("origin_column", "age_column", "amount_column")


def _matching(pattern: re.Pattern[str], headers: Sequence[Any]) -> list[str]:
    return [cell for cell in headers if isinstance(cell, str) and pattern.fullmatch(plain_name(cell[:60]))]


def has_long_headers(headers: Sequence[Any]) -> bool:
    names = [cell for cell in headers if not is_blank(cell)]
    if len(names) < 3 or not all(map(is_word, names)):
        return False
    has_origin = any(is_origin_header(cell) or plain_name(cell) in _YEAR for cell in names)
    return has_origin and bool(_matching(_AGE, names) or _matching(_VALUATION, names))


def long_rows(grid: Grid, name: str, context: Context) -> Grid | None:
    """The range under a header if it is in long form, and None if it has one row per origin."""
    layout = context.get("layout") or ("long" if any(map(context.get, LONG_OPTIONS)) else None)
    if layout not in (None, "long") or (layout is None and _is_plainly_wide(grid)):
        return None
    top = find_header(grid)
    if layout is None and (nested := _unnested(grid, top)):
        return nested
    body = [row for row in grid[top + 1 : top + 1 + 4 * HEAD_ROWS] if not is_omitted(row)]
    columns = [at for at, cell in enumerate(grid[top]) if not is_blank(cell)] or [0]
    has_header = context.get("header")
    if has_header is None:
        has_header = all(is_word(grid[top][at]) for at in columns) and any(is_heading(cell) for cell in grid[top])
    # A header on two rows, with Origin and Development above the ages, is not long.
    above_ages = body and is_blank(body[0][columns[0]]) and _are_ages(body[0])
    if has_header and (layout or (has_long_headers(grid[top]) and not above_ages)):
        origins = [at for at in columns if is_origin_header(grid[top][at])] or columns[:1]
        return _filled_down(grid, top, origins[0])
    if len(columns) == 3 and has_header:
        grid = _filled_down(grid, top, columns[0])
        body = [row for row in grid[top + 1 : top + 1 + 4 * HEAD_ROWS] if not is_omitted(row)]
    if len(columns) != 3 or not (layout or _repeats(body if has_header else [grid[top], *body], columns)):
        return None
    if layout is None:
        context.notes.append(information("long_form", "{name} was read in long form: origin, age, amount.", name=name))
    names = dict(zip(columns, ("origin", "age", "amount"), strict=True))
    return grid if has_header else [[names.get(at) for at in range(len(grid[0]))], *grid[top:]]


def _unnested(grid: Grid, top: int) -> Grid | None:
    """The compact form of a pivot table: two columns, in which each origin stands above its own ages."""
    rows = [row for row in grid[top:] if not is_omitted(row) and not is_heading(row[0])]
    if len(grid[0]) != 2 or len(rows) < 5:
        return None
    is_age = [age_number(row[0]) is not None for row in rows]
    origins = [row[0] for row, nested in zip(rows, is_age, strict=True) if not nested]
    if (
        is_age[0]
        or sum(is_age) <= len(origins)
        or not all(periods := read_periods(origins))
        or not are_regular(periods)
    ):
        return None
    long: Grid = [["origin", "age", "amount"]]
    for row, nested in zip(rows, is_age, strict=True):
        if nested:
            long.append([origins[0], *row])
        elif row is not rows[0]:
            origins.pop(0)
    return long


def _filled_down(grid: Grid, top: int, column: int) -> Grid:
    """A pivot table writes each origin once, above its other rows, and may close it with a subtotal."""
    rows, above = list(grid), None
    for at, row in enumerate(grid[top + 1 :], top + 1):
        cell = row[column]
        if type(cell) is float or type(cell) is int:
            above = cell
        elif isinstance(cell, str) and above is not None and _is_subtotal(cell, above):
            rows[at], above = [None] * len(row), None
        elif not is_blank(cell):
            above = cell
        elif above is not None and sum(not is_blank(other) for other in row) > 1 and not any(map(is_total, row)):
            rows[at] = [*row[:column], above, *row[column + 1 :]]
    return rows


def _is_subtotal(cell: str, origin: Any) -> bool:
    name = plain_name(cell_label(origin)) if "otal" in cell else None
    return name is not None and plain_name(cell) in (f"{name}total", f"total{name}")


def _are_ages(cells: list[Any]) -> bool:
    return are_ages([age_number(cell) for cell in cells if not is_blank(cell) and not is_heading(cell)])


def _is_plainly_wide(grid: Grid) -> bool:
    """A quick way out for the usual triangle: its first row has more than three numbers."""
    return sum(type(cell) is float or type(cell) is int for cell in grid[0][:6]) > 3


def _repeats(rows: Grid, columns: list[int]) -> bool:
    """Whether the first two columns pair a few origins with a few ages, each pair once."""
    if len(rows) < 3 or any(is_blank(row[at]) for row in rows[:-1] for at in columns[:2]):
        return False
    pairs = [
        (cell_label(row[columns[0]]), cell_label(row[columns[1]])) for row in rows if not is_heading(row[columns[0]])
    ]
    if len(pairs) < 3 or len(set(pairs)) < len(pairs):
        return False
    origins, ages = (list(dict.fromkeys(labels)) for labels in zip(*pairs, strict=True))

    def are_labels(labels: list[Any]) -> bool:
        numbers = [age_number(label) for label in labels]
        return are_regular(read_periods(labels)) or (None not in numbers and are_ages(sorted(numbers)))  # type: ignore[type-var]

    is_full = all(is_number(row[columns[2]]) for row in rows)
    return is_full and max(len(origins), len(ages)) < len(pairs) and are_labels(origins) and are_labels(ages)


def read_long(data: Data, name: str, context: Context) -> Laid:
    origin, age, amount = _columns(data, name, context)
    data = data.take(~data.blanks(amount))
    if not len(data):
        raise InputError("The range given as {name} holds labels but no amounts.", name=name)
    origins, ages = data.factor(origin), data.factor(age)
    limits.check_limit(len(origins.levels), limits.ORIGINS, msg("origins"))
    limits.check_limit(len(ages.levels), limits.AGES, msg("ages"))
    cell = origins.codes.astype(np.intp) * len(ages.levels) + ages.codes
    counts = np.bincount(cell, minlength=len(origins.levels) * len(ages.levels))
    if counts.max() > 1:
        repeated = cell == counts.argmax()
        raise InputError(
            "Rows {rows} of {name} have the same origin and age. Give one row per cell, for one segment; TRIANGLE adds "
            "up a listing.",
            rows=data.rows_named(repeated),
            name=name,
        )
    values = np.full(len(counts), np.nan)
    values[cell] = data.numbers(amount)
    shape = len(origins.levels), len(ages.levels)
    return Laid(values.reshape(shape), list(origins.levels), list(ages.levels), is_sparse=True, caption=amount)


def _columns(data: Data, name: str, context: Context) -> tuple[str, str, str]:
    names = data.names
    in_order = names if len(names) == 3 else [None] * 3
    origins = [header for header in names if is_origin_header(header)] or [h for h in names if plain_name(h) in _YEAR]
    origin = _one(data, context.get("origin_column"), origins or in_order[:1], "origin_column", name)
    ages, valuations = _matching(_AGE, names), _matching(_VALUATION, names)
    # An age and a valuation date say the same thing, but a name such as Payment may also be that of the amounts.
    candidates = ages[:1] or [
        h for h in valuations if all(read_periods(data.factor(h, strict=False).levels[:50], any_day=True))
    ]
    age = _one(
        data, context.get("age_column"), candidates or [h for h in in_order if h != origin][:1], "age_column", name
    )
    others = [h for h in names if h not in (origin, age, *ages) and h != UNNAMED_INDEX]
    numeric = [h for h in others if not np.isnan(data.numbers(h, strict=False)).all()] if len(others) > 1 else others
    if len(numeric) > 1:
        numeric = [h for h in numeric if h not in valuations] or numeric
    given = context.get("amount_column") or ()
    chosen = given[context.triangles_read] if context.triangles_read < len(given) else None
    named = headers_for(name, numeric) or [h for h in numeric if name == "incurred" and names_case_reserves(h)]
    named = named or (headers_for("amount", numeric) if len(numeric) > 1 else [])
    return origin, age, _one(data, chosen, named or numeric, "amount_column", name)


def _one(data: Data, given: str | None, candidates: Sequence[Any], option: str, name: str) -> str:
    if given is not None:
        return data.require(given)
    if len(candidates) != 1 or candidates[0] is None:
        raise InputError(
            "{name} is in long form. Add the option {option} to choose, for each triangle, among its columns: {names}.",
            name=name,
            option=option,
            names=listed(data.names, 30),
        )
    return str(candidates[0])
