"""What a column is, by its usual English or French header or by what it holds."""

import re
import unicodedata
from typing import Any

import numpy as np

from xl_actuarial.core.data import Data, Factor, plain_name
from xl_actuarial.core.types import Mask

# Matched against headers without case, accents, spaces or punctuation.
EXPOSURE = re.compile(
    r"(earned)?expo(sure|sition)?s?(years?|annuelle)?|(policy|person|vehicle)years|duration|duree(d?exposition)?"
    r"|annees?(police|risque|assurance)s?"
)
COUNT = re.compile(
    r"(n|nb|nbr|nbre|no|num|number|nombre|count)(of|de|d)?(claims?|sin|sinistres?|actes?|acts)"
    r"|claims?(n|nb|no|num|number|counts?)|(sinistres?)(nb|nombre)"
)
VAGUE_COUNT = re.compile(r"claims|sinistres|count|nombre|actes|acts")
COST = re.compile(
    r"(total)?(claims?|loss)(amounts?|costs?|cst\d?|total|paid|incurred)(total)?"
    r"|(cout|charge|montant)s?(totale?)?(des?)?(sin|sinistres?)(totale?)?"
)
VAGUE_COST = re.compile(
    r"(total)?(costs?|amount|loss|losses|incurred|paid)|(cout|charge|montant)s?(totale?|rembourse)?"
)
IDENTIFIER = re.compile(
    r"(id|no|num|numero|n)?(de|du)?(pol|policy|police|contract|contrat|client|member|adherent|row|obs)?(id|no|number|num)?"
    r"|(id|no|num|numero|n)(de|du|d)?(assure|dossier)|(claim|insured|customer)id|ref(erence)?|matricule|identifi(er|ant)"
)
CODE_WORDS = {"code", "zip", "postcode", "departement", "department", "dept", "region", "zone", "csp"}
RATE_WORDS = {"frequency", "frequence", "freq", "rate", "taux"}
_PERIOD_WORDS = {"year", "annee", "exercice", "period", "periode", "month", "mois", "date", "start", "debut", "effet"}
_MANY_NUMBERS = 110


def words(header: str) -> set[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)
    return set(re.findall(r"[a-z]+", unicodedata.normalize("NFKD", spaced).encode("ascii", "ignore").decode().lower()))


def usual_column(data: Data, *patterns: re.Pattern[str]) -> str | None:
    """The first column of numbers that has one of these usual headers."""
    found = (name for pattern in patterns for name in data.names if pattern.fullmatch(plain_name(name)))
    return next((name for name in found if data.is_numeric(name)), None)


def is_period(data: Data, name: str) -> bool:
    column = data.columns[name]
    return bool(words(name) & _PERIOD_WORDS) or (not isinstance(column, Factor) and column.dtype.kind == "M")


def is_identifier(data: Data, name: str) -> bool:
    """By its header, or because most rows have a label or a serial number of their own."""
    column: Any = data.columns[name]
    is_named = bool(IDENTIFIER.fullmatch(plain_name(name)))
    if isinstance(column, Factor):
        distinct = len(column.levels)
        is_own = distinct > max(30, len(data) / 2) and not is_period(data, name) and not data.is_numeric(name)
        return is_own or (is_named and distinct > max(1, len(data) / 20))
    if column.dtype.kind != "f" or (column[:1000] != np.round(column[:1000])).any():
        return False
    span = np.ptp(column)
    if not (is_named or span > _MANY_NUMBERS):
        return False
    distinct = 1 + int(np.count_nonzero(np.diff(np.sort(column))))
    if is_named:
        return bool(distinct > max(1, len(data) / 20))
    return bool(distinct > len(data) / 4 and span < 1.05 * distinct and not is_period(data, name))


def follows_claims(data: Data, name: str, claimed: Mask) -> bool:
    """Whether all rows without a claim hold one value that most rows with a claim do not."""
    column = data.columns[name]
    first = (column.codes if isinstance(column, Factor) else column)[:200][~claimed[:200]]
    if len(np.unique(np.nan_to_num(first.astype(float)))) > 1:
        return False
    values = column.codes if isinstance(column, Factor) else np.nan_to_num(column.astype(float))
    quiet = values[~claimed]
    if len(quiet) < 5 or not claimed.any() or (quiet != quiet[0]).any():
        return False
    return bool((values[claimed] != quiet[0]).mean() > 0.5)
