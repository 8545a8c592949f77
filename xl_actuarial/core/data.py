"""Records under a header row, held by column."""

import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import TYPE_CHECKING, Any, TypeAlias, Union

import numpy as np
from numpy.typing import NDArray

from xl_actuarial.core import limits
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.grouping import distinct
from xl_actuarial.core.messages import Message, listed, msg
from xl_actuarial.core.types import ERROR_CELLS, Indices, Label, Mask, Vector, as_label

if TYPE_CHECKING:
    import pandas as pd

Dates: TypeAlias = NDArray[np.datetime64]
_EXCEL_EPOCH = np.datetime64("1899-12-30", "D")
_FIRST_SERIAL, _LAST_SERIAL = 2_201, 2_958_465  # 1906-01-09 and 9999-12-31
DAY, MONTH, YEAR = np.timedelta64(1, "D"), np.timedelta64(1, "M"), np.timedelta64(1, "Y")
_NO_DATE = np.datetime64("NaT", "D")


@dataclass(frozen=True, eq=False)
class Factor:
    """Labels as codes into their sorted levels (numbers first); -1 is a blank.

    `numbers` and `days` give what text levels such as "007" or "31/12/2020" are worth when the column is used as
    numbers or as dates. A message in their place says why that cannot be known.
    """

    codes: NDArray[np.integer[Any]]
    levels: tuple[Label, ...]
    numbers: Mapping[Label, float] | Message = field(default_factory=dict, repr=False)
    days: Mapping[Label, np.datetime64] | Message = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, values: Any) -> "Factor":
        if isinstance(values, np.ndarray) and values.dtype.kind in "iufUM":
            found, codes = distinct(values)
            if found.dtype.kind in "iuf" and (np.abs(found) < 1e15).all():  # Sorted already, and without blanks.
                levels, is_whole = found.astype(object), found % 1 == 0
                levels[is_whole] = found[is_whole].astype(np.int64)
                return cls(codes.astype(np.int32), tuple(levels.tolist()))
            return cls.sorted(codes, found.tolist())
        first_seen: dict[Any, int] = {}
        codes = np.fromiter((first_seen.setdefault(value, len(first_seen)) for value in values), np.int32, len(values))
        return cls.sorted(codes, list(first_seen))

    @classmethod
    def sorted(cls, codes: Any, values: Sequence[Any]) -> "Factor":
        """From codes into values that may be unsorted, repeated or blank."""
        labels = list(map(_level, values))
        texts = {label for label in labels if isinstance(label, str)}
        numbers = {label for label in labels if not (label is None or isinstance(label, str))}
        # Codes such as 01 and 02 come before 10.
        padded = sorted(text for text in texts if text[0] == "0" and text.isdecimal())
        levels: list[Label] = [*sorted([*numbers, *padded], key=float), *sorted(texts.difference(padded))]
        rank: dict[Label | None, int] = {level: index for index, level in enumerate(levels)}
        recode = np.array([*(rank.get(label, -1) for label in labels), -1], dtype=np.int32)
        return cls(recode[codes], tuple(levels))

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, rows: Any) -> "Factor":
        """The chosen rows, with only the levels that they use."""
        codes = self.codes[rows]
        used = np.bincount(codes + 1, minlength=len(self.levels) + 1)[1:] > 0
        recode = np.append(np.cumsum(used) - 1, -1).astype(np.int32)
        levels = tuple(level for level, kept in zip(self.levels, used, strict=True) if kept)
        return replace(self, codes=recode[codes], levels=levels)

    def spread(self, by_level: Sequence[Any], blank: Any, dtype: Any = None) -> Any:
        """One value per row, from one value per level."""
        return np.array([*by_level, blank], dtype=dtype)[self.codes]

    def labels(self) -> NDArray[Any]:
        """One label per row, with None for a blank."""
        return self.spread(self.levels, None, object)


Column: TypeAlias = Vector | Dates | Factor


def plain_name(name: Any) -> str:
    """A header without case, accents, spaces or punctuation, for matching."""
    return "".join(c for c in unicodedata.normalize("NFKD", str(name)).casefold() if c.isalnum())


class Data:
    """Named columns of numbers, dates or labels. Each row keeps its number in the source, for messages.

    A bad cell is refused only when its column is used. `strict=False` returns it as a blank instead, for audits that
    list such rows themselves. Pass `notes` on to the result.
    """

    def __init__(self, columns: Mapping[Any, Any], row_numbers: Any = None, notes: Sequence[str] = ()) -> None:
        self.columns: dict[str, Column] = {str(name): _as_column(values) for name, values in columns.items()}
        sizes = {len(column) for column in self.columns.values()}
        if len(sizes) != 1:
            raise InputError("The data needs at least one column, and all columns of the same length.")
        (size,) = sizes
        limits.check_limit(size, limits.ROWS, msg("rows"))
        self.row_numbers: Indices = np.arange(2, size + 2) if row_numbers is None else np.asarray(row_numbers)
        self.notes = tuple(notes)

    def __len__(self) -> int:
        return len(self.row_numbers)

    @property
    def names(self) -> list[str]:
        return list(self.columns)

    def find(self, *names: str) -> str | None:
        """The header that matches the first possible name, whatever its case, accents and spacing."""
        for name in names:
            if name in self.columns:
                return name
            matches = [header for header in self.columns if plain_name(header) == plain_name(name)]
            if len(matches) == 1:
                return matches[0]
        return None

    def require(self, name: str, *aliases: str) -> str:
        """As find, but a missing column is refused with the nearest header."""
        if found := self.find(name, *aliases):
            return found
        close = get_close_matches(name, self.names, n=1)
        raise InputError(
            'The data has no column "{name}".{hint} Its columns are: {names}.',
            name=name,
            hint=msg(' Did you mean "{name}"?', name=close[0]) if close else "",
            names=listed(self.names, 30),
        )

    def is_numeric(self, name: str) -> bool:
        """Whether the column holds no text, error cells apart."""
        column = self.columns[self.require(name)]
        if isinstance(column, Factor):
            is_text = any(isinstance(level, str) and level not in ERROR_CELLS for level in column.levels)
            return isinstance(column.numbers, Message) or not is_text
        return column.dtype.kind == "f"

    def blanks(self, name: str) -> Mask:
        column = self.columns[self.require(name)]
        return column.codes < 0 if isinstance(column, Factor) else np.isnan(column)

    def numbers(self, name: str, *, strict: bool = True) -> Vector:
        column: Any = self.columns[self.require(name)]
        if isinstance(column, Factor):
            known = _settled(column.numbers)
            by_level = [known.get(level, np.nan if isinstance(level, str) else level) for level in column.levels]
            column = column.spread(by_level, np.nan, float)
        elif column.dtype.kind == "M":
            column = np.full(len(self), np.nan)
        numbers = limits.usable(column)
        if strict:
            self.refuse(np.isnan(numbers), name, msg("a number"))
        return numbers

    def dates(self, name: str, *, strict: bool = True) -> Dates:
        """Days, from dates, from Excel's serial numbers or from text written as 2020-12-31."""
        column: Any = self.columns[self.require(name)]
        if isinstance(column, Factor):
            known = _settled(column.days)
            by_level = [known[level] if level in known else _as_day(level) for level in column.levels]
            column = column.spread(by_level, _NO_DATE, "datetime64[D]")
        elif column.dtype.kind == "f":
            column = days_from_numbers(column)
        if strict:
            self.refuse(np.isnat(column), name, msg("a date"))
        return column

    def factor(self, name: str, *, strict: bool = True) -> Factor:
        column = self.columns[self.require(name)]
        factor = column if isinstance(column, Factor) else Factor.of(column)
        if factor is column and not ERROR_CELLS.isdisjoint(factor.levels):
            factor = Factor.sorted(factor.codes, [None if level in ERROR_CELLS else level for level in factor.levels])
        if strict:
            self.refuse(factor.codes < 0, name, msg("a value"))
        return factor

    def cell(self, name: str, row: int) -> Any:
        """What one cell holds, or None for a blank."""
        column = self.columns[self.require(name)]
        if isinstance(column, Factor):
            return column.levels[column.codes[row]] if column.codes[row] >= 0 else None
        return None if np.isnan(column[row]) else as_label(column[row])

    def refuse(self, bad: Mask, name: str, expected: str) -> None:
        """Refuse the marked rows of a column, if any. `expected` is a message such as msg("a positive number")."""
        if bad.any():
            first = self.cell(name, int(bad.argmax()))
            raise InputError(
                'Column "{name}" needs {expected} in row {rows} (found {found}). Fix or remove those rows.',
                name=self.require(name),
                expected=expected,
                rows=self.rows_named(bad),
                found=msg("a blank") if first is None else first,
            )

    def rows_named(self, rows: Mask) -> str:
        """The source numbers of the first few marked rows, for messages."""
        numbers = self.row_numbers[rows]
        return listed(numbers[:8].tolist(), count=len(numbers))

    def take(self, rows: Any) -> "Data":
        """The rows chosen by a mask or by positions."""
        columns = {name: column[rows] for name, column in self.columns.items()}
        return type(self)(columns, self.row_numbers[rows], self.notes)

    def with_columns(self, columns: Mapping[str, Any]) -> "Data":
        return type(self)({**self.columns, **columns}, self.row_numbers, self.notes)


DataLike: TypeAlias = Union[Data, Mapping[str, Any], "pd.DataFrame"]


def as_data(value: Any) -> Data:
    """Data from itself, from a DataFrame or from a mapping of columns."""
    if isinstance(value, Data):
        return value
    if not hasattr(value, "items"):
        raise InputError("The data must be a table with a header row.")
    columns = dict(value.items())
    if len(columns) != len(value.keys()):
        raise InputError("Two columns of the data have the same header. Make the headers unique.")
    return Data(columns)


def _level(value: Any) -> Label | None:
    if value is None or value != value or value == "":
        return None
    return str(value) if type(value) is int and abs(value) > limits.LARGEST_NUMBER else as_label(value)


def _settled(meanings: Mapping[Label, Any] | Message) -> Mapping[Label, Any]:
    if isinstance(meanings, Message):
        raise InputError(meanings)
    return meanings


def _as_column(values: Any) -> Column:
    if isinstance(values, Factor):
        return values
    if hasattr(values, "factorize"):  # a pandas Series
        if values.dtype.kind in "iuf":
            values = values.to_numpy(
                dtype=float, **({} if isinstance(values.dtype, np.dtype) else {"na_value": np.nan})
            )
        elif values.dtype.kind == "M":
            values = values.dt.tz_localize(None).to_numpy()
        else:
            import pandas as pd

            # Text that is held as objects is coded twice as fast without its Series.
            is_plain = getattr(values.dtype, "storage", "") == "python"
            codes, found = pd.factorize(np.asarray(values.array)) if is_plain else values.factorize()
            return Factor.sorted(codes, list(found))
    if not isinstance(values, np.ndarray) and {*map(type, values)} <= {int, float, type(None)}:
        try:
            return np.array(values, dtype=float)
        except OverflowError:
            raise InputError("The data holds a number too large to be real. Fix that cell.") from None
    if isinstance(values, np.ndarray) and values.dtype.kind in "iufbM":
        return values.astype("datetime64[D]" if values.dtype.kind == "M" else float, copy=False)
    return Factor.of(values)


def days_from_numbers(numbers: Vector) -> Dates:
    """Excel's serial numbers, or 20201231. A year (2020) or a month (202012) is not taken for a serial number."""
    serial = (numbers >= _FIRST_SERIAL) & (numbers <= _LAST_SERIAL) & ~((numbers > 190_000) & (numbers < 220_013))
    days = np.where(serial, _EXCEL_EPOCH + np.where(serial, numbers, 0).astype("timedelta64[D]"), _NO_DATE)
    compact = np.flatnonzero((numbers > 19_000_100) & (numbers <= 99_991_231) & (numbers == np.floor(numbers)))
    year, rest = np.divmod(numbers[compact].astype(np.int64), 10_000)
    month, day = np.divmod(rest, 100)
    start = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    found = start.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    real = (month >= 1) & (month <= 12) & (found.astype("datetime64[M]") == start) & ((year < 2200) | (rest == 1231))
    days[compact[real]] = found[real]
    return days


def _as_day(level: Label) -> np.datetime64:
    if not isinstance(level, str):
        return days_from_numbers(np.array([level], dtype=float))[0]
    try:
        return np.datetime64(level[:10], "D") if len(level) >= 10 and level[4] == "-" else _NO_DATE
    except ValueError:
        return _NO_DATE
