"""Rows that count twice: copies, and a policy's exposure repeated beside each of its claims."""

from collections.abc import Iterable
from math import log
from typing import Any

import numpy as np

from xl_actuarial.core.data import Data, Factor
from xl_actuarial.core.findings import warning
from xl_actuarial.core.grouping import row_hashes
from xl_actuarial.core.types import Mask, Vector
from xl_actuarial.pricing.slips.headers import follows_claims, is_identifier, is_period

_PASTED_RUN = 15
_BEYOND_CHANCE = 16.0
"""Minus the logarithm of the probability under which chance is no explanation: about one in ten million."""


def row_keys(data: Data, names: Iterable[str]) -> Any:
    """A 64-bit hash of each row, equal for equal rows."""
    columns = (data.columns[name] for name in names)
    return row_hashes((column.codes if isinstance(column, Factor) else column for column in columns), len(data))


def _pairs(keys: Any) -> float:
    """The number of pairs of equal keys."""
    ordered = np.sort(keys)
    sizes = np.diff(np.flatnonzero(np.concatenate([[True], ordered[1:] != ordered[:-1], [True]]))).astype(float)
    return float(sizes @ (sizes - 1)) / 2


def _firsts(keys: Any) -> Any:
    """The position of the first row with the same key."""
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    return first[group]


def surprise(seen: float, expected: float) -> float:
    """Chernoff's bound on minus the logarithm of the chance that a Poisson count lies this far from its mean."""
    return (seen * log(seen / max(expected, 1e-9)) if seen else 0.0) - seen + expected


def repeated_rows(data: Data, cost: str | None = None, count: str | None = None) -> list[str]:
    """Alike rows are usual. They are copies if they share an identifier, a whole passage or an exact amount."""
    names = data.names
    if len(data) < 2:
        return []
    identifiers = [name for name in names if is_identifier(data, name)]
    keys, place = row_keys(data, names), np.arange(len(data))
    first = _firsts(keys) if _pairs(keys) else place
    copies, outcome = first != place, cost or count
    claimed = data.numbers(outcome, strict=False) > 0 if outcome else None
    if copies.any() and not any(_tells_rows_apart(data.take(~copies), name) for name in identifiers):
        copies = _pasted(first, copies, claimed)
    # Years of one policy are alike while it has no claim. Copies have their share of claims.
    if claimed is not None and claimed[copies].sum() < (due := claimed[~copies].mean() * copies.sum()) / 4 and due > 12:
        copies[:] = False
    if not copies.any() and cost:
        copies, first = _same_amounts(data, cost, [name for name in names if name not in (cost, *identifiers)])
    if not copies.any():
        return []
    note = warning(
        "repeated_rows",
        "Row {rows} repeat earlier rows, and count twice ({count:,} in all; row {row} is the same as row {first}). "
        "Remove the copies.",
        rows=data.rows_named(copies),
        count=int(copies.sum()),
        row=int(data.row_numbers[copies.argmax()]),
        first=int(data.row_numbers[first[copies.argmax()]]),
    )
    return [note]


def _tells_rows_apart(distinct: Data, identifier: str) -> bool:
    """Not so for a policy that has one row a year and no column of years."""
    keys = row_keys(distinct, [identifier, *(name for name in distinct.names if is_period(distinct, name))])
    return len(np.unique(keys)) > 0.8 * len(distinct)


def _pasted(first: Any, copies: Mask, claimed: Mask | None) -> Mask:
    """Runs of rows that repeat an earlier run in its order. A few odd ones do not break a run."""
    follows = np.append(False, copies[1:] & (np.diff(first) > 0) & (np.diff(first) <= 3))
    run = np.cumsum(~follows)
    return copies & (np.bincount(run)[run] >= _PASTED_RUN) & (np.bincount(run, claimed)[run] > 0)


def _same_amounts(data: Data, cost: str, others: list[str]) -> tuple[Mask, Any]:
    """Rows that share a rare amount and everything else, far more often than their profiles meet by chance."""
    amounts, copies, first = data.numbers(cost, strict=False), np.zeros(len(data), bool), np.arange(len(data))
    paid = np.flatnonzero(amounts > 0)
    _, amount, uses = np.unique(amounts[paid], return_inverse=True, return_counts=True)
    rare = uses[amount] <= 4
    if rare.sum() < max(20, len(paid) / 4):
        return copies, first
    rows, amount = paid[rare], amount[rare].astype(np.uint64)
    profile = row_keys(data.take(rows), others)
    chance = (_pairs(profile) + 1) / (len(rows) * (len(rows) - 1) / 2)
    seen, expected = _pairs(profile + amount), _pairs(amount) * chance
    if seen > 5 * expected and surprise(seen, expected) > _BEYOND_CHANCE:
        first[rows] = rows[_firsts(profile + amount)]
    return first != np.arange(len(data)), first


def rows_by_claim(data: Data, count: str, cost: str | None, exposure: Vector) -> list[str]:
    """After a join to the claims, rows with a claim have twins that rows without one lack."""
    claims = data.numbers(count)
    claimed = claims > 0
    if claimed.sum() < 2:
        return []
    names = [name for name in data.names if name not in (count, cost) and not follows_claims(data, name, claimed)]
    identifiers = [name for name in names if is_identifier(data, name)]
    counters = [name for name in identifiers if not _pairs(row_keys(data, [name])[claimed])]
    shared = [name for name in names if name not in counters]
    keys = row_keys(data, shared)
    rows = np.flatnonzero(claimed)
    first = _firsts(keys[rows])
    sizes = np.bincount(first)[first]
    # Each row of such a policy holds either one claim or the policy's whole count.
    twins = sizes > 1
    fits = (claims.max() == 1) | (claims[rows] == sizes)
    if not twins.any() or fits[twins].mean() < 0.9 or not _are_joined(keys, claimed, len(counters) < len(identifiers)):
        return []
    if cost and _pairs(row_keys(data, [*shared, cost])[rows]) > _pairs(keys[rows]) / 2:
        return []  # With the same amount too, they are copies.
    extra = np.zeros(len(data), bool)
    extra[rows[first != np.arange(len(rows))]] = True
    note = warning(
        "row_per_claim",
        "The data seems to have one row per claim: row {rows} repeat a policy with its exposure, which is {share:.1%} "
        "of all exposure. The frequency is then wrong. Give one row per policy, with its number of claims and their "
        "total cost.",
        rows=data.rows_named(extra),
        share=float(exposure[extra].sum() / exposure.sum()),
    )
    return [note]


def _are_joined(keys: Any, claimed: Mask, is_identified: bool) -> bool:
    with_claims, without = int(claimed.sum()), int((~claimed).sum())
    both = _pairs(keys[claimed])
    neither = _pairs(keys[~claimed])
    mixed = _pairs(keys) - both - neither
    if is_identified and neither + mixed <= both / 4:
        return True
    if without < 10:
        return False
    expected = (mixed + 1) * (with_claims - 1) / (2 * without)
    if both > 5 * expected and surprise(both, expected) > _BEYOND_CHANCE and neither < both:
        return True
    # Where profiles are few, twins still show as neighbours.
    alike = keys[1:] == keys[:-1]
    beside = claimed[1:] & claimed[:-1]
    expected = ((alike & ~beside).sum() + 1) / max((~beside).sum(), 1) * beside.sum()
    seen = float((alike & beside).sum())
    return bool(seen > 5 * expected and surprise(seen, expected) > _BEYOND_CHANCE)
