"""Amounts in several currencies, by a column of currencies or by their symbols, and their conversion into one."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from xl_actuarial.core.data import Data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import joined, listed, msg
from xl_actuarial.core.types import Mask, Vector
from xl_actuarial.inputs.listings.columns import header_words, named_column
from xl_actuarial.inputs.values.currency import currency_code, symbol_column

_HEADER_WORDS = {"currency", "currencies", "devise", "devises", "monnaie", "ccy", "curr", "cur"}


class Currencies:
    """`first_labels` holds the first labels of each text column, by which one of currencies is known."""

    def __init__(self, head: Data, first_labels: Mapping[str, list[Any]], options: Mapping[str, Any]) -> None:
        self.rates = {currency_code(name) or name.upper(): r for name, r in options.get("exchange_rates", {}).items()}
        if not all(rate > 0 for rate in self.rates.values()):
            raise InputError("An exchange rate is a positive number, as in exchange_rates=EUR:10.8, USD:9.9.")
        self.rate_column = named_column(head, options.get("exchange_rate_column", "none"))
        if self.rates and self.rate_column:
            raise InputError("Give exchange_rates or exchange_rate_column, not both.")
        self.is_off = "currency_column" in options and named_column(head, options["currency_column"]) is None
        symbols = {symbol_column(name) for name in head.names}
        found = [
            name
            for name, labels in first_labels.items()
            if name not in symbols and (_HEADER_WORDS & {*header_words(name)} or all(map(currency_code, labels)))
        ]
        self.column = named_column(head, options.get("currency_column", found[0] if found else "none"))
        self.labels = [name for name in (self.column, self.rate_column) if name]
        self.seen: set[str] = set()

    def converted(self, data: Data, name: str, values: Vector, kept: Mask) -> Vector:
        """The amounts of one column in the reporting currency, where rates are given."""
        counted = kept & (np.abs(values) > 0) if self.labels or symbol_column(name) in data.columns else None
        if counted is None:
            return values
        if self.rate_column:
            rates = data.numbers(self.rate_column, strict=False)
            data.refuse(counted & ~(rates > 0), self.rate_column, msg("a positive number"))
            return values * np.where(rates > 0, rates, 1.0)
        if self.is_off:
            return values
        units = data.factor(self.column or symbol_column(name), strict=False)
        codes = [currency_code(level) or str(level).upper() for level in units.levels]
        codes.append(msg("(blank)"))
        used = np.bincount(units.codes[counted] % len(codes), minlength=len(codes))
        self.seen |= {code for code, rows in zip(codes, used.tolist(), strict=True) if rows}
        return values * np.array([self.rates.get(code, 1.0) for code in codes])[units.codes] if self.rates else values

    def notes(self) -> list[str]:
        """Once every row is read. The one currency that has no rate is the reporting currency."""
        if self.rate_column:
            return [information("converted", 'Amounts were multiplied by "{name}".', name=self.rate_column)]
        named = sorted(self.seen - {msg("(blank)")})
        if not self.rates:
            mixed = warning(
                "mixed_currencies",
                "Currencies are mixed, and were added up as they stand: {currencies}. Give the worth of each in the "
                "reporting currency, as in exchange_rates={first}:1, {last}:0.1; or, if the amounts are already "
                "converted, currency_column=none.",
                currencies=listed(named),
                first=named[0] if named else "",
                last=named[-1] if named else "",
            )
            return [mixed] if len(named) > 1 else []
        if not self.seen:
            raise InputError("exchange_rates needs the currency of each row. Name its column with currency_column.")
        lacking = sorted(self.seen - set(self.rates))
        if len(lacking) > (1.0 not in self.rates.values()):
            raise InputError(
                "exchange_rates has no rate for: {currencies}. Give each one, with 1 for the reporting currency.",
                currencies=listed(lacking),
            )
        rates = [joined([code, f"{self.rates.get(code, 1.0):g}"], ":") for code in sorted(self.seen)]
        return [
            information("converted", "Amounts were converted at one rate for all dates: {rates}.", rates=listed(rates))
        ]
