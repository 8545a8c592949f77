"""Where the rows of a listing come from: memory, or a file read in batches."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from xl_actuarial.core.data import Data, Factor
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.grouping import distinct
from xl_actuarial.core.messages import msg
from xl_actuarial.core.types import Indices, Label, Mask
from xl_actuarial.inputs.values.columns import cell_label
from xl_actuarial.inputs.values.numbers import MISSING

MOST_CELLS = 20_000_000
"""Segments x origins x ages."""
FIRST_ROWS = 2_000
WHOLE_NUMBER = "([1-9][0-9]{0,14})([.,]00?)?"
"""A pattern, for Python and for SQL, of a claim number that a program may have written with decimals."""

_FIGURES = re.compile(r"\d\d|^\W*\d")


class Source(Protocol):
    """`head` has the headers. `notes` are complete once the batches have been read."""

    @property
    def head(self) -> Data: ...

    @property
    def notes(self) -> Sequence[str]: ...

    def first_labels(self) -> Mapping[str, list[Label]]:
        """The distinct labels in the first rows of each column that holds any text."""

    def batches(self, columns: Mapping[str, str], labels: Sequence[str]) -> Iterator[tuple[Data, Indices | None]]:
        """The columns of these roles and these further ones, with a code for the claim of each row (-1: blank).

        A claim's rows are in one batch, in their own order. Dates and labels have the same levels in every batch.
        The batches can be read again.
        """

    def table(self, columns: Mapping[str, str], labels: Sequence[str]) -> Data:
        """The same columns, all at once."""

    def cells(self, name: str, row_numbers: Indices) -> list[Any]:
        """What a column holds in these rows."""


@dataclass(frozen=True)
class InMemory:
    head: Data

    @property
    def notes(self) -> Sequence[str]:
        return self.head.notes

    def first_labels(self) -> Mapping[str, list[Label]]:
        factors = {name: column for name, column in self.head.columns.items() if isinstance(column, Factor)}
        firsts = {name: np.unique(factor.codes[:FIRST_ROWS]).tolist() for name, factor in factors.items()}
        return text_labels(
            {name: [factors[name].levels[at] for at in found if at >= 0] for name, found in firsts.items()}
        )

    def batches(self, columns: Mapping[str, str], labels: Sequence[str]) -> Iterator[tuple[Data, Indices | None]]:
        if "claim" not in columns:
            yield self.head, None
            return
        yield self.head, claim_factor(self.head, columns["claim"]).codes.astype(np.intp)

    def table(self, columns: Mapping[str, str], labels: Sequence[str]) -> Data:
        return self.head

    def cells(self, name: str, row_numbers: Indices) -> list[Any]:
        order = np.argsort(self.head.row_numbers, kind="stable")
        rows = order[np.searchsorted(self.head.row_numbers, row_numbers, sorter=order)]
        return [self.head.cell(name, row) for row in rows.tolist()]


def claim_factor(data: Data, name: str) -> Factor:
    """What makes a claim, in a listing of any size: 7, "7.0" and "7 " are one, and "007" is another."""
    column: Any = data.columns[name]
    if not isinstance(column, Factor) and column.dtype.kind == "f" and (np.abs(column) > 2**53).any():
        raise InputError('The numbers in "{name}" are too long to be exact. Store them as text.', name=name)
    factor = data.factor(name, strict=False)
    if not isinstance(column, Factor):
        return factor
    keys = tuple(_claim_key(level) if isinstance(level, str) else level for level in factor.levels)
    return factor if keys == factor.levels else Factor.sorted(factor.codes, keys)


def _claim_key(text: str) -> Label | None:
    if text[0].isalpha() and text[-1].isdigit() and text.isascii():
        return text
    label = cell_label(text)
    if isinstance(label, str) and (whole := re.fullmatch(WHOLE_NUMBER, label)):
        return int(whole[1])
    return None if label in MISSING else label


def no_amount(data: Data, name: str) -> Mask:
    """The blanks of a column of amounts, with NA and the like, whatever other text the column holds."""
    column = data.columns[name]
    if isinstance(column, Factor):
        return column.spread([level in MISSING for level in column.levels], True, bool)
    return np.isnan(column)


def text_labels(columns: Mapping[str, Iterable[Any]]) -> dict[str, list[Label]]:
    """The distinct cells of those columns that hold words, and not numbers or dates."""
    found = {name: [cell for cell in dict.fromkeys(cells) if cell not in (None, "")] for name, cells in columns.items()}
    return {
        name: labels
        for name, labels in found.items()
        if any(isinstance(label, str) and not (label[0].isdecimal() or _FIGURES.search(label)) for label in labels)
    }


def segment_codes(data: Data, by: Sequence[str]) -> tuple[Indices, list[tuple[Label, ...]]]:
    """The segment of each row, and the labels of each segment. A blank is a label like any other."""
    codes = np.zeros(len(data), dtype=np.intp)
    labels: list[tuple[Label, ...]] = [()]
    for name in by:
        factor = data.factor(name, strict=False)
        levels = (msg("(blank)"), *factor.levels)
        found, codes = distinct(codes * len(levels) + factor.codes + 1)
        earlier, own = (part.tolist() for part in np.divmod(found, len(levels)))
        labels = [labels[at] + (levels[level],) for at, level in zip(earlier, own, strict=True)]
    return codes, labels


def segment_order(labels: tuple[Label, ...]) -> list[tuple[bool, Any]]:
    """A sort key that puts numbers before text."""
    return [(isinstance(label, str), label) for label in labels]
