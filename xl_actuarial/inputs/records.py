"""A range with a header row to Data."""

from typing import Any

from xl_actuarial.core.data import Data, as_data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.types import as_label
from xl_actuarial.inputs.cells import as_grid, is_blank, to_number
from xl_actuarial.inputs.context import Context


def read_data(cells: Any, name: str, context: Context) -> Data:
    if isinstance(cells, Data) or hasattr(cells, "items"):
        return as_data(cells)
    numbered = [(number, row) for number, row in enumerate(as_grid(cells), 1) if not all(map(is_blank, row))]
    if len(numbered) < 2:
        raise InputError("{name} needs a header row and at least one row below it.", name=name)
    numbers, rows = zip(*numbered, strict=True)
    columns: dict[str, list[Any]] = {}
    for header, *column in zip(*rows, strict=True):
        if is_blank(header):
            continue
        header = str(as_label(header)).strip()
        if header in columns:
            raise InputError('The header "{header}" appears twice in {name}. Rename one.', header=header, name=name)
        columns[header] = [_typed(cell) for cell in column]
    return Data(columns, numbers[1:])


def _typed(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    number = to_number(cell)
    return (cell.strip() or None) if number is None else number
