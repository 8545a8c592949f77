"""A long table, with one row per segment, origin and age, as a stack of triangles."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from xl_actuarial.core import limits
from xl_actuarial.core.data import Data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.labels import is_prior
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.core.types import Indices, Label, Mask, Matrix
from xl_actuarial.inputs.listings.meaning.currencies import Currencies
from xl_actuarial.inputs.listings.source import no_amount
from xl_actuarial.inputs.values import timeline
from xl_actuarial.inputs.values.periods import age_number, read_periods


def origin_rows(data: Data, name: str) -> tuple[Indices, list[Label]]:
    """The row of each record, and the origins from the oldest."""
    factor = data.factor(name)
    pooled = [is_prior(level) for level in factor.levels]
    keys: list[Any] = [period and period.start for period in read_periods(factor.levels, name, any_day=True)]
    if not all(key or is_pooled for key, is_pooled in zip(keys, pooled, strict=True)):
        keys = [re.sub(r"\d+", lambda digits: digits[0].zfill(12), str(level)) for level in factor.levels]
    order = sorted(range(len(keys)), key=lambda at: (0, at) if pooled[at] else (1, keys[at]))
    return np.argsort(order)[factor.codes], [factor.levels[at] for at in order]


def age_columns(
    data: Data, name: str, row: Indices, origins: Sequence[Label], year_end: int
) -> tuple[Indices, list[Label], date | None]:
    """The column of each record, the ages, and the valuation date if it cuts the latest diagonal short.

    Calendar periods or dates become ages in months.
    """
    valued_at = None
    factor = data.factor(name)
    days = [day for level in factor.levels if (day := timeline.last_day(level, year_end))]
    if len(days) == len(factor.levels):
        ends = np.array([timeline.months_elapsed(day) for day in days])
        *steps, last = np.diff(np.unique(ends), prepend=ends.min()).round(2).tolist()
        if len(set(steps[1:])) == 1 and last < steps[-1]:
            valued_at = max(days)
            ends[ends == ends.max()] += steps[-1] - last
        numbers = np.round(ends[factor.codes] - dated_origins(origins, year_end)[0][row], 2)
        data.refuse(numbers <= 0, name, msg("a date after the start of its origin"))
        ages, column = np.unique(numbers, return_inverse=True)
    else:
        numbers = np.array([age_number(level) for level in factor.levels], dtype=float)
        data.refuse(np.isnan(numbers)[factor.codes], name, msg("an age"))
        ages, places = np.unique(numbers, return_inverse=True)
        column = places[factor.codes]
    limits.check_limit(len(ages), limits.AGES, msg("ages"))
    if len(set(np.diff(ages).round(2).tolist())) > 1:
        raise InputError(
            'The ages of "{name}" are not evenly spaced: {ages}.', name=name, ages=listed(ages.tolist(), 20)
        )
    return column, [int(age) if age.is_integer() else age for age in ages.tolist()], valued_at


def dated_origins(origins: Sequence[Label], year_end: int) -> tuple[Indices, int]:
    if found := timeline.origin_starts(origins, year_end):
        return found
    raise InputError(
        "Dates need origins that are periods, such as 2019 or 2019Q3, not {origins}.", origins=listed(origins)
    )


@dataclass
class LongTable:
    """Records with the flat position of each in (segments, origins, ages).

    The segments lie side by side in memory (Fortran's order), which makes sums over origins or ages fast.
    """

    data: Data
    segment: Indices
    cell: Indices
    shape: tuple[int, int, int]
    origins: Sequence[Label]
    ages: Sequence[Label]
    currencies: Currencies
    problems: dict[int, str] = field(default_factory=dict)
    summed: bool = False
    _given: list[Mask] = field(default_factory=list)

    @cached_property
    def has_rows(self) -> Mask:
        """The cells that have an amount. Read it once the amounts have been read."""
        return np.logical_or.reduce(self._given)

    def _sums(self, name: str) -> tuple[Matrix, Indices]:
        numbers = self.data.numbers(name, strict=False)
        given = np.abs(numbers) <= 1e20
        numbers = self.currencies.converted(self.data, name, numbers, given)
        cells, size = self.cell, int(np.prod(self.shape))
        if not given.all():
            bad = ~given & ~no_amount(self.data, name)
            for segment in np.unique(self.segment[bad]).tolist():
                try:
                    self.data.refuse(bad & (self.segment == segment), name, msg("a number"))
                except InputError as error:
                    self.problems.setdefault(segment, error.message)
            cells, numbers = cells[given], numbers[given]
        counts = np.bincount(cells, minlength=size)
        self.summed |= bool(counts.max() > 1)
        sums = np.bincount(cells, numbers, size).astype(float, copy=False)
        sums[counts == 0] = np.nan
        return sums.reshape(self.shape, order="F"), counts.reshape(self.shape, order="F")

    def _refuse(self, origins: Mask, reason: Callable[[Label], str]) -> None:
        for segment in np.flatnonzero(origins.any(axis=1)).tolist():
            self.problems.setdefault(segment, reason(self.origins[int(origins[segment].argmax())]))

    def amounts(self, name: str, incremental: bool) -> Matrix:
        sums, counts = self._sums(name)
        self._given.append(counts > 0)
        if incremental:
            # A period without payments often has no row; the other segments show that it is in the past.
            outline = Triangle(
                np.where(counts.any(axis=0) | (np.arange(self.shape[2]) == 0), 0.0, np.nan), self.origins, self.ages
            )
            past = (outline.calendar <= 0) & np.maximum.accumulate(counts.any(axis=2), axis=1)[..., None]
            return np.where(past, np.nan_to_num(sums).cumsum(axis=2), np.nan)
        if not self.summed:
            return sums
        self._refuse(
            ((counts > 0) & (counts < counts.max(axis=2, keepdims=True))).any(axis=2),
            lambda origin: msg(
                "Origin {origin} has more rows at some ages than at others, so their sums cannot be compared. "
                "Remove repeated rows, or add the column that tells them apart to the segments.",
                origin=origin,
            ),
        )
        return sums

    def premium(self, name: str) -> Matrix:
        sums, _ = self._sums(name)
        lowest, highest = np.fmin.reduce(sums, axis=2), np.fmax.reduce(sums, axis=2)
        self._refuse(
            highest - lowest > 1e-9 * np.abs(highest),
            lambda origin: msg("The premium of origin {origin} changes with age. Give one per origin.", origin=origin),
        )
        return highest
