"""What the label of an origin or an age says, in English or French: 2019Q3, Prior; 12m, Dev 3, Two years later."""

import re
import unicodedata
from datetime import date
from functools import lru_cache
from typing import Any, NamedTuple

GRAINS = (1, 3, 6, 12)
OLDEST_AGE = 1_800

_LAST_SHORT_YEAR = 29  # as in Excel: 29 is 2029 and 30 is 1930
_MONTH_NAMES = (
    "jan january janv janvier",
    "feb february fev fevr fevrier",
    "mar march mars",
    "apr april avr avril",
    "may mai",
    "jun june juin",
    "jul july juil juill juillet",
    "aug august aou aout",
    "sep sept september septembre",
    "oct october octobre",
    "nov november novembre",
    "dec december decembre",
)
MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_TYPOGRAPHY = {
    **dict.fromkeys(map(ord, "‐‑‒–—−"), "-"),
    **dict.fromkeys(map(ord, "’‘ʼ"), "'"),
    **dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f"), " "),
    **dict.fromkeys(map(ord, "\u200b\u200e\u200f\u061c\ufeff")),
    **{zero + digit: str(digit) for zero in (0x660, 0x6F0, 0xFF10) for digit in range(10)},
    **{ord(wide): unicodedata.normalize("NFKC", wide) for wide in "．，－＋％"},
}

# Patterns are compiled on first use: plain years and numbers never need them.
_YEAR = r"(?P<year>19\d\d|2[01]\d\d)"
_SHORT_YEAR = r"(?P<year>19\d\d|2[01]\d\d|\d\d)"
_YEAR_NAME = (
    r"(?:ay|uy|uwy|fy|cy|x|ex|surv|(?:accident |underwriting |origin )?year|survenance|\d\d?\. "
    r"|(?:annee|exercice)(?: de (?:survenance|souscription))?)"
)
_FORMS = (
    rf"{_YEAR} ?\(?(?P<elapsed>\d\d?) ?(?:m|mois|months?)\)?",
    rf"{_YEAR_NAME}?[ ._]*{_YEAR}(?: ?\*+| ?\(\w+\)| ?\.{{2,}})?",
    r"(?:ay|uy|uwy|fy|cy)[ ']?(?P<year>\d\d)",
    rf"(?P<unit>h)y[ ']?{_SHORT_YEAR}(?P<part>)",
    rf"{_SHORT_YEAR}[-/ ._]*(?P<unit>[qtshm])(?P<part>\d\d?)",
    rf"(?P<unit>[qtshm])(?P<part>\d\d?)[-/ ._']+{_SHORT_YEAR}",
    rf"(?P<unit>[qtsh])(?P<part>\d){_YEAR}",
    rf"(?P<part>\d)(?:er|e|eme)? ?(?P<unit>[qtsh])(?:rim|rimestre|em|emestre)?[-/ .]*{_SHORT_YEAR}",
    rf"{_YEAR}[-/](?P<part>\d\d?)",
    rf"(?P<part>\d\d?)[-/]{_YEAR}",
    rf"(?P<name>{'|'.join(MONTHS)})[-/ .]*{_SHORT_YEAR}",
    rf"{_YEAR}[-/ ](?P<name>{'|'.join(MONTHS)})\.?",
    rf"{_YEAR}[-/]\d{{4}}",
)
_AS_AT = (
    r"^(?:(?:vue?|situation|arrete|inventaire|bilan|cloture|evaluation|valuation|valued|position) )?"
    r"(?:(?:as )?(?:at|of)|au|(?:a )?fin|(?:year[- ])?end(?: of)?|ye|)[ :]*(?=\d|[a-z]{3,9}[-. ]+\d)"
)
_SPAN = r"(?:de |from )?\d{4} ?(?:[-/]|a|to|et|and|&) ?\d{4}"
_UNITS = {"q": 3, "t": 3, "s": 6, "h": 6, "m": 1}
_PRIOR = (
    r"^[<≤]=? ?(?:\d|n)|prior|before|earlier|older|anter|avant|\bant\b|^pre\b|\bprec(?:edente?s?)?\b|previous|preceding"
    r"|^(?:up to|until|through|jusqu'(?:a|en)) \d{4}|\d{4} ?(?:&|et|and) ?(?:-|moins|pr\b)|^\d{4} ?-$"
)
_SHORT_AGE = r"[a-z][a-z _.+]*?(\d{1,4}) ?[a-z]*|(\d{1,4}) ?(?:(?:&|et|and|ou|or)? ?\+|[a-z][a-z .]*)"
_AGE_WORD = r"(?:dev[a-z]*|dy|age|lag|delai|years?|annees?|ans?|months?|mois|period[a-z]*|quarters?|trimestres?)"
_LONG_AGE = rf"\D*?(?:\b{_AGE_WORD}(?: no?| n°)?[-+ .:#]*(\d{{1,4}})|(\d{{1,4}})[a-z]{{0,4}}[- ]{_AGE_WORD}\b)\D*"
_FIRST_AGE = (
    r"(?:.*(?:/|annee |exercice |year ))?n"
    r"|.*\b(?:end of|fin de|cloture de|terme de)\b.*\b(?:year|period|annee|exercice|periode)\b.*"
    r"|(?:in the |la )?(?:same|meme) (?:year|annee)"
)
_COUNTED = (
    "one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen",
    "un deux trois quatre cinq six sept huit neuf dix onze douze treize quatorze quinze",
    "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth",
    "premiere deuxieme troisieme quatrieme cinquieme sixieme septieme huitieme neuvieme dixieme onzieme douzieme",
)
_NUMBER_WORDS = {word: n for words in _COUNTED for n, word in enumerate(words.split(), 1)} | {"une": 1}


class Period(NamedTuple):
    """`start` counts months from the year 0. `day` is the date that stood for the period, if one did."""

    start: int
    months: int
    day: date | None = None

    @property
    def end(self) -> int:
        return self.start + self.months


def plain_text(text: str) -> str:
    """Typographic spaces, dashes, apostrophes and digits as their ASCII forms."""
    return (text if text.isascii() else text.translate(_TYPOGRAPHY)).strip()


def folded(text: str) -> str:
    """Text in lower case, without accents or typographic characters."""
    text = plain_text(text).casefold()
    if text.isascii():
        return text
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def without_as_at(text: str) -> str:
    """Folded text less the words that introduce a valuation date: "as at", "au", "fin", "YE"."""
    return text if text[:1].isdigit() else re.sub(_AS_AT, "", text)


def is_span(cell: Any) -> bool:
    """From one year to another, such as 2015-2020."""
    return isinstance(cell, str) and bool(re.fullmatch(_SPAN, folded(cell)))


def full_year(year: str) -> int:
    return int(year) if len(year) > 2 else int(year) + (2000 if int(year) <= _LAST_SHORT_YEAR else 1900)


def is_prior(cell: Any) -> bool:
    """The label of a row that pools all earlier origins."""
    return isinstance(cell, str) and bool(re.search(_PRIOR, folded(cell)))


@lru_cache(maxsize=4096)
def named_period(text: str) -> Period | None:
    """A year, a half-year, a quarter or a month written as text."""
    text = without_as_at(folded(text[:40]))
    if not any(map(str.isdigit, text)):
        return None
    for form in _FORMS:
        if match := re.fullmatch(form, text):
            found = match.groupdict()
            if "elapsed" in found:
                return Period(12 * int(found["year"]), min(max(int(found["elapsed"]), 1), 12))
            months = _UNITS[found.get("unit", "m")] if "part" in found or "name" in found else 12
            part = MONTHS[found["name"]] if "name" in found else int(found.get("part") or 1)
            if 1 <= part * months <= 12:
                return Period(12 * full_year(found["year"]) + (part - 1) * months, months)
    return None


@lru_cache(maxsize=4096)
def named_age(text: str) -> float | None:
    """The number in an age written in words. "At end of accident year" is 0, as N is."""
    if len(text) > 200 or named_period(text) or is_prior(text):
        return None
    text = " ".join(re.sub(r"\([^()]*\)|\[[^\[\]]*\]", " ", folded(text)).split()).strip("-•: ")
    match = re.fullmatch(_SHORT_AGE, text) if len(text) <= 40 else None
    match = match or re.fullmatch(r".*\bn ?\+ ?(\d\d?)()", text)
    if match is None:
        counted = re.sub(rf"\b[a-z]+(?= {_AGE_WORD}\b)", lambda word: str(_NUMBER_WORDS.get(word[0], word[0])), text)
        match = re.fullmatch(_LONG_AGE, counted)
    if match is None:
        return 0.0 if re.fullmatch(_FIRST_AGE, text) and not re.search(r"\d{4}", text) else None
    number = float(match[1] or match[2])
    return number if number <= OLDEST_AGE else None


def age_of(label: Any) -> float | None:
    """The number that the label of an age holds."""
    if not isinstance(label, str):
        return float(label) if 0 <= label <= OLDEST_AGE else None
    return age_of(float(label)) if re.fullmatch(r"\s*\d+(\.\d+)?\s*", label, re.ASCII) else named_age(label)
