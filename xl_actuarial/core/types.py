"""Type names shared by all layers."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Vector: TypeAlias = NDArray[np.floating[Any]]
Matrix: TypeAlias = NDArray[np.floating[Any]]
Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]

Label: TypeAlias = str | int | float
"""An origin, an age or the level of a factor, as the user wrote it."""

Grid: TypeAlias = list[list[Any]]
"""What a range holds: rows of numbers, text, Booleans, dates and None."""

ERROR_CELLS = frozenset(
    {
        *("#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#N/A", "#GETTING_DATA", "#SPILL!"),
        *("#CONNECT!", "#BLOCKED!", "#UNKNOWN!", "#FIELD!", "#CALC!", "#BUSY!", "#ERROR!"),
        # As French Excel saves them in a CSV file.
        *("#NUL!", "#VALEUR!", "#NOM?", "#NOMBRE!", "#EPARS!", "#PROPAGATION!"),
    }
)


def as_label(value: Any) -> Label:
    """A cell as a label: 2019.0 becomes 2019, and text stays text."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return int(value) if value.is_integer() else value
    return value if type(value) is int or isinstance(value, str) else str(value)
