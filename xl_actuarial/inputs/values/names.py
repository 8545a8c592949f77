"""The headers, in English and French, under which the values of an argument are usually found."""

import re
from collections.abc import Sequence

from xl_actuarial.core.data import plain_name

UNNAMED_INDEX = "column_1"
"""The name given to a first column without a header, such as the row numbers that R and pandas write."""

_AFFIX = "(?:cum|cumul(?:ative|ee?s?)?|incremental|total|amounts?|montants?|claims?|loss(?:es)?|sinistres?)*"
_USUAL = {
    "paid": "paid|payments?|payee?s?|paiements?|reglements?|reglee?s?",
    "incurred": "incurred|charges?",
    "counts": "counts?|numbers?|nombres?(?:de)?|nb",
    "premium": "(?:earned)?premiums?(?:earned)?|(?:primes?|cotisations?)(?:acquises?)?",
    "loss_ratio": "(?:expected|prior)?lossratio|elr|(?:ratio)?s(?:sur)?p(?:apriori)?",
    "losses": "loss(?:es)?|amounts?|montants?|couts?|costs?",
    "ultimate": "ultimates?|(?:charges?)?ultimes?",
    **dict.fromkeys(("reserve", "required", "booked"), "reserves?|provisions?|psap"),
    "amount": "amounts?|montants?|values?|valeurs?|cumul|cumulative",
}


def headers_for(argument: str, headers: Sequence[str]) -> list[str]:
    """The headers that are the argument's name, or failing that one of its usual names."""
    exact = [header for header in headers if plain_name(header).rstrip("s") == plain_name(argument).rstrip("s")]
    usual = _USUAL.get(argument) or _USUAL.get(argument.removesuffix("s"))
    if exact or usual is None:
        return exact
    return [header for header in headers if re.fullmatch(f"{_AFFIX}(?:{usual}){_AFFIX}", plain_name(header[:40]))]
