"""All the checks of a table with one row per policy or per cell."""

from collections.abc import Sequence

import numpy as np

from xl_actuarial.core.data import Data, Factor
from xl_actuarial.core.findings import warning
from xl_actuarial.core.types import Vector
from xl_actuarial.pricing.slips import headers
from xl_actuarial.pricing.slips.amounts import giant_amounts, growth, mean_as_total, missing_claims
from xl_actuarial.pricing.slips.exposure import exposure_slips
from xl_actuarial.pricing.slips.repeats import repeated_rows, rows_by_claim
from xl_actuarial.pricing.slips.spelling import misspelt_columns

_MOST_LEVELS = 500


class CheckedData(Data):
    """Columns that a study has built from rows which it checked itself."""


def policy_slips(
    data: Data,
    factors: Sequence[str] = (),
    *,
    exposure: str | None = None,
    count: str | None = None,
    cost: str | None = None,
    are_claims: bool = False,
) -> list[str]:
    """Name the columns that the calculation uses; their cells must be sound. Others are read only as evidence.

    `are_claims` is for a model of costs, whose rows may well be claims.
    """
    if isinstance(data, CheckedData):
        return []
    named, notes = data.rows_named, misspelt_columns(data, factors)
    exposure, count, cost = (name and data.require(name) for name in (exposure, count, cost))
    known_count = count or _sound(data, headers.usual_column(data, headers.COUNT, headers.VAGUE_COUNT))
    known_cost = cost or headers.usual_column(data, headers.COST, headers.VAGUE_COST)
    claims = data.numbers(known_count) if known_count else None
    volume = data.numbers(exposure) if exposure else np.ones(len(data))
    is_count = claims is not None and bool((claims == np.round(claims)).all())
    is_frequency, by_claim = bool(count or exposure) and not are_claims, []
    if exposure:
        notes += exposure_slips(volume, claims if is_count else None, exposure, named)
    if known_count and is_count and is_frequency and volume.any():
        by_claim = rows_by_claim(data, known_count, known_cost, volume)
    notes += by_claim or repeated_rows(data, known_cost, known_count)
    if cost:
        costs = data.numbers(cost)
        notes += giant_amounts(costs, cost, named, claims if is_count else volume)
        if count and claims is not None and is_count and not by_claim:
            notes += mean_as_total(costs, claims, cost, named, strata(data, factors))
    if count and claims is not None and not is_count:
        notes += _rate_as_count(claims, volume, count, exposure)
    elif claims is not None and is_count and is_frequency and not notes:
        notes += _absent_rows(data, claims, volume, exposure)
    return notes


def _sound(data: Data, name: str | None) -> str | None:
    return name if name and (data.numbers(name, strict=False) >= 0).all() else None


def strata(data: Data, names: Sequence[str]) -> list[Vector]:
    """The codes of those of these columns that hold a few levels."""
    factors = (data.factor(name, strict=False) for name in dict.fromkeys(names))
    return [factor.codes.astype(np.intp) for factor in factors if len(factor.levels) <= min(30, len(data) / 10)]


def _rate_as_count(claims: Vector, volume: Vector, count: str, exposure: str | None) -> list[str]:
    if exposure is None:
        return []
    products = (claims * volume)[claims != np.round(claims)]
    gives_counts = np.mean((np.abs(products - np.round(products)) < 0.03) & (products > 0.5)) >= 0.9
    if not (gives_counts or headers.words(count) & headers.RATE_WORDS or growth(claims, volume) == 0):
        return []
    note = warning(
        "rate_as_count",
        '"{name}" seems to be a rate, and is divided by "{exposure}" a second time. Give the number of claims; or in '
        "a GLM, write weights={exposure} in place of exposure={exposure}.",
        name=count,
        exposure=exposure,
    )
    return [note]


def _absent_rows(data: Data, claims: Vector, volume: Vector, exposure: str | None) -> list[str]:
    """Policies without claims that a join dropped, or a year or a class whose claims it did not find."""
    if not claims.any() or not volume.any():
        return []
    quiet = np.exp(-volume * claims.sum() / volume.sum()).sum()
    if exposure and claims.min() > 0 and quiet > 15 and np.ptp(volume) > 0:
        note = warning(
            "only_claimants",
            "Every row has a claim, where about {count:,.0f} would have none. If the policies without claims are "
            "missing, the frequency is far too high.",
            count=float(quiet),
        )
        return [note]
    notes = []
    for name, column in data.columns.items():
        if isinstance(column, Factor) or "year" in headers.words(name) or headers.words(name) & {"annee", "exercice"}:
            groups = data.factor(name, strict=False)
            if 1 < len(groups.levels) <= _MOST_LEVELS:
                found = missing_claims(groups, claims, volume, name, data.rows_named, most=0.03)
                notes += found if found and not headers.follows_claims(data, name, claims > 0) else []
    return notes
