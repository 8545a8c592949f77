"""Who each row of members and of claims is about."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from xl_actuarial.core.data import Factor
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.types import Indices, Mask
from xl_actuarial.health.join import recoded
from xl_actuarial.health.members import number_people
from xl_actuarial.health.topup.columns import TopupRows, groups


@dataclass(frozen=True, eq=False)
class Identities:
    """`claimant` is each claim's code among the `ids`, or -1. `family` is known where relatives share a number."""

    ids: Factor
    claimant: Indices
    keys: tuple[str, ...] = ("member",)
    family: Factor | None = None


def identify(members: TopupRows, claims: TopupRows) -> Identities:
    """The member number, completed by the contract or the beneficiary where several people share it."""
    ids = members.labels("member")
    code = recoded(claims.labels("member"), ids)
    named = Identities(ids, np.where(code < len(ids.levels), code, -1))
    birth = members.data.factor(members.header("birth_date", needed=True) or "", strict=False)
    rank = members.labels("beneficiary", needed=False)
    if members.header("contract") and claims.header("contract") and _differs(birth, ids, rank).any():
        named = _completed(named, "contract", members, claims)
    if claims.header("beneficiary") and _differs(rank, named.ids).any():
        named = _completed(named, "beneficiary", members, claims)
    if (shared := _differs(birth, named.ids)).mean() > 0.2:
        raise InputError(
            "People with different birth dates share a member number (row {rows}). Give each person one number, or "
            "add a column contract or beneficiary to both tables.",
            rows=members.data.rows_named(shared),
        )
    return named


def _differs(values: Factor, *keys: Factor) -> Mask:
    """The rows whose keys go with more than one value."""
    key, filled = groups(*keys)[1], np.flatnonzero((values.codes >= 0) & (keys[0].codes >= 0))
    pairs = np.unique(key[filled].astype(np.int64) * len(values.levels) + values.codes[filled])
    return np.bincount((pairs // max(len(values.levels), 1)).astype(np.intp), minlength=len(key))[key] > 1


def _completed(named: Identities, key: str, members: TopupRows, claims: TopupRows) -> Identities:
    own, size = members.labels(key, needed=False), len(members)
    other = recoded(claims.labels(key, needed=False), own)
    person = number_people([np.concatenate([named.ids.codes, named.claimant]), np.concatenate([own.codes, other])])
    found, first, codes = np.unique(person[:size], return_index=True, return_inverse=True)
    code = np.full(person.max() + 1, -1)
    code[found] = np.arange(len(found))
    parts: Any = zip(named.ids.labels()[first], own.labels()[first], strict=True)
    ids = Factor(codes, tuple(f"{number}/{'' if part is None else part}" for number, part in parts))
    return Identities(ids, code[person[size:]], (*named.keys, key), named.ids if key == "beneficiary" else None)
