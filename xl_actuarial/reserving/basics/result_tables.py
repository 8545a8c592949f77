"""The output of one function as the input of another: a Result, one of its tables, or the range that it spilled."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.data import Data, DataLike, as_data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import translate_term
from xl_actuarial.core.result import Result
from xl_actuarial.core.table import TOTAL, Table
from xl_actuarial.core.types import Label, Mask, Vector

TableLike: TypeAlias = Result | Table | DataLike | ArrayLike
_LARGEST = 1e30


def as_table(value: Any, output: str = "summary") -> Data | None:
    """Named columns, total row included, or None for bare numbers. A Result gives `output` if it has it."""
    if isinstance(value, Result):
        value = value.table(output if output in value.all_parts() else "summary")
    if isinstance(value, Table):
        return Data({header: value[header] for header in value.headers})
    is_series = getattr(value, "ndim", 2) == 1
    return as_data(value) if isinstance(value, Data) or (hasattr(value, "keys") and not is_series) else None


def header(table: Data, name: str) -> str | None:
    """A column under its English header, or under the French one of a report sheet."""
    return table.find(name, translate_term(name, "fr"))


def column(table: Data, name: str) -> Vector:
    return as_amounts(table.numbers(header(table, name) or name), name)


def labels(table: Data) -> list[Label]:
    return table.factor(table.names[0]).labels().tolist()


def total_rows(table: Data) -> Mask:
    first = table.factor(table.names[0], strict=False)
    return first.spread([str(level).casefold() == TOTAL.casefold() for level in first.levels], False, bool)


def without_total(table: Data) -> Data:
    return table.take(~total_rows(table))


def as_amounts(values: Any, name: str) -> Vector:
    """One or more finite numbers in a line."""
    try:
        array = np.atleast_1d(np.squeeze(np.array(values, dtype=float)))
    except (TypeError, ValueError):
        raise InputError("{name} must hold numbers only.", name=name) from None
    if array.ndim != 1 or not array.size:
        raise InputError("{name} must be one row or one column.", name=name)
    if not (np.abs(array) <= _LARGEST).all():
        raise InputError("{name} holds a blank, or a number too large to be real. Fix that cell.", name=name)
    return array
