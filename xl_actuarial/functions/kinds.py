"""The kinds of argument that a worksheet function takes, each with its reader."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from xl_actuarial.inputs.context import Context
from xl_actuarial.inputs.records import read_data
from xl_actuarial.inputs.triangles import read_triangle
from xl_actuarial.inputs.vectors import read_by_origin, read_labels, read_matrix, read_numbers


@dataclass(frozen=True)
class Kind:
    """`read` turns cells into the value that the method receives; `options` are the reading options that it obeys."""

    name: str
    read: Callable[[Any, str, Context], Any] | None
    options: tuple[str, ...] = ()


TRIANGLE = Kind("triangle", read_triangle, ("incremental", "header", "origins"))
BY_ORIGIN = Kind("one value per origin", read_by_origin)
NUMBERS = Kind("numbers", read_numbers)
LABELS = Kind("labels", read_labels)
MATRIX = Kind("matrix", read_matrix)
DATA = Kind("table with headers", read_data)
VALUE = Kind("value", None)
"""A number, a word or a short list, read by the annotation of the method's parameter, as options are."""
