"""The options of a claims listing, and which of its columns plays which part."""

import re
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import Any, Literal, TypeAlias, TypedDict

from xl_actuarial.core.data import Data, plain_name
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import listed
from xl_actuarial.inputs.values.dates import folded
from xl_actuarial.inputs.values.timeline import Grain

MovementType: TypeAlias = Literal[
    "payment", "negative_payment", "recovery", "reserve_change", "reserve_release", "reserve", "ignore"
]


class ListingOptions(TypedDict, total=False):
    """The keyword arguments of build_triangle. `valuation` may also be a date."""

    grain: Grain
    age_grain: Grain
    valuation: str
    year_end: int
    filter: str
    large: float
    large_claims: Literal["cap", "apart"]
    cumulative: bool
    bad_amounts: Literal["refuse", "set_aside"]
    claim_column: str
    origin_column: str
    date_column: str
    report_column: str
    paid_column: str
    reserve_column: str
    reserve_change_column: str
    incurred_column: str
    lag_column: str
    type_column: str
    movement_types: Mapping[str, MovementType]
    sign: Literal["as_listed", "reversed"]
    sign_column: str
    currency_column: str
    exchange_rates: Mapping[str, float]
    exchange_rate_column: str


DATE_ROLES = ("origin", "date", "report")
AMOUNT_ROLES = ("paid", "reserve", "reserve_change", "incurred")

# Headers are compared as sets of words, so "Date de survenance" is "survenance date". Earlier groups are preferred.
_SNAPSHOT_DATES = (
    "valuation date, valuation, evaluation date, as at, as at date, as date, snapshot date, valuation year, "
    "date inventaire, inventaire, annee inventaire, exercice inventaire, date arrete, arrete, date vision, vision"
)
_NAMES = {
    "claim": (
        "claim id, claim number, claim no, claim nr, claim num, claim ref, claim reference, claim, numero sinistre, "
        "num sinistre, no sinistre, n sinistre, id sinistre, ref sinistre, reference sinistre, code sinistre, "
        "sinistre, numero dossier, num dossier, no dossier, n dossier, dossier, identifiant sinistre",
    ),
    "origin": (
        "accident date, loss date, occurrence date, incident date, origin date, event date, date survenance, "
        "date accident, date sinistre, date surv, date soin",
        "origin, survenance, accident year, loss year, occurrence year, origin year, origin period, accident period, "
        "accident quarter, accident month, ay, annee survenance, exercice survenance, mois survenance, "
        "trimestre survenance, periode survenance, annee origine, origine, loss period, occurrence period, "
        "periode origine, periode accident, periode sinistre, origin quarter, origin month, loss quarter, loss month",
        "claim date, underwriting year, annee souscription, exercice souscription",
    ),
    "date": (
        "transaction date, movement date, accounting date, booking date, date mouvement, date comptable, "
        "date operation, date comptabilisation, date mvt, trans date",
        "payment date, paid date, pay date, date reglement, date paiement, date remboursement",
        "payment year, transaction year, calendar year, accounting year, payment month, payment quarter, "
        "annee reglement, annee paiement, exercice reglement, exercice comptable, annee comptable, mois reglement, "
        "mois comptable, mois paiement, payment period, transaction period, calendar period, accounting period, "
        "paid period, transaction month, transaction quarter, calendar quarter, calendar month, periode reglement, "
        "periode paiement, periode comptable, periode calendaire, trimestre reglement, trimestre paiement, "
        "trimestre comptable",
        _SNAPSHOT_DATES,
        "date, settlement date",
    ),
    "report": (
        "report date, reported date, reporting date, notification date, notified date, date declaration, "
        "date ouverture, report year, annee declaration, exercice declaration, report period, "
        "notification period, periode declaration",
    ),
    "paid": (
        "paid, paid amount, payment, payment amount, paid loss, paid claim, incremental paid, reglement, regle, "
        "montant regle, montant reglement, paiement, paye, montant paye, montant paiement, montant rembourse",
        "cumulative paid, cum paid, cum paid loss, paid to date, total paid, reglement cumule, cumul reglement, "
        "paiement cumule, cumul paiement, total regle, running total, running paid, paid itd, itd paid, "
        "cumulative amount, montant cumule, cumul",
        "amount, montant, transaction amount, movement amount, montant mouvement, montant operation",
    ),
    "reserve": (
        "case reserve, outstanding, outstanding reserve, outstanding amount, case estimate, reserve, reserve balance, "
        "provision, provision dossier, provision dossier par, psap, sap, rap, reste payer, montant provision",
    ),
    "reserve_change": (
        "reserve change, reserve movement, case reserve change, case reserve movement, outstanding movement, "
        "outstanding change, variation provision, mouvement provision, variation reserve, variation psap",
    ),
    "incurred": (
        "incurred, incurred amount, incurred loss, incurred claim, incurred movement, incurred change, charge, "
        "charge sinistre, montant charge, variation charge",
        "cumulative incurred, incurred to date, total incurred, incur loss, charge cumulee, charge totale",
    ),
    "age": (
        "age, dev, development, lag, development lag, dev lag, development period, dev period, development age, "
        "age month, developpement, delai, deroulement, periode developpement",
        "development year, dev year, development month, development quarter, annee developpement, annee deroulement",
        _SNAPSHOT_DATES,
    ),
    "premium": (
        "premium, earned premium, prime, prime acquise, cotisation, cotisation acquise",
        "premium net, net earned premium, earned prem net, premium direct, premium gross, gross earned premium, "
        "earned prem dir, prime nette, prime brute",
    ),
}
_FILLERS = {"de", "du", "d", "des", "la", "le", "a", "of", "in", "en", "eur", "euro", "mad", "dh", "dhs", "usd"}
_TO_DATE = re.compile(r"cum|todate|^total|totale?$|running|^itd|itd$")


def header_words(name: str) -> list[str]:
    return re.findall(r"[a-z0-9]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))


@lru_cache(2_000)
def _forms(name: str) -> set[Any]:
    """A name with its words run together, and as a set of words in the singular."""
    words = [word for word in header_words(name) if word not in _FILLERS]
    return {"".join(words), tuple(sorted(word.removesuffix("s") for word in words))}


@cache
def _usual_forms(names: str) -> set[Any]:
    return set().union(*map(_forms, names.split(", ")))


def named_column(head: Data, given: Any) -> str | None:
    """The column that an option names, or None for "none"."""
    return None if str(given).casefold() == "none" and not head.find(str(given)) else head.require(str(given))


def find_column(head: Data, role: str, options: Mapping[str, Any]) -> str | None:
    """The column that the option <role>_column names ("none" for no column), or the one with a usual name."""
    option = f"{role}_column"
    if (given := options.get(option)) is not None:
        return named_column(head, given)
    named = {head.find(str(value)) for key, value in options.items() if key.endswith("_column")}
    free = {header: _forms(header) for header in head.names if header not in named}
    for names in _NAMES["age" if role == "lag" else role]:
        found = [header for header, forms in free.items() if forms & _usual_forms(names)]
        if len(found) > 1:
            raise InputError(
                "Several columns could be meant: {names}. Choose one with the option {option}.",
                names=listed(found),
                option=option,
            )
        if found:
            return found[0]
    return None


def missing_column(head: Data, role: str) -> InputError:
    return InputError(
        "A column was not found by its name. Name it with the option {option}. The columns are: {names}.",
        option=f"{role}_column",
        names=listed(head.names, 30),
    )


def is_snapshot_date(header: str) -> bool:
    return bool(_forms(header) & _usual_forms(_SNAPSHOT_DATES))


def listing_columns(head: Data, options: Mapping[str, Any]) -> dict[str, str]:
    """The header of each role that the listing has."""
    found = {role: find_column(head, role, options) for role in ("claim", *DATE_ROLES, *AMOUNT_ROLES)}
    columns = {role: header for role, header in found.items() if header is not None}
    if "origin" not in columns:
        raise missing_column(head, "origin")
    # One source for incurred: the one that an option names, else the first that can be used.
    usable = [role for role in ("reserve_change", "reserve", "incurred") if role in columns]
    named = [role for role in usable if f"{role}_column" in options]
    if len(named) > 1:
        raise InputError("Give only one of reserve_column, reserve_change_column and incurred_column.")
    possible = [r for r in usable if r == "incurred" or ("paid" in columns and (r != "reserve" or "claim" in columns))]
    if named and named[0] not in possible:
        raise missing_column(head, "claim" if "paid" in columns else "paid")
    for role in set(usable) - set((named or possible)[:1]):
        del columns[role]
    amounts = [role for role in AMOUNT_ROLES if role in columns]
    lag = find_column(head, "lag", options) if "lag_column" in options or "date" not in columns else None
    if lag and ("lag_column" in options or plain_name(lag) != "age"):  # The age of a claimant is no lag.
        columns["date"] = columns["lag"] = lag
    if "date" not in columns and (amounts or "report" not in columns):
        raise missing_column(head, "date")
    if not amounts and (options.get("paid_column") is None and "report" not in columns):
        raise missing_column(head, "paid")
    _check_cumulative(head, columns, options)
    return columns


def _check_cumulative(head: Data, columns: Mapping[str, str], options: Mapping[str, Any]) -> None:
    """Adding up amounts to date would count each payment many times, so a header that hints at them is queried."""
    if "cumulative" not in options:
        hints = [columns[r] for r in ("paid", "incurred") if r in columns and _TO_DATE.search(plain_name(columns[r]))]
        hints += [columns["date"]] if is_snapshot_date(columns.get("date", "")) else []
        if hints:
            raise InputError(
                'The column "{name}" suggests amounts to date. Add the option cumulative=true if each row holds a '
                "claim's total so far, or cumulative=false if it holds a movement.",
                name=hints[0],
            )
    if (options.get("cumulative") or options.get("large") is not None) and "claim" not in columns:
        raise missing_column(head, "claim")
