"""Rows numbered by their distinct values, without a sort where those are whole numbers that lie close together."""

from collections.abc import Iterable
from math import inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xl_actuarial.core.types import Indices


def distinct(values: NDArray[Any]) -> tuple[Any, Indices]:
    """As np.unique with return_inverse: the sorted distinct values, and the position of each value among them."""
    least, most = (values.min().item(), values.max().item()) if values.dtype.kind in "if" and len(values) else (0, inf)
    is_dense = least > -1e15 and most < 1e15 and most - least < 8 * len(values) + 1_000
    if not is_dense or (values.dtype.kind == "f" and (np.rint(values) != values).any()):
        return np.unique(values, return_inverse=True)
    # Indices have 32 bits in a browser, so the least value is taken off first.
    steps = np.subtract(values, least, dtype=np.int64 if values.dtype.kind == "i" else float)
    keys = steps.astype(np.intp, copy=False)
    used = np.zeros(int(most - least) + 1, dtype=bool)
    used[keys] = True
    found = np.flatnonzero(used)
    if len(found) < len(used):
        places = np.empty(len(used), dtype=np.intp)
        places[found] = np.arange(len(found))
        keys = places.take(keys)
    return np.add(found, least, dtype=steps.dtype).astype(values.dtype), keys


def group_rows(columns: Iterable[NDArray[Any]], rows: int) -> tuple[Indices, int]:
    """Number the distinct rows of columns of codes (from -1) or amounts, in sorted order; and count them."""
    key, size = np.zeros(rows, np.int64), 1
    for column in columns:
        codes = distinct(column)[1] if column.dtype.kind == "f" else column
        count = int(codes.max(initial=0)) + 1 - int(codes.min(initial=0))
        if size * count > 2**62:
            found, places = distinct(key)
            key, size = places.astype(np.int64), len(found)
        key *= count
        key += codes
        size *= count
    found, places = distinct(key)
    return places, len(found)


def first_rows(groups: Indices, count: int) -> Indices:
    """The first row of each group, from what group_rows gives."""
    firsts = np.full(count, len(groups), np.intp)
    np.minimum.at(firsts, groups, np.arange(len(groups)))
    return firsts


def row_hashes(columns: Iterable[NDArray[Any]], rows: int) -> NDArray[np.uint64]:
    """A 64-bit hash of each row of codes, numbers or days, equal where their bits are."""
    hashes = np.zeros(rows, np.uint64)
    for column in columns:
        hashes ^= (column.astype(np.int64) if column.dtype.kind == "i" else np.ascontiguousarray(column)).view(
            np.uint64
        )
        hashes ^= hashes >> np.uint64(32)
        hashes *= np.uint64(0x9E3779B97F4A7C15)
    return hashes
