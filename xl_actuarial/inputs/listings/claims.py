"""What depends on all the rows of a claim: its first date, the changes in its balances, and its excess."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xl_actuarial.core.grouping import distinct
from xl_actuarial.core.types import Indices, Mask, Vector

_SAMPLED_CLAIMS = 5_000


@dataclass(frozen=True, eq=False)
class Claims:
    """The claim of each row, as a code below `count`, and its day as a number from 0 (0: undated)."""

    codes: Indices
    days: Indices
    count: int
    reused: int

    @classmethod
    def of(cls, codes: Indices, homes: Indices, days: Indices) -> "Claims":
        """A row without a number is its own claim, and so are a number's rows in another segment or origin period."""
        blank = codes < 0
        if blank.any():
            codes = np.where(blank, codes.max() + np.cumsum(blank), codes)
        home = np.zeros(codes.max(initial=0) + 1, dtype=np.intp)
        home[codes] = homes
        astray = home[codes] != homes
        reused = len(np.unique(codes[astray]))
        if reused:
            codes = distinct(distinct(homes)[1] * len(home) + codes)[1]
        return cls(codes, days, int(codes.max(initial=0)) + 1, reused)

    @cached_property
    def order(self) -> Indices:
        """Rows by claim, then by day, then as listed."""
        keys, bits = (
            self.codes.astype(np.int64) * (self.days.max(initial=0) + 1) + self.days,
            len(self.days).bit_length(),
        )
        if int(keys.max(initial=0)).bit_length() + bits > 63:
            return np.argsort(keys, kind="stable")
        # Sorting values that carry their row is several times faster than a stable sort of positions.
        return (np.sort(keys << bits | np.arange(len(keys))) & (1 << bits) - 1).astype(np.intp, copy=False)

    def totals(self, amounts: Vector) -> Vector:
        return np.bincount(self.codes, amounts, self.count).astype(float, copy=False)

    def first_rows(self, rows: Indices, ranks: Indices) -> Indices:
        """One of `rows` for each claim: the first listed among those of the lowest rank (from 0)."""
        nothing = np.iinfo(np.intp).max
        best = np.full(self.count, nothing)
        np.minimum.at(best, self.codes[rows], ranks * len(self.codes) + rows)
        return best[best != nothing] % max(len(self.codes), 1)

    def movements(self, balances: Vector, kept: Mask) -> tuple[Vector, float, int]:
        """Changes between each claim's kept balances; the sum of the last balances; how many of one day differ.

        A blank leaves the balance as it was. If a claim's last row is not kept, it takes the rest of the change.
        """
        given = self.order[~np.isnan(balances[self.order])]
        used = given[kept[given]]
        opens = np.diff(self.codes[used], prepend=-1) != 0
        moved = np.zeros(len(balances))
        moved[used] = np.where(opens, balances[used], np.diff(balances[used], prepend=0.0))
        rivals = ~opens & (np.diff(self.days[used], prepend=-1) == 0) & (moved[used] != 0)
        last = given[np.diff(self.codes[given], append=-1) != 0]
        outside = last[~kept[last]]
        moved[outside] = balances[outside] - self.totals(moved)[self.codes[outside]]
        return moved, float(balances[last].sum()), int(rivals.sum())

    def steps(self, amounts: Vector, kept: Mask) -> tuple[int, int]:
        """How often an amount is above and below the claim's previous one, in a sample. Running totals only rise."""
        rows = np.flatnonzero(kept & (self.codes < _SAMPLED_CLAIMS) & (amounts > 0))
        rows = rows[np.lexsort((self.days[rows], self.codes[rows]))]
        changes = np.diff(amounts[rows])[np.diff(self.codes[rows]) == 0]
        return int((changes > 0).sum()), int((changes < 0).sum())

    def excess(self, amounts: Vector, threshold: float) -> Vector:
        """The part of each movement that takes its claim's running total above the threshold, or back."""
        rows = np.flatnonzero((self.totals(np.maximum(amounts, 0.0)) > threshold)[self.codes])
        rows = rows[np.lexsort((self.days[rows], self.codes[rows]))]
        opens = np.diff(self.codes[rows], prepend=-1) != 0
        running = np.cumsum(amounts[rows])
        running -= (running - amounts[rows])[opens][np.cumsum(opens) - 1]
        above = np.maximum(running - threshold, 0.0)
        excess = np.zeros(len(amounts))
        excess[rows] = np.where(opens, above, np.diff(above, prepend=0.0))
        return excess
