"""Market shares and growth from written premiums by company and year."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from xl_actuarial.core import limits
from xl_actuarial.core.data import DataLike, plain_name
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.rows import FIRST_YEAR, LAST_YEAR, Rows
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.types import Label, Matrix, Vector
from xl_actuarial.pricing.samples import check_rows, ratio

_MARKET = msg("Whole market")
_MARKET_NAMES = ("market", "marche", "wholemarket", "totalmarket", "totalmarche", "total", "ensemble", "secteur")
_ROUNDING = 1e-3


class _MarketRows(Rows):
    aliases: ClassVar[Mapping[str, tuple[str, ...]]] = {
        "company": ("insurer", "compagnie", "société", "assureur", "entreprise"),
        "premium": ("written_premium", "premiums", "prime", "primes", "primes émises", "chiffre d'affaires"),
        "year": ("année", "exercice"),
    }


def market_shares(premiums: DataLike, company: str | None = None) -> Result:
    """Share = company / market, and growth = P(t) / P(t-1) - 1. The market is its own row, or else the sum."""
    rows = _MarketRows(premiums, "premiums")
    check_rows(rows.data)
    names, years, values = _long(rows) if rows.header("year") else _wide(rows)
    if (np.diff(years) != 1).any():
        raise InputError("The years must follow one another, not {years}.", years=listed(years, 20))
    names, values, market, notes = _split_market(names, years, values)
    everyone, labels = np.vstack([values, market]), [*names, _MARKET]
    shares, growth = ratio(everyone, market), ratio(everyone[:, 1:], everyone[:, :-1]) - 1
    at = _position(names, company, values)
    followed = {
        "Year": years,
        "Company premium": everyone[at],
        "Market premium": market,
        "Market share": shares[at],
        "Company growth": np.append(np.nan, growth[at]),
        "Market growth": np.append(np.nan, growth[-1]),
    }
    formats: dict[Label, Format] = dict.fromkeys(list(followed)[3:], "percent")
    formats |= {"Company premium": "amount", "Market premium": "amount"}
    name = names[at]
    return Result(
        title=msg("Market shares and growth"),
        parts={
            "summary": _summary(labels, years, everyone, shares, growth),
            "shares": Table.of_matrix("Company", labels, years, shares, title=msg("Market shares"), style="percent"),
            "growth": Table.of_matrix(
                "Company", labels, years[1:], growth, title=msg("Annual growth"), style="percent"
            ),
            "company": Table.of(followed, title=msg("{name} and the market", name=name), formats=formats),
        },
        notes=(*rows.audit.notes(), *notes),
        charts=(
            Chart("line", msg("Premium: {name}", name=name), "company", "Year", ("Company premium", "Market premium")),
            Chart("line", msg("Market share: {name}", name=name), "company", "Year", ("Market share",)),
            Chart("column", msg("Growth: {name}", name=name), "company", "Year", ("Company growth", "Market growth")),
        ),
    )


def _wide(rows: Rows) -> tuple[list[Any], list[int], Matrix]:
    headers = sorted(name for name in rows.data.names if len(name) == 4 and name.isascii() and name.isdecimal())
    if not headers or rows.data.names[0] in headers:
        raise InputError("Give a column of companies then one column a year, or the columns company, year and premium.")
    key = rows.header("company") or rows.data.names[0]
    names, values = rows.labels(key), np.transpose([rows.numbers(header, needed=False) for header in headers])
    rows.unique(key)
    rows.require_all()
    return names.labels().tolist(), [int(header) for header in headers], values


def _long(rows: Rows) -> tuple[list[Any], list[int], Matrix]:
    names, premium = rows.labels("company"), rows.numbers("premium")
    year = rows.numbers("year", FIRST_YEAR, LAST_YEAR, whole=True)
    rows.unique("company", "year")
    rows.require_all()
    limits.check_limit(len(names.levels), limits.FACTOR_LEVELS, msg("rows"))
    years, column = np.unique(year, return_inverse=True)
    values = np.full((len(names.levels), len(years)), np.nan)
    values[names.codes, column] = premium
    return list(names.levels), years.astype(int).tolist(), values


def _split_market(names: list[Any], years: list[int], values: Matrix) -> tuple[list[Any], Matrix, Vector, list[str]]:
    is_market = np.array([plain_name(name) in _MARKET_NAMES for name in names])
    if is_market.all() or is_market.sum() > 1:
        raise InputError("Give at least one company, and at most one row for the market.")
    companies, notes = values[~is_market], list[str]()
    market = total = np.nansum(companies, axis=0)
    if np.isnan(companies).any():
        notes.append(
            information("blank_market_premium", "A company with a blank premium has no share or growth for that year.")
        )
    if is_market.any():
        market = values[is_market][0]
        if apart := [year for year, gap in zip(years, ratio(total, market) - 1, strict=True) if abs(gap) > _ROUNDING]:
            notes.append(
                warning(
                    "market_total_differs", "The companies do not add up to the market in {years}.", years=listed(apart)
                )
            )
    else:
        notes.append(
            information("market_is_sum", 'There is no row "market", so the market is the sum of the companies.')
        )
    return [name for name, skip in zip(names, is_market, strict=True) if not skip], companies, market, notes


def _position(names: Sequence[Any], company: str | None, values: Matrix) -> int:
    """The company named, in full or by a part that only it has; by default the largest."""
    if company is None:
        return int(np.argmax(np.nan_to_num(values[:, -1])))
    plain, wanted = [plain_name(name) for name in names], plain_name(company)
    found = [at for at, name in enumerate(plain) if name == wanted] or [
        at for at, name in enumerate(plain) if wanted in name
    ]
    if len(found) != 1:
        raise InputError(
            '{name} must be {expected}, not "{value}".', name="company", expected=listed(names, 30), value=company
        )
    return found[0]


def _summary(labels: Sequence[Any], years: list[int], premiums: Matrix, shares: Matrix, growth: Matrix) -> Table:
    steps, whole = len(years) - 1, ratio(premiums[:, -1], premiums[:, 0])
    rates = {
        "Market share": shares[:, -1],
        "Cumulative growth": whole - 1,
        "Mean growth": ratio(growth.sum(axis=1), steps),
        "Compound growth": whole ** (1 / steps) - 1 if steps else np.full(len(labels), np.nan),
    }
    return Table.of(
        {"Company": labels, "Premium": premiums[:, -1], **rates},
        title=msg("The market in {last}, and its growth since {first}", first=years[0], last=years[-1]),
        formats={"Premium": "amount", **dict.fromkeys(rates, "percent")},
    )
