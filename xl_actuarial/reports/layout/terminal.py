"""A table as aligned text."""

from functools import partial

from xl_actuarial.core.messages import Language, translate
from xl_actuarial.core.table import Table
from xl_actuarial.reports.layout.formats import displayed, is_number
from xl_actuarial.reports.layout.sheets import Cells

_FRENCH_DIGITS = str.maketrans({",": " ", ".": ","})


def figures_text(table: Table, language: Language = "en") -> str:
    """A table of one row, with one figure to a line."""
    cells = Cells.of(table, language)
    values = [_text(value, style, language) for value, style in zip(cells.rows[0], cells.formats[0], strict=True)]
    left, right = max(map(len, cells.headers)), max(map(len, values))
    lines = [f"{name:<{left}}  {value:>{right}}" for name, value in zip(cells.headers, values, strict=True)]
    return "\n".join([translate(table.title, language), *lines])


def _text(value: object, number_format: str, language: Language) -> str:
    shown = displayed(value, number_format)
    return shown.translate(_FRENCH_DIGITS) if language == "fr" and is_number(value) else shown


def table_text(table: Table, language: Language = "en") -> str:
    cells = Cells.of(table, language)
    text = partial(_text, language=language)
    lines = [list(map(str, cells.headers))]
    lines += [list(map(text, row, formats)) for row, formats in zip(cells.rows, cells.formats, strict=True)]
    for column in range(len(cells.headers)):
        width = max(len(line[column]) for line in lines)
        pad = str.ljust if cells.is_text(column) else str.rjust
        for line in lines:
            line[column] = pad(line[column], width)
    title = [translate(table.title, language)] if table.title else []
    return "\n".join([*title, *("  ".join(line).rstrip() for line in lines)])
