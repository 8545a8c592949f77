"""Rows kept in memory and then in a temporary file as they arrive, and handed back in batches of whole claims."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import IO, Any

import numpy as np

from xl_actuarial.inputs.listings.large.fields import Chunk

_BUCKETS, _IN_MEMORY_BYTES = 1 << 12, 1 << 26
_SPREAD = np.uint64(0x9E3779B97F4A7C15)
"""2^64 over the golden ratio: the top bits of its multiples are even, whatever the pattern of the keys."""


class RowStore:
    """Each chunk is written in the order of its keys' buckets, so that a batch takes one slice of every chunk."""

    def __init__(self, file: IO[bytes], key: str | None) -> None:
        self._file, self._key, self.count = file, key, 0
        self._chunks: list[dict[str, Any]] = []  # Each column, or its place in the file and its type.
        self._room = _IN_MEMORY_BYTES
        self._sizes: list[int] = []
        self._edges: dict[int, Any] = {}

    def add(self, chunk: Chunk, *, has_keys: bool = True) -> None:
        """Without its final keys, a chunk waits for `complete`."""
        self._sizes.append(len(chunk["place"]))
        self.count += self._sizes[-1]
        self._chunks.append(self._write(self._sorted(len(self._chunks), chunk) if has_keys else chunk))

    def complete(self, with_keys: Callable[[Chunk], Chunk]) -> None:
        for at in range(len(self._chunks)):
            if self._key and at not in self._edges:
                self._chunks[at] = self._write(self._sorted(at, with_keys(self._read([(at, 0, self._sizes[at])]))))

    def _sorted(self, at: int, chunk: Chunk) -> Chunk:
        if self._key is None:
            return chunk
        # Rows without a claim number may go to any batch.
        keys = chunk[self._key] if chunk[self._key].all() else np.where(chunk[self._key], chunk[self._key], at)
        buckets = (keys.astype(np.uint64, copy=False) * _SPREAD >> np.uint64(52)).astype(np.uint16)
        self._edges[at] = np.append(0, np.bincount(buckets, minlength=_BUCKETS).cumsum())
        order = np.argsort(buckets, kind="stable")
        return {name: values.take(order) for name, values in chunk.items()}

    def _write(self, chunk: Chunk) -> dict[str, Any]:
        self._room -= sum(values.nbytes for values in chunk.values())
        if self._room >= 0:
            return chunk
        places = {}
        for name, values in chunk.items():
            places[name] = self._file.seek(0, 2), values.dtype
            self._file.write(np.ascontiguousarray(values).data.cast("B"))
        return places

    def _read(self, slices: list[tuple[int, int, int]]) -> Chunk:
        size, filled, batch = sum(stop - start for _, start, stop in slices), 0, Chunk()
        for at, start, stop in slices:
            for name, held in self._chunks[at].items():
                place, dtype = held if isinstance(held, tuple) else (None, held.dtype)
                if name not in batch:
                    batch[name] = np.zeros(size, dtype)
                if place is None:
                    batch[name][filled : filled + stop - start] = held[start:stop]
                else:
                    self._file.seek(place + start * dtype.itemsize)
                    self._file.readinto(batch[name][filled : filled + stop - start].view(np.uint8))  # type: ignore[attr-defined]
            filled += stop - start
        return batch

    def whole(self) -> Chunk:
        return self._read([(at, 0, size) for at, size in enumerate(self._sizes)])

    def batches(self, rows: int) -> Iterator[Chunk]:
        """Of about this many rows. Those of a claim stay in their order."""
        if self._key is None:
            yield from (self._read([(at, 0, size)]) for at, size in enumerate(self._sizes))
            return
        cuts = np.linspace(0, _BUCKETS, min(self.count // rows + 1, _BUCKETS) + 1).astype(int).tolist()
        for first, end in pairwise(cuts):
            slices = [(at, int(edges[first]), int(edges[end])) for at, edges in sorted(self._edges.items())]
            if filled := [(at, start, stop) for at, start, stop in slices if stop > start]:
                yield self._read(filled)
