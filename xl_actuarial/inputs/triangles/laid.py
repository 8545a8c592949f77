"""Amounts and labels as a range holds them, on their way to a Triangle."""

import re
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from xl_actuarial.core import limits
from xl_actuarial.core.labels import folded
from xl_actuarial.core.messages import msg
from xl_actuarial.core.types import Mask, Matrix

_PIVOT = r"\b(?:sum of|somme de|(?:row|column) labels|etiquettes de)\b"


@dataclass(frozen=True)
class Laid:
    """Labels are None where the range has none. With `is_sparse`, a cell without a movement may be absent.

    `caption` holds the words above the amounts, and `valued_at` the date of a partial latest diagonal. `is_plain`
    marks a regular staircase.
    """

    values: Matrix
    origins: list[Any] | None
    ages: list[Any] | None
    dashes: Mask | None = None
    is_sparse: bool = False
    caption: str = ""
    valued_at: date | None = None
    is_plain: bool = False

    @property
    def is_pivot(self) -> bool:
        return bool(re.search(_PIVOT, folded(self.caption)))

    def take(self, rows: Any = slice(None), columns: Any = slice(None)) -> "Laid":
        def chosen(labels: list[Any] | None, which: Any) -> list[Any] | None:
            return labels and (labels[which] if isinstance(which, slice) else [labels[at] for at in which])

        dashes = None if self.dashes is None else self.dashes[rows][:, columns]
        values = self.values[rows][:, columns]
        return replace(
            self, values=values, origins=chosen(self.origins, rows), ages=chosen(self.ages, columns), dashes=dashes
        )

    def transposed(self) -> "Laid":
        dashes = None if self.dashes is None else self.dashes.T
        return replace(self, values=self.values.T, origins=self.ages, ages=self.origins, dashes=dashes)

    def moved(self, columns: Any, ages: list[Any] | None) -> "Laid":
        """Each cell in its new column. Those bound for a negative one hold nothing, and go."""
        kept = (columns >= 0) & ~np.isnan(self.values)
        rows, width = np.nonzero(kept)[0], int(columns[kept].max(initial=0)) + 1
        limits.check_limit(width, limits.AGES, msg("ages"))
        values, dashes = np.full((len(columns), width), np.nan), np.zeros((len(columns), width), dtype=bool)
        values[rows, columns[kept]] = self.values[kept]
        if self.dashes is not None:
            dashes[rows, columns[kept]] = self.dashes[kept]
        return replace(self, values=values, ages=ages and ages[:width], dashes=dashes)
