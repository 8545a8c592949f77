"""Claim counts given as an option, which can hold a list and not a triangle."""

from dataclasses import replace
from typing import Any

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.reserves import Reserves
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.reserving.methods.counts.frequency_severity import frequency_severity


def with_listed_counts(paid: Triangle, counts: Any, **options: Any) -> Reserves:
    """`counts` is a triangle, or its filled cells, row by row."""
    if isinstance(counts, list | tuple) and not any(map(np.ndim, counts)):
        cells = paid.observed.copy()
        cells[: paid.has_pooled_row] &= len(counts) == cells.sum()
        if len(counts) != cells.sum():
            raise InputError(
                "counts has {size} values for the {count} filled cells of paid. List them row by row.",
                size=len(counts),
                count=int(cells.sum()),
            )
        values = np.where(paid.observed, 0.0, np.nan)
        values[cells] = counts
        if (falls := (values[:, 1:] < 0.5 * values[:, :-1]) & cells[:, 1:]).any():
            raise InputError(
                "The count falls by over half after {places}. List cumulative counts row by row, oldest first.",
                places=paid.places(falls),
            )
        counts = replace(paid, values=values, notes=(), prior_reserve=None)
    return frequency_severity(paid, counts, **options)
