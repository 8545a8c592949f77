"""A rectangular result with a header row."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np

from xl_actuarial.core.types import Grid, Label

if TYPE_CHECKING:
    import pandas as pd

Format: TypeAlias = Literal["amount", "count", "factor", "percent", "number", "label"]
"""How a number is shown. "amount" takes its decimals from the size of the column, "number" from each value."""

TOTAL = "Total"


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of equal length under English headers. None and NaN are blank cells.

    A column without a format is a "label" if it is the first and a "number" otherwise. `row_formats` serves tables
    whose rows are different quantities. With `has_total`, the last row is a total: bold in reports, left off charts.
    """

    headers: tuple[Label, ...]
    columns: tuple[Any, ...]
    title: str = ""
    formats: Mapping[Label, Format] = field(default_factory=dict)
    row_formats: Sequence[Format | None] = ()
    has_total: bool = False

    def __post_init__(self) -> None:
        if len(self.headers) != len(self.columns) or len({len(column) for column in self.columns}) > 1:
            raise ValueError("A table needs one header per column and columns of equal length.")

    @classmethod
    def of(
        cls,
        columns: Mapping[Any, Any],
        *,
        title: str = "",
        formats: Mapping[Any, Format] | None = None,
        total: Mapping[Any, Any] | None = None,
    ) -> "Table":
        """A table from named columns. `total` gives the cells of a last row, which is labelled Total."""
        values = list(columns.values())
        if total is not None:
            last = {next(iter(columns)): TOTAL, **total}
            values = [[*_as_list(column), last.get(name)] for name, column in columns.items()]
        return cls(tuple(columns), tuple(values), title, formats or {}, has_total=total is not None)

    @classmethod
    def of_matrix(
        cls, corner: str, rows: Sequence[Label], columns: Sequence[Label], values: Any, *, title: str, style: Format
    ) -> "Table":
        """A two-way table, such as a triangle, with its row labels under `corner`."""
        return cls((corner, *columns), (rows, *np.asarray(values).T), title, dict.fromkeys(columns, style))

    @classmethod
    def of_figures(cls, figures: Sequence[tuple[str, Any, Format]], *, title: str = "") -> "Table":
        """An Item and a Value column, from (name, value, format) rows."""
        names, values, formats = zip(*figures, strict=True)
        return cls(("Item", "Value"), (names, values), title, row_formats=formats)

    def __len__(self) -> int:
        return len(self.columns[0])

    def __getitem__(self, header: Label) -> list[Any]:
        """One column, with its total if there is one."""
        if header not in self.headers:
            raise KeyError(header)
        return _cells(self.columns[self.headers.index(header)])

    def format_at(self, row: int, column: int) -> Format:
        if column and self.row_formats and (style := self.row_formats[row]):
            return style
        return self.formats.get(self.headers[column], "number" if column else "label")

    def rows(self) -> Grid:
        """The rows below the header, as plain Python values with None for a blank."""
        return list(map(list, zip(*map(_cells, self.columns), strict=True)))

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        if not len(self):
            return pd.DataFrame([], columns=list(self.headers))
        frame = pd.DataFrame(dict(enumerate(map(_frame_column, self.columns))), copy=False)
        frame.columns = list(self.headers)
        return frame


def _frame_column(column: Any) -> Any:
    """Floats need no look from pandas, cell by cell."""
    column = _as_list(column)
    is_real = set(map(type, column)) <= {float, type(None)}
    return numbers if is_real and not np.isnan(numbers := np.array(column, float)).all() else _cells(column)


def _as_list(column: Any) -> Sequence[Any]:
    return column.tolist() if isinstance(column, np.ndarray) else column


def _cells(column: Any) -> list[Any]:
    column = _as_list(column)
    if not any(issubclass(kind, np.generic) for kind in set(map(type, column))):
        return [None if value != value else value for value in column]
    return [None if value != value else value.item() if isinstance(value, np.generic) else value for value in column]
