"""A life table with an interest rate and a loading: commutation columns and the price of an annuity of 1 a year."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypedDict

import numpy as np

from xl_actuarial.core.data import Data, DataLike
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import msg
from xl_actuarial.core.rows import LARGEST
from xl_actuarial.core.types import Vector
from xl_actuarial.workers_comp.checks import one_of, ratio, within
from xl_actuarial.workers_comp.shipped import given_or_shipped

FOR_LIFE = 999
OLDEST = 150
_EXTINCT = 1e-3


class BasisOptions(TypedDict, total=False):
    """The technical basis of annuities, apart from the life table."""

    interest: float
    loading: float
    frequency: int
    timing: Literal["arrears", "advance"]


@dataclass(frozen=True, eq=False)
class AnnuityBasis:
    """Columns from `first_age`, followed by two zeros. `complete` is false if the table stops with lives left."""

    first_age: int
    survivors: Vector
    discounted: Vector
    summed: Vector
    loading: float
    instalment_share: float
    complete: bool
    description: str
    notes: tuple[str, ...]

    @property
    def last_age(self) -> int:
        return self.first_age + int(np.flatnonzero(self.survivors)[-1])

    def covers(self, age: Any) -> Any:
        return (age >= self.first_age) & (age <= self.last_age)

    def endowment(self, age: Any, term: Any) -> Any:
        """nEx: the value of 1 paid after `term` years if alive."""
        start, end = self._span(age, term)
        return self.discounted[end] / self.discounted[start]

    def price(self, age: Any, term: Any = FOR_LIFE) -> Any:
        """(1 + loading) x (a(x:n) + (m - 1) / 2m x (1 - nEx)) in arrears; m + 1 replaces m - 1 in advance."""
        start, end = self._span(age, term)
        yearly = (self.summed[start + 1] - self.summed[end + 1]) / self.discounted[start]
        return (1 + self.loading) * (yearly + self.instalment_share * (1 - self.endowment(age, term)))

    def _span(self, age: Any, term: Any) -> tuple[Any, Any]:
        age, term = np.asarray(age), np.asarray(term)
        if not self.covers(age).all():
            raise InputError(
                "The life table covers ages {first} to {last}, not {age:g}. Check the age.",
                first=self.first_age,
                last=self.last_age,
                age=float(age[~self.covers(age)].flat[0]),
            )
        if not self.complete and (age + term > self.last_age).any():
            raise InputError(
                "The life table stops at age {last} with lives left. Extend it to the age at which none survive.",
                last=self.last_age,
            )
        end = np.minimum(age + term, self.last_age + 1)
        return (age - self.first_age).astype(int), (end - self.first_age).astype(int)


def annuity_basis(
    life_table: DataLike | None = None,
    *,
    interest: float = 0.035,
    loading: float = 0.03,
    frequency: int = 4,
    timing: Literal["arrears", "advance"] = "arrears",
) -> AnnuityBasis:
    """On PF 60-64, or on a table with the columns age and either lx or qx."""
    within("interest", interest, -0.1, 0.5)
    within("loading", loading, 0, 1)
    within("frequency", frequency, 1, 365)
    one_of("timing", timing, ("arrears", "advance"))
    table = given_or_shipped(life_table, "life_table_pf6064")
    first_age, lives = _survivors(table)
    survivors = np.append(lives, [0.0, 0.0])
    discounted = survivors * (1 + interest) ** -(first_age + np.arange(len(survivors), dtype=float))
    description = information(
        "annuity_basis",
        "Basis: {table}, interest {interest:.2%}, loading {loading:.2%}, {frequency} payments a year {timing}.",
        table="PF 60-64" if life_table is None else msg("the given life table"),
        interest=interest,
        loading=loading,
        frequency=frequency,
        timing=msg("in arrears") if timing == "arrears" else msg("in advance"),
    )
    return AnnuityBasis(
        first_age,
        survivors,
        discounted,
        np.cumsum(discounted[::-1])[::-1],
        loading,
        (frequency + (1 if timing == "advance" else -1)) / (2 * frequency),
        bool(ratio(lives[-1], lives[0]) < _EXTINCT),
        description,
        table.notes,
    )


def typed_table(lx: Sequence[float] | None, first_age: int) -> Data | None:
    """A life table from survivors typed as an option."""
    within("first_age", first_age, 0, OLDEST)
    if lx is None:
        return None
    return Data({"age": first_age + np.arange(len(lx)), "lx": np.array(lx, dtype=float)}, 1 + np.arange(len(lx)))


def _survivors(table: Data) -> tuple[int, Vector]:
    age = table.require("age", "x")
    ages = table.numbers(age)
    if len(ages) < 2:
        raise InputError("A life table needs at least two ages.")
    in_step = (ages == np.floor(ages[0]) + np.arange(len(ages))) & (ages >= 0) & (ages <= OLDEST)
    table.refuse(~in_step, age, msg("whole ages that rise by 1"))
    if table.find("lx") is None and table.find("qx"):
        deaths = table.numbers("qx")
        table.refuse((deaths < 0) | (deaths > 1), "qx", msg("a number from {least:g} to {most:g}", least=0, most=1))
        lives = 1e6 * np.cumprod(np.append(1.0, 1 - deaths))
    else:
        lives = table.numbers("lx")
        wrong = (lives < 0) | (lives > LARGEST) | (lives > np.append(np.inf, lives[:-1]))
        wrong[0] |= lives[0] < 1e-6
        table.refuse(wrong, "lx", msg("survivors that start above 0 and never rise"))
    return int(ages[0]), np.where(lives < lives[0] * 1e-30, 0.0, lives)
