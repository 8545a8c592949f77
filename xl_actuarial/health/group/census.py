"""The people of a group, placed in the cells of the grid. What is not known of them follows the portfolio's mix."""

import re
from typing import Any

import numpy as np

from xl_actuarial.core.data import DataLike
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.rows import FILLED_IN, Audit
from xl_actuarial.core.types import Vector
from xl_actuarial.health.columns import SEXES
from xl_actuarial.health.cover import age_on, option_day
from xl_actuarial.health.group.grid_table import HeadGrid
from xl_actuarial.health.group.vocabulary import OLDEST, RELATIONSHIPS, GroupRows
from xl_actuarial.health.slips import copies
from xl_actuarial.pricing.samples import check_between, ratio

_RETIRED = 69
_BAND = re.compile(r"(\d{1,3})\s*(?:(?:-|–|to|à)\s*(\d{1,3})|\+)(?:\s*(?:ans|years))?")


def heads_from_mix(grid: HeadGrid, headcount: float, of_employees: bool, audit: Audit) -> Vector:
    check_between(headcount, "census", 1, 1e9)
    counted = grid.exposure[grid.relationship == "employee"] if of_employees else grid.exposure
    if not counted.sum():
        raise InputError("A headcount alone needs the portfolio's mix. Keep the Exposure column of the grid.")
    audit.remarks.append(
        information(
            "headcount_of_employees",
            "The headcount is of employees. Their families, ages and sexes follow the portfolio's mix.",
        )
        if of_employees
        else information(
            "headcount_of_people",
            "The headcount is of all people covered, families included, in the portfolio's mix. If it counts "
            "employees only, add headcount=employees.",
        )
    )
    return headcount * grid.exposure / counted.sum()


def heads_from_census(grid: HeadGrid, census: DataLike, age_date: str | None, skip: bool, audit: Audit) -> Vector:
    """A row is one person unless there is a headcount column."""
    rows = GroupRows(census, msg("Census"), audit)
    has_counts = rows.header("headcount") is not None
    people = rows.numbers("headcount", 0, 1e9) if has_counts else np.ones(len(rows))
    relationship, sex = rows.words("relationship", RELATIONSHIPS, needed=False), rows.words("sex", SEXES, needed=False)
    age_column, first, last = _ages(rows, age_date)
    if rows.header("member") and rows.header("beneficiary"):
        rows.unique("policy", "member", "beneficiary")
    audit.remarks += copies(rows) if not has_counts else []
    blanks = {"relationship": relationship == "", "sex": sex == "", age_column: np.isnan(first)}
    absent = [name for name in blanks if not rows.header(name)]
    if len(absent) == len(blanks):
        raise InputError("The census has no relationship, sex or age column. Add them, or give one headcount instead.")
    if absent:
        audit.remarks.append(
            information(
                "census_mix_assumed", "The census has no {names}: the portfolio's mix is used.", names=listed(absent)
            )
        )
    if not has_counts:
        _check_is_listing(rows, age_column)
    kinds: dict[tuple[Any, ...], list[int]] = {}
    ages = np.nan_to_num(first, nan=0), np.nan_to_num(last, nan=OLDEST)
    for row in np.flatnonzero(rows.kept & (people > 0)).tolist():
        kinds.setdefault((relationship[row], sex[row], ages[0][row], ages[1][row]), []).append(row)
    heads, outside = np.zeros(len(grid.exposure)), np.zeros(len(rows), bool)
    for kind, members in kinds.items():
        shares = _shares(grid, *kind)
        outside[members] = not shares.any()
        heads += people[members].sum() * shares
    rows.set_aside(outside, age_column, msg("The grid has no cell, or no mix, for this relationship, sex and age."))
    for name in (name for name in blanks if name not in absent):
        rows.record(blanks[name] & rows.kept, name, FILLED_IN, msg("Spread by the portfolio's mix."))
    if skip:
        rows.finish()
    else:
        rows.require_all()
    if not heads.any():
        raise InputError("The census holds nobody. Fill in its headcounts.")
    if "relationship" not in absent and not heads[grid.relationship != "employee"].any():
        audit.remarks.append(
            information("employees_only", "The census has no spouse or child, so the premium covers employees only.")
        )
    return heads


def _check_is_listing(rows: GroupRows, age_column: str) -> None:
    """Headcounts under an unknown header would otherwise be priced as one person each."""
    known = {rows.header(name) for name in (age_column, "age_to", "policy", "year")}
    unread = [name for name in rows.data.names if name not in known and rows.data.is_numeric(name)]
    if unread and not (rows.header("member") or rows.header("birth_date")):
        raise InputError(
            'The census has no headcount column. If "{name}" holds the headcounts, call it headcount; if each row is '
            "one person, remove it or add a column member.",
            name=unread[0],
        )
    rows.audit.remarks.append(
        information("one_person_a_row", "The census has no headcount column, so each row is one person.")
    )


def _ages(rows: GroupRows, age_date: str | None) -> tuple[str, Vector, Vector]:
    """The column that gives the ages, then the first and last age of each row: NaN if they are not known."""
    if rows.header("age_from"):
        name, first = "age_from", rows.numbers("age_from", 0, OLDEST, whole=True)
        rows.header("age_to", needed=True)
        last = rows.numbers("age_to", 0, OLDEST, whole=True, needed=False)
    elif rows.header("birth_date") and (age_date or not rows.header("age")):
        day = option_day(age_date)
        if np.isnat(day[0]):
            raise InputError("Birth dates need the day on which ages are taken. Add it as age_date=2025-01-01.")
        name = "birth_date"
        first = last = age_on(rows.dates(name, needed=False), day)
    elif header := rows.header("age"):
        name, labels = "age", rows.labels("age", needed=False)
        found = [_BAND.fullmatch(str(level).strip()) for level in labels.levels]
        bands = labels.spread([(m[1], m[2] or OLDEST) if m else (np.nan,) * 2 for m in found], (np.nan,) * 2, float)
        exact = np.floor(rows.data.numbers(header, strict=False))
        first, last = np.where(np.isnan(exact), bands.T, exact)
        rows.set_aside(np.isnan(first) & (labels.codes >= 0), name, msg("Not an age, or a band such as 25-29."))
    else:
        return "age", np.full(len(rows), np.nan), np.full(len(rows), np.nan)
    rows.set_aside((first < 0) | (first > OLDEST), name, msg("The age is negative or too high."))
    rows.set_aside(last < first, name, msg("The band ends before it starts."))
    return name, first, last


def _shares(grid: HeadGrid, relationship: str, sex: str, first: float, last: float) -> Vector:
    """Exposure is taken to be even over a band of the grid; in the open one, up to 69 or over its first ten years."""
    ends = np.where(grid.age_to == OLDEST, np.maximum(grid.age_from + 9, _RETIRED), grid.age_to)
    years = np.maximum(np.minimum(last, ends) - np.maximum(np.minimum(first, ends), grid.age_from) + 1, 0)
    years *= first <= grid.age_to
    years *= ((grid.relationship == relationship) | (not relationship)) & ((grid.sex == sex) | (not sex))
    if np.count_nonzero(years) == 1:
        return np.sign(years)
    weights = grid.exposure * years / (ends - grid.age_from + 1)
    return np.nan_to_num(ratio(weights, weights.sum()))
