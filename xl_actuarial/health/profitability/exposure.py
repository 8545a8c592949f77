"""Years of cover from a membership table."""

from typing import Any, Unpack

import numpy as np

from xl_actuarial.core.data import DataLike
from xl_actuarial.core.grouping import distinct
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Format, Table
from xl_actuarial.core.types import Label
from xl_actuarial.health.columns import HealthRows
from xl_actuarial.health.members import KEYS, CoverOptions, Members, number_people, read_members
from xl_actuarial.pricing.samples import check_rows

FORMATS: dict[Label, Format] = {
    **dict.fromkeys(("Year", "Policy", "Member", "Beneficiary number", "Class", "Benefit", "Variable"), "label"),
    **dict.fromkeys(("Members", "Number of claims", "Rows"), "count"),
    **dict.fromkeys(("Claims cost", "Premium", "Mean cost", "Pure premium", "Margin"), "amount"),
    **dict.fromkeys(("Loss ratio", "Share"), "percent"),
    "Exposure": "number",
    "Frequency": "factor",
}


def health_exposure(members: DataLike, **options: Unpack[CoverOptions]) -> Result:
    """The covered part of each calendar year, for every member."""
    rows = HealthRows(members, "members")
    check_rows(rows.data)
    keys = [rows.labels(key, needed=key == "member").codes for key in KEYS if rows.header(key)]
    covered = read_members(
        rows, number_people(keys if rows.header("member") else [np.arange(len(rows))]), None, options
    )
    columns, total = by_year(covered)
    title = msg("Exposure by year")
    return Result(
        title=msg("Exposure from dates"),
        parts={
            "summary": Table.of(columns, title=title, formats=FORMATS, total=total),
            "periods": lambda: Table.of(period_columns(covered), title=msg("Periods of cover"), formats=FORMATS),
            "total": total["Exposure"],
            **rows.audit.parts(),
        },
        notes=tuple(rows.audit.notes()),
        charts=(Chart("column", title, "summary", "Year", ("Members", "Exposure")),),
    )


def by_year(members: Members) -> tuple[dict[str, Any], dict[str, Any]]:
    """The people covered and their exposure, as columns by year and in total."""
    years, code = distinct(members.year)
    people = np.bincount(distinct(members.person * len(years) + code)[0] % len(years))
    columns = {"Year": years.astype(int), "Members": people, "Exposure": np.bincount(code, members.exposure)}
    return columns, {"Members": int(members.person.max()) + 1, "Exposure": float(members.exposure.sum())}


def period_columns(members: Members) -> dict[str, Any]:
    return {
        "Row": members.rows.data.row_numbers[members.row],
        **members.identity(),
        "Year": members.year.astype(int),
        "First day": members.start.astype(str),
        "Last day": members.end.astype(str),
        **({} if members.age is None else {"Age of the member": members.age}),
        "Exposure": members.exposure,
    }
