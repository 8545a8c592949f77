"""Interest and inflation over time. All rates are yearly and compound yearly."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.types import Vector
from xl_actuarial.reserving.basics.result_tables import as_amounts

MOST_YEARS = 700
_USUAL_RATE = 0.25


def checked_rates(rates: Any, name: str) -> tuple[Vector, list[str]]:
    """The rates, with a warning if they look like percentages."""
    values = as_amounts(rates, name)
    if (bad := (values <= -0.5) | (values >= 1)).any():
        raise InputError(
            "{name} holds {value:g}. Write a yearly rate as 0.03 or 3%, above -50% and below 100%.",
            name=name,
            value=float(values[bad][0]),
        )
    if (highest := float(values.max())) > _USUAL_RATE:
        return values, [
            warning("high_rate", "{name} reaches {rate:.0%} a year. Check that this is meant.", name=name, rate=highest)
        ]
    return values, []


def price_growth(rates: Vector, years: Vector) -> Vector:
    """The growth over that many years, from one rate per year. The last rate goes on."""
    logs = np.log1p(rates)
    within = np.interp(years, np.arange(len(logs) + 1), np.append(0.0, logs.cumsum()))
    return _bounded(within + logs[-1] * np.maximum(years - len(logs), 0))


def discount_factors(rates: ArrayLike, years: Vector, spread: float = 0.0) -> tuple[Vector, list[str]]:
    """From one rate, spot rates for years 1, 2, 3..., or rows of a maturity and its spot rate.

    Forward rates are constant between maturities, and the last spot rate holds beyond them.
    """
    maturities, given = _curve(rates)
    spots, notes = checked_rates(given + spread, "rates")
    logs = np.log1p(spots)
    within = np.interp(years, np.append(0.0, maturities), np.append(0.0, logs * maturities))
    if len(spots) > 1 and years.max() > maturities[-1]:
        notes.append(
            information(
                "curve_extended",
                "The curve ends at {years:g} years: its last rate is used beyond.",
                years=maturities[-1],
            )
        )
    return _bounded(-np.where(years > maturities[-1], logs[-1] * years, within)), notes


def _curve(rates: Any) -> tuple[Vector, Vector]:
    shape = np.shape(np.array(rates, dtype=object))
    if len(shape) == 2 and min(shape) > 1:
        if 2 not in shape:
            raise InputError("rates is one rate, one column of spot rates, or two columns: maturity and spot rate.")
        lines = np.array(rates, dtype=object)
        maturities, spots = (as_amounts(line, "rates") for line in (lines.T if shape[1] == 2 else lines))
        if not (np.diff(maturities, prepend=0.0) > 0).all() or maturities[-1] > MOST_YEARS:
            raise InputError(
                "The maturities of rates are years from the valuation, rising and above 0, such as 1, 2, 5."
            )
        return maturities, spots
    spots = as_amounts(rates, "rates")
    return np.arange(1.0, len(spots) + 1), spots


def _bounded(logs: Vector) -> Vector:
    if (np.abs(logs) > 60).any():
        raise InputError(
            "These rates compound to a factor too large to be real. Check them, and the length of a period."
        )
    return np.exp(logs)
