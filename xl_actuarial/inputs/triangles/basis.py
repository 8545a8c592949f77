"""What the amounts are: running totals, the flows of each period, or case reserves, which are balances."""

import re

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.labels import folded
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.core.types import Matrix

_CASE = (
    r"\b(?:p?sap|o/?s|oslr|rbns|d/d|dd|case(?: ?(?:reserves?|estimates?))?|outstandings?|provisions?|reserves?"
    r"|suspens|dossiers?|a payer|restant)\b"
)
_NOT_CASE = (
    r"\+|\b(?:incurred|reported|charges?|couts?|paid|payments?|reglements?|paiements?|regles?|ultimates?|plus)\b"
)
_FLOW = r"\b(?:movements?|changes?|variations?|mouvements?|dotations?|delta)\b"


def _says(pattern: str, caption: str) -> bool:
    return bool(re.search(pattern, folded(caption).replace("_", " ")))


def names_case_reserves(caption: str) -> bool:
    """Whether a title or a header says that the amounts are case reserves."""
    return bool(caption) and _says(_CASE, caption) and not _says(_NOT_CASE, caption)


def names_movements(caption: str) -> bool:
    return _says(_FLOW, caption)


def plus_paid(case: Triangle, paid: Triangle | None, name: str) -> tuple[Matrix, str]:
    """Incurred amounts from case reserves, which may be the latest ones alone, and the note that says so."""
    note = information(
        "case_reserves_added",
        "{name} was read as case reserves, and added to paid. If it holds incurred amounts, add case_reserves=false.",
        name=name,
    )
    if paid is not None and case.shape == (paid.shape[0], 1):
        return case.values + paid.latest[:, None], note
    if paid is None or case.shape != paid.shape or (case.latest_age != paid.latest_age).any():
        raise InputError(
            "{name} holds case reserves, which are added to paid, so both need the same origins and ages. If it holds "
            "incurred amounts, add case_reserves=false.",
            name=name,
        )
    return case.values + paid.values, note


def case_reserve_doubt(incurred: Triangle, paid: Triangle, name: str, *, is_incremental: bool) -> str | None:
    """Case reserves taken for incurred fall short of paid or, once cumulated, never come down to it."""
    if incurred.shape != paid.shape or min(paid.shape) < 3:
        return None
    case, old = incurred.values - paid.values, slice((paid.shape[0] + 1) // 2)
    is_short = incurred.latest[old].sum() < 0.9 * paid.latest[old].sum()
    oldest = case[int(paid.has_pooled_row)]
    oldest = oldest[~np.isnan(oldest)]
    piles_up = (
        is_incremental
        and len(oldest) > 2
        and not (incurred.increments < 0).any()
        and oldest[-1] > max(0.7 * oldest.max(), 0.1 * paid.latest[int(paid.has_pooled_row)])
    )
    if not (is_short or piles_up):
        return None
    return warning(
        "looks_like_case_reserves",
        "{name} was read as incurred amounts, but looks like case reserves. If it is, add case_reserves=true; if not, "
        "case_reserves=false.",
        name=name,
    )


def basis_doubt(values: Matrix, name: str, *, is_incremental: bool) -> str | None:
    """Cumulative amounts seldom fall, and never by much; increments seldom go on rising to the last age."""
    before, after = values[:, :-1], values[:, 1:]
    falls, rises = np.count_nonzero(after < before), np.count_nonzero(after > before)
    if is_incremental:
        if rises >= 6 and 10 * falls <= rises and values.shape[1] > 3:
            return warning(
                "looks_cumulative",
                "{name} was read as increments, but looks cumulative. Check the option incremental.",
                name=name,
            )
        return None
    if falls < 2 or 2 * falls < rises:
        return None
    known = np.nan_to_num(values)
    latest = known[np.arange(len(values)), values.shape[1] - 1 - (values == values)[:, ::-1].argmax(axis=1)]
    old = slice((len(values) + 1) // 2)
    if latest[old].sum() >= 0.5 * known[old].max(axis=1).sum():
        return None
    return warning(
        "looks_incremental",
        "{name} was read as cumulative, but looks incremental. If it is, add incremental=true.",
        name=name,
    )
