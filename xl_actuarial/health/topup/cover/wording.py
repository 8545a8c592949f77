"""The wording of a benefit, in English or French. Words that are not understood are refused."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import joined, msg

MOST_ACTS = 366
_NUMBER = r"\d{1,9}(?: \d{3}){0,2}(?:[.,]\d{1,2}|\.\d{4,}|(?<=\b0)\.\d+)?(?!\d)"
_STATE = r"(?:the |la |le |du |de la )?(?:state(?: refund)?|social security|securite sociale|secu|rss|ss|ro)\b"
_PERIOD = (
    r"(?:(?P<two>(?:per|every|par|tous les|/) ?(?:2|two|deux) (?:years|ans))"
    r"|(?P<one>(?:per|a|par|/) ?(?:year|annee|an)\b))"
)
_TOKENS = {
    "full": r"(?:100 ?% ?(?:des |of )?)?(?:full cost|actual cost|frais reels|fr)\b",
    "nothing": r"(?:none|nothing|neant|aucune?)\b",
    "including": rf"(?:including|incl\.?|y compris|dont|moins|less|-) ?{_STATE}"
    rf"|{_STATE} (?:included|incluse?|comprise?)",
    "on_top": rf"(?:on top of|excluding|en plus|en sus|hors|\+) ?{_STATE}|on top\b|en sus\b",
    "acts": rf"(?P<number>\d{{1,3}}) ?(?:acts?|actes?|days?|jours?|sessions?|seances?)\b ?{_PERIOD}?",
    "amount": rf"(?P<sign>€ ?)?(?P<number>{_NUMBER}) ?"
    r"(?:% ?(?:of the |of |de la |du )?(?P<unit>brss|br|rss|pmss)\b|(?P<money>€|euros?\b|eur\b))? ?"
    rf"(?:(?P<each>(?:per|a|par|/) ?(?:acte?|day|jour)\b)|{_PERIOD})?",
    "plus": r"\+",
    "filler": r"[,;() ]|(?:at most|up to|maximum|max|limited to|limite a|dans la limite de|au plus|and|et)\b",
}


@dataclass(frozen=True)
class Wording:
    """`cap` and `allowance` hold amounts by unit: br, rss, pmss (as multiples) or money. Empty means not named.

    `years` is the period of the allowance and of the act limit. `includes_state` is None when the text is silent.
    """

    text: str
    cap: Mapping[str, float] = field(default_factory=dict)
    allowance: Mapping[str, float] = field(default_factory=dict)
    acts: float = math.inf
    years: int = 1
    includes_state: bool | None = None

    @property
    def uses_pmss(self) -> bool:
        return "pmss" in self.cap or "pmss" in self.allowance

    @property
    def is_full_cost(self) -> bool:
        return self.cap.get("money") == math.inf


def parse_wording(text: str) -> Wording:
    """Such as "450% BR including state refund", "5% PMSS per year" or "60 EUR per day, 30 days per year"."""
    found: dict[str, Any] = {"cap": {}, "allowance": {}}
    periods, adding = set(), False
    for kind, match in _tokens(text):
        named = match.groupdict()
        period = 2 if named.get("two") else 1 if named.get("one") else 0
        if kind == "amount":
            unit, value = named["unit"], float(named["number"].replace(" ", "").replace(",", "."))
            target = found["allowance" if period else "cap"]
            if value and not (unit or period or named["money"] or named["sign"] or named["each"]):
                raise _unreadable(text, msg("A number needs its unit."))
            if adding != bool(target) or (period and unit not in (None, "pmss")):
                raise _unreadable(text, msg("Join caps per act with +, and put a yearly amount after a comma."))
            unit = (unit or "money").replace("brss", "br")
            target[unit] = target.get(unit, 0) + value / (1 if unit == "money" else 100)
        elif kind in ("full", "nothing") and not found["cap"]:
            found["cap"] = {"money": math.inf if kind == "full" else 0.0}
        elif kind == "acts" and "acts" not in found and 1 <= int(named["number"]) <= MOST_ACTS:
            found["acts"], period = int(named["number"]), period or 1
        elif kind in ("including", "on_top") and "includes_state" not in found:
            found["includes_state"] = kind == "including"
        elif kind != "plus":
            raise _unreadable(text, msg('"{words}" is not understood here.', words=match.group()))
        adding = kind == "plus"
        periods |= {period} - {0}
    if adding or not (found["cap"] or found["allowance"]):
        raise _unreadable(text, msg("An amount is missing."))
    if len(periods) > 1:
        raise _unreadable(text, msg("The allowance and the act limit need the same period."))
    if found.get("includes_state") and not found["cap"]:
        raise _unreadable(text, msg("Only a cap per act can include the state refund."))
    return Wording(text, years=max(periods, default=1), **found)


def _tokens(text: str) -> list[tuple[str, re.Match[str]]]:
    letters = (c for c in unicodedata.normalize("NFKD", str(text)).casefold() if not unicodedata.combining(c))
    plain, at, tokens = " ".join("".join(letters).split()), 0, []
    while at < len(plain):
        matches = ((kind, re.compile(pattern).match(plain, at)) for kind, pattern in _TOKENS.items())
        kind, match = next(((kind, match) for kind, match in matches if match), ("", None))
        if match is None:
            raise _unreadable(text, msg('"{words}" is not understood here.', words=plain[at : at + 30]))
        tokens += [(kind, match)] if kind != "filler" else []
        at = match.end()
    return tokens


def _unreadable(text: str, reason: str) -> InputError:
    examples = msg("Examples: 300% BR including state refund; full cost; 60 EUR per act, 5% PMSS per year, 3 acts.")
    return InputError(joined([msg('The wording "{text}" cannot be read.', text=text), reason, examples]))
