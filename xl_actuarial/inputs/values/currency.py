"""The currency that a symbol or a name stands for. An amount drops its symbol, so mixed ones are kept apart."""

import re
from collections.abc import Mapping
from typing import Any

from xl_actuarial.core.data import Data, Factor
from xl_actuarial.core.findings import warning
from xl_actuarial.core.messages import listed
from xl_actuarial.inputs.values.columns import RawColumn

_SPELLINGS = {
    "EUR": "€ EURO EUROS",
    "MAD": "DH DHS DIRHAM DIRHAMS دم",
    "USD": "$ US$ DOLLAR DOLLARS",
    "GBP": "£",
    "JPY": "¥ YEN",
    "CFA": "FCFA",
    **dict.fromkeys(("CHF", "CAD", "TND", "DZD", "XOF", "XAF", "AED", "SAR", "CNY", "AUD", "SEK", "NOK", "DKK"), ""),
}
_CODES = {spelling: code for code, others in _SPELLINGS.items() for spelling in (code, *others.split())}
NOT_A_SYMBOL = "[-+0-9 .,'()%\u00a0\u202f]+"
"""A pattern, for Python and for SQL, of what an amount holds besides its symbol."""


def currency_code(text: Any) -> str | None:
    """EUR for "€", "euros" or "100 €"."""
    return _CODES.get(re.sub(NOT_A_SYMBOL, "", text).upper()) if isinstance(text, str) else None


def with_currencies(data: Data, raws: Mapping[str, RawColumn], notes: list[str]) -> Data:
    """The same data, with a column of currencies beside any amounts that show the symbols of several."""
    added = {}
    for name, raw in raws.items():
        if not raw.cells or not (data.is_numeric(name) or getattr(data.columns[name], "numbers", None)):
            continue
        symbols = re.sub(NOT_A_SYMBOL, "", "\n".join(cell for cell in raw.cells if isinstance(cell, str))).split()
        if len(codes := sorted({code for symbol in set(symbols) if (code := currency_code(symbol))})) > 1:
            added[symbol_column(name)] = Factor.sorted(raw.codes, [*map(currency_code, raw.cells)])
            notes.append(
                warning(
                    "mixed_currencies",
                    'The amounts of "{name}" are in several currencies, and were not converted: {currencies}.',
                    name=name,
                    currencies=listed(codes),
                )
            )
    return data.with_columns(added) if added else data


def symbol_column(name: str) -> str:
    """The header of the column that holds the currency of each of these amounts."""
    return f"{name} (currency)"
