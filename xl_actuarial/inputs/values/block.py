"""A range with its numbers in one array, as the readers of triangles and matrices see it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from xl_actuarial.core.limits import LARGEST_NUMBER, usable
from xl_actuarial.core.types import Grid, Mask, Matrix
from xl_actuarial.inputs.values.cells import is_blank
from xl_actuarial.inputs.values.context import Context
from xl_actuarial.inputs.values.numbers import DecimalMark, marks_shown, number_readings, parse_numbers

_PLAIN = {float, type(None)}


@dataclass(frozen=True)
class Block:
    """`values` is NaN where there is no number. The value of 1,234 is provisional until `amounts` settles it."""

    cells: Grid
    values: Matrix
    filled: Mask
    name: str
    context: Context
    comma_separated: bool
    marks: set[DecimalMark]
    written: Mask
    """The cells that hold a number as text."""

    @classmethod
    def of(cls, cells: Grid, name: str, context: Context, *, comma_separated: bool = False) -> "Block":
        rows = list(cells)
        others: dict[tuple[int, int], tuple[float | None, float | None]] = {}
        for i, row in enumerate(cells):
            if not _PLAIN.issuperset(map(type, row)):
                rows[i] = [cell if type(cell) is float else None for cell in row]
                for j, cell in enumerate(row):
                    if type(cell) is int and abs(cell) < LARGEST_NUMBER:
                        rows[i][j] = cell
                    elif not (cell is None or type(cell) is float or is_blank(cell)):
                        others[i, j] = number_readings(cell)
        values = np.array(rows, dtype=float)
        filled, written = values == values, np.zeros(values.shape, dtype=bool)
        marks = marks_shown(others.values())
        uses_comma = context.get("decimal") == "comma" if context.get("decimal") else marks == {"comma"}
        for at, (point, comma) in others.items():
            number = comma if point is None or (uses_comma and comma is not None) else point
            filled[at], written[at], values[at] = True, number is not None, np.nan if number is None else number
        return cls(cells, usable(values), filled, name, context, comma_separated, marks, written)

    def row(self, row: int, columns: list[int]) -> list[Any]:
        return [self.cells[row][column] for column in columns]

    def column(self, column: int, rows: list[int]) -> list[Any]:
        return [self.cells[row][column] for row in rows]

    def amounts(self, rows: list[int], columns: list[int]) -> tuple[Matrix, Mask]:
        """The numbers of these cells, and which of them hold something else."""
        values = self.values[rows][:, columns]
        if self.written.any():
            written = self.written[rows][:, columns] & (values == values)
            texts = [self.cells[rows[i]][columns[j]] for i, j in np.argwhere(written).tolist()]
            decimal = self.context.get("decimal")
            values[written] = parse_numbers(
                texts, self.name, decimal, elsewhere=self.marks, comma_separated=self.comma_separated
            )
        return usable(values), self.filled[rows][:, columns] & (values != values)
