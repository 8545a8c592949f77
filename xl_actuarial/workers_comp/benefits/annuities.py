"""Annuity prices, commutation columns, the orphans' scale and capitals."""

from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np

from xl_actuarial.core.data import DataLike
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Table
from xl_actuarial.workers_comp.benefits.law import Regime, read_law
from xl_actuarial.workers_comp.benefits.life_table import FOR_LIFE, OLDEST, BasisOptions, annuity_basis, typed_table
from xl_actuarial.workers_comp.checks import within
from xl_actuarial.workers_comp.rows import Rows


def annuity_price(
    age: int,
    term: int | None = None,
    *,
    deferred: int = 0,
    lx: Sequence[float] | None = None,
    first_age: int = 0,
    **options: Unpack[BasisOptions],
) -> Result:
    """The capital for 1 a year, for life or for `term` years, starting after `deferred` years."""
    years = FOR_LIFE if term is None else term
    for name, value, most in (("age", age, OLDEST), ("term", years, FOR_LIFE), ("deferred", deferred, OLDEST)):
        within(name, value, 0, most, whole=True)
    basis = annuity_basis(typed_table(lx, first_age), **options)
    price = float(basis.price(age, deferred + years) - basis.price(age, deferred))
    summary = Table.of_figures([(msg("Annuity price"), price, "factor")], title=basis.description)
    return Result(title=msg("Annuity price"), parts={"summary": summary, "price": price})


def commutation_table(life_table: DataLike | None = None, **options: Unpack[BasisOptions]) -> Result:
    """Dx = lx / (1 + i)^x, Nx = the sum of D from x on, and the whole life price at every age."""
    basis = annuity_basis(life_table, **options)
    ages = np.arange(basis.first_age, basis.last_age + 1)
    columns = {"lx": basis.survivors, "Dx": basis.discounted, "Nx": basis.summed}
    summary = Table.of(
        {"Age": ages, **{name: c[: len(ages)] for name, c in columns.items()}, "Whole life price": basis.price(ages)},
        title=basis.description,
        formats={"Whole life price": "factor"},
    )
    chart = Chart("curve", msg("Price of a life annuity of 1 a year, by age"), "summary", "Age", ("Whole life price",))
    return Result(title=msg("Commutation table"), parts={"summary": summary}, notes=basis.notes, charts=(chart,))


def scale_term(age: Any, regime: Regime) -> Any:
    """The orphans' scale runs to its end age, and for one year at least."""
    return np.maximum(regime["orphan_scale_age"] - age, 1)


def orphan_scale(
    law: DataLike | None = None, life_table: DataLike | None = None, **options: Unpack[BasisOptions]
) -> Result:
    """The price of an orphan's annuity of 1 a year, by age and regime."""
    rules, basis = read_law(law), annuity_basis(life_table, **options)
    ends = [max(regime["student_age_limit"], regime["orphan_scale_age"]) for regime in rules.regimes]
    ages = np.arange(basis.first_age, max(min(int(max(ends)), basis.last_age), basis.first_age + 1))
    prices = [
        np.where(ages < end, basis.price(ages, scale_term(ages, regime)), np.nan)
        for regime, end in zip(rules.regimes, ends, strict=True)
    ]
    names = [regime.name for regime in rules.regimes]
    summary = Table.of_matrix(
        "Age", ages.tolist(), names, np.transpose(prices), title=basis.description, style="factor"
    )
    chart = Chart("line", msg("Price of an orphan's annuity, by age"), "summary", "Age", tuple(names[-2:]))
    notes = (*rules.notes, *basis.notes)
    return Result(title=msg("Orphans' scale"), parts={"summary": summary}, notes=notes, charts=(chart,))


def annuity_capital(annuities: DataLike, life_table: DataLike | None = None, **options: Unpack[BasisOptions]) -> Result:
    """Annual amount x price for each row of age, annuity and term (blank for life)."""
    basis, rows = annuity_basis(life_table, **options), Rows(annuities, "annuities")
    age = rows.ages(basis.first_age, basis.last_age)
    annuity = rows.numbers("annuity")
    term = rows.numbers("term", most=FOR_LIFE, needed=False, whole=True)
    kept = rows.finish()
    price = basis.price(age[kept], np.nan_to_num(term[kept], nan=FOR_LIFE))
    capital = annuity[kept] * price
    columns = {"Row": rows.data.row_numbers, "Age": age, "Term": term, "Annuity": annuity}
    summary = Table.of(
        {**{name: column[kept] for name, column in columns.items()}, "Annuity price": price, "Capital": capital},
        title=basis.description,
        formats={"Annuity": "amount", "Annuity price": "factor", "Capital": "amount"},
        total={"Annuity": float(annuity[kept].sum()), "Capital": float(capital.sum())},
    )
    return Result(
        title=msg("Annuity capitals"),
        parts={"summary": summary, "capital": float(capital.sum()), **rows.audit.parts()},
        notes=(*basis.notes, *rows.audit.notes()),
    )
