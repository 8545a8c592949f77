"""The kinds of argument that a worksheet function takes, each with its reader."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from xl_actuarial.inputs.records.reader import read_data
from xl_actuarial.inputs.triangles.reader import read_triangle
from xl_actuarial.inputs.values.context import READING_HELP, TEXT_OPTIONS, Context
from xl_actuarial.inputs.vectors.reader import read_by_origin, read_labels, read_matrix, read_numbers


@dataclass(frozen=True)
class Kind:
    """`read` turns cells into the value that the method receives; `options` are the reading options that it obeys."""

    name: str
    read: Callable[[Any, str, Context], Any] | None
    options: tuple[str, ...] = ()


TRIANGLE = Kind("triangle", read_triangle, tuple(READING_HELP))
BY_ORIGIN = Kind("one value per origin", read_by_origin, TEXT_OPTIONS)
NUMBERS = Kind("numbers", read_numbers, ("decimal", "encoding"))
LABELS = Kind("labels", read_labels, ("encoding",))
MATRIX = Kind("matrix", read_matrix, ("decimal", "encoding"))
DATA = Kind("table with headers", read_data, TEXT_OPTIONS)
VALUE = Kind("value", None)
"""A number, a word or a short list, read by the annotation of the method's parameter, as options are."""
