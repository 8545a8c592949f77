"""The audited members and claims of the employer schemes, reduced to what the grid needs."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from xl_actuarial.core import limits
from xl_actuarial.core.data import Data, DataLike, Dates, Factor, as_data, plain_name
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import msg
from xl_actuarial.core.rows import FILLED_IN, Audit
from xl_actuarial.core.types import Indices, Vector
from xl_actuarial.health.columns import SEXES
from xl_actuarial.health.group.grid_table import GRID_COLUMNS, MOST_BENEFITS
from xl_actuarial.health.group.vocabulary import OLDEST, RELATIONSHIPS, GroupRows
from xl_actuarial.health.join import Book, JoinOptions, read_book
from xl_actuarial.health.slips import naming
from xl_actuarial.pricing.slips.spelling import misspelt_levels

SHAPE = (len(RELATIONSHIPS), len(SEXES), OLDEST + 1)
_OTHER = "other"


@dataclass(frozen=True, eq=False)
class Portfolio:
    """First by period of cover, with its `cell` in `all_cells()`; then by claim row, with its period as `claimant`."""

    cell: Indices
    exposure: Vector
    year: Vector
    start: Dates
    end: Dates
    policy: Factor | None
    claimant: Indices
    benefit: Indices
    count: Vector
    amount: Vector
    benefits: tuple[str, ...]
    audit: Audit

    def people(self) -> Data:
        return all_cells().take(self.cell).with_columns({"exposure": self.exposure})


def all_cells() -> Data:
    """Every relationship, sex and whole age."""
    relationship, sex, age = np.indices(SHAPE).reshape(3, -1)
    return Data({"relationship": Factor(relationship, (*RELATIONSHIPS,)), "sex": Factor(sex, (*SEXES,)), "age": age})


def read_portfolio(members: DataLike, claims: DataLike, amount: str | None, options: JoinOptions) -> Portfolio:
    """A member without an age, a sex or a relationship is set aside with their claims, to bias no rate."""
    claims = as_data(claims)
    if amount:
        claims = claims.with_columns({"amount": claims.columns[claims.require(amount)]})
    stated = GroupRows(claims, "claims").labels("benefit")
    limits.check_limit(len(stated.levels), MOST_BENEFITS, msg("benefits"))
    book = read_book(members, claims, options | {"benefits": [str(level) for level in stated.levels]})
    covered, rows, claim_rows = book.members, book.members.rows, book.claim_rows
    if covered.age is None:
        raise InputError("The members need a column of ages or of birth dates.")
    source = np.flatnonzero(claim_rows.kept)
    relationship, sex = rows.words("relationship", RELATIONSHIPS), rows.words("sex", SEXES)
    ageless = np.isin(np.arange(len(rows)), covered.row[np.isnan(covered.age)])
    rows.set_aside(ageless, "birth_date" if rows.header("birth_date") else "age", msg("The age is not known."))
    usable = rows.finish()[covered.row]
    orphans = np.isin(np.arange(len(claim_rows)), source[~usable[book.period]])
    claim_rows.set_aside(orphans, "member", msg("The member's rows were set aside."))
    names = _benefit_names(book, stated, options)
    paid = claim_rows.finish()[source] & (book.count > 0)
    if not paid.any():
        raise InputError("No claim has an amount. Check the column of amounts.")
    benefit = Factor.of(names[source[paid]].astype(str))
    _check_names(benefit)
    book.audit.remarks += misspelt_levels(
        benefit, claim_rows.header("benefit") or "benefit", naming(claim_rows, source[paid])
    )
    if not amount and (header := claim_rows.header("amount")) and plain_name(header) != "amount":
        book.audit.remarks.append(
            information(
                "amount_column", 'Costs come from the column "{name}". The option amount picks another.', name=header
            )
        )
    row = covered.row[usable]
    codes = [
        sum(at * (words[row] == key) for at, key in enumerate(keys))
        for words, keys in ((relationship, RELATIONSHIPS), (sex, SEXES))
    ]
    return Portfolio(
        cell=np.ravel_multi_index((*codes, covered.age[usable].astype(np.intp)), SHAPE),
        exposure=covered.exposure[usable],
        year=covered.year[usable],
        start=covered.start[usable],
        end=covered.end[usable],
        policy=covered.labels("policy")[usable] if rows.header("policy") else None,
        claimant=(np.cumsum(usable) - 1)[book.period[paid]],
        benefit=benefit.codes.astype(np.intp),
        count=book.count[paid],
        amount=book.amount[paid],
        benefits=tuple(map(str, benefit.levels)),
        audit=book.audit,
    )


def _benefit_names(book: Book, stated: Factor, options: JoinOptions) -> Any:
    """By claim row. Benefits keep the user's names; spellings that differ only in case or accents are one."""
    known, rows = {plain_name(name): name for name in options.get("benefits", ())}, book.claim_rows
    if not known:
        known = {plain_name(level): str(level) for level in reversed(stated.levels)}
    names = stated.spread([known.get(plain_name(level), "") for level in stated.levels], "", object)
    unknown = rows.kept & (names == "") & (stated.codes >= 0)
    if options.get("unknown_benefit") == "set_aside":
        rows.set_aside(unknown, "benefit", msg("An unknown benefit."))
    else:
        rows.record(unknown, "benefit", FILLED_IN, msg("An unknown benefit, counted with the other benefits."))
    return np.where(names == "", known.get(_OTHER, _OTHER), names)


def _check_names(benefit: Factor) -> None:
    taken = {plain_name(word) for name in GRID_COLUMNS for word in (name, *GroupRows.aliases.get(name, ()))}
    if clash := [name for name in benefit.levels if plain_name(name) in taken]:
        raise InputError(
            'A benefit cannot be called "{name}", which is a column of the grid. Rename it.', name=clash[0]
        )
