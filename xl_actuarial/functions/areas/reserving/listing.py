"""Triangles from a claims listing, and conversions of a triangle."""

from dataclasses import replace
from datetime import date
from typing import Any

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.triangle import Triangle
from xl_actuarial.functions import kinds
from xl_actuarial.functions import triangle_help as shared
from xl_actuarial.functions.declaration import Argument, Function, Sample, Single
from xl_actuarial.inputs.listings.build import build_triangle
from xl_actuarial.inputs.listings.dates import read_valuation
from xl_actuarial.inputs.triangles.conversions import (
    triangle_as_at,
    triangle_cumulative,
    triangle_grain,
    triangle_incremental,
)
from xl_actuarial.inputs.triangles.reader import read_triangle
from xl_actuarial.inputs.values.cells import as_grid
from xl_actuarial.inputs.values.context import Context
from xl_actuarial.inputs.values.timeline import read_period


def _read_increments(cells: Any, name: str, context: Context) -> Triangle:
    context.options["incremental"] = True
    totals = read_triangle(cells, name, context)
    return replace(totals, values=totals.increments)


def _read_valuation(cells: Any, name: str, context: Context) -> date | str:
    """A period is left as it is, since its last day depends on the financial year."""
    cell, *others = (cell for row in as_grid(cells) for cell in row)
    if others:
        raise InputError("{name} must be one cell.", name=name)
    return cell if read_period(cell) or read_period(cell, 6) else read_valuation(cell)


INCREMENTS = kinds.Kind(
    "triangle", _read_increments, tuple(option for option in kinds.TRIANGLE.options if option != "incremental")
)
VALUATION = kinds.Kind("date", _read_valuation)

_YEAR_END = {"year_end": "The last month of the financial year, from 1 to 12. Default: 12."}
_TRIANGLE_OUTPUT = {"summary": "The triangle, with its origins and ages."}

TRIANGLE = Function(
    name="TRIANGLE",
    method=build_triangle,
    title="Triangles from a listing",
    help="Cumulative paid, incurred and count triangles from a claims listing, reconciled to its total.",
    menu="data",
    arguments=(
        Argument(
            "listing", kinds.DATA, "One row per transaction, with headers: origin date, transaction date and amounts."
        ),
    ),
    outputs={
        "summary": "The paid triangle; without payments, the incurred triangle or else the count triangle.",
        "paid": "Cumulative paid amounts.",
        "incurred": "Cumulative paid amounts plus case reserves.",
        "outstanding": "Case reserves at each age.",
        "count": "The cumulative number of claims reported.",
        "large_paid": "With large: the paid amounts taken out of the triangle.",
        "large_incurred": "With large: the incurred amounts taken out of the triangle.",
        "large_count": "With large: the cumulative number of claims that are above it at the valuation date.",
        "large_claims": "With large: those claims, largest first.",
        "latest": "The latest diagonal of each triangle.",
        "reconciliation": "From the triangle to the listing's total, by reason.",
        "set_aside": "The rows that are not in the triangle, each with its reason.",
        "columns": "The columns used, and how each was read.",
        "movements": "With a column of types: the rows and amount of each type, and how it was read.",
        "valuation": Single("The valuation date, as text."),
        "rows_set_aside": Single("The number of faulty rows set aside."),
    },
    options={
        "grain": "The length of an origin period. Default: yearly.",
        "age_grain": "The time between two ages, at most the grain. Default: the grain.",
        "valuation": "The valuation date; later rows are set aside. Default: the end of the listing's last month.",
        **_YEAR_END,
        "filter": "Conditions on any columns, such as: line = Motor, Home and paid > 0.",
        "large": "The threshold of a large claim. Default: none.",
        "large_claims": "cap limits every claim to the threshold; apart takes large claims out whole. Default: cap.",
        "cumulative": "true if paid and incurred are each claim's totals to date. Default: they are movements.",
        "bad_amounts": "For an amount that is text or an error. Default: refuse, without max_set_aside.",
        "claim_column": "The header of the claim number. For each column, none means that there is no such column.",
        "origin_column": "The header of the date or period that sets the origin.",
        "date_column": "The header of the transaction date.",
        "report_column": "The header of the report date, from which a claim is counted.",
        "paid_column": "The header of the payments.",
        "reserve_column": "The header of the claim's case reserve after each row.",
        "reserve_change_column": "The header of the change in the case reserve.",
        "incurred_column": "The header of the incurred amounts, where there is no case reserve.",
        "lag_column": "In place of a transaction date: the header of the periods since the origin, from 0 or from 1.",
        "type_column": "The header of the type of each movement, such as payment, recovery or reserve change.",
        "movement_types": "What each type is, such as REG:payment, REC:recovery, PRV:reserve_change, X:ignore; also "
        "negative_payment, reserve_release and reserve (a balance). Default: read from its name.",
        "sign": "reversed if the listing shows payments as negative amounts. Default: as_listed.",
        "sign_column": "The header of a column of debits and credits. A credit is then deducted.",
        "currency_column": "The header of the currency of each row. none if the amounts are already converted.",
        "exchange_rates": "The worth of each currency in the reporting one, such as EUR:10.8, MAD:1.",
        "exchange_rate_column": "Instead: the header of the rate by which each row is multiplied.",
    },
    example=(Sample("synthetic_claims_listing.csv"),),
    example_options="valuation=2024-12-31",
    sheet=(
        *("summary", "incurred", "count", "latest", "reconciliation", "columns", "movements"),
        *("large_paid", "large_incurred", "large_count", "large_claims", "set_aside"),
    ),
)

FUNCTIONS = (
    TRIANGLE,
    Function(
        name="TRIANGLE_INCREMENTAL",
        method=triangle_incremental,
        title="Incremental triangle",
        help="The amounts of each period, from a cumulative triangle.",
        menu="data",
        arguments=(shared.TRIANGLE,),
        outputs=_TRIANGLE_OUTPUT,
        example=(shared.HGV_PAID,),
    ),
    Function(
        name="TRIANGLE_CUMULATIVE",
        method=triangle_cumulative,
        title="Cumulative triangle",
        help="The running totals of a triangle that holds each period's amounts.",
        menu="data",
        arguments=(Argument("increments", INCREMENTS, "The amounts of each period, one row per origin."),),
        outputs=_TRIANGLE_OUTPUT,
        example=(Sample("synthetic_quarterly_increments.csv"),),
    ),
    Function(
        name="TRIANGLE_GRAIN",
        method=triangle_grain,
        title="Change of grain",
        help="A triangle with longer origin periods or fewer ages, at the same valuation date.",
        menu="data",
        arguments=(
            shared.TRIANGLE,
            Argument("grain", kinds.VALUE, "yearly (default), half_yearly, quarterly or monthly origins.", True),
            Argument("age_grain", kinds.VALUE, "The time between two ages. Default: the grain.", True),
        ),
        outputs=_TRIANGLE_OUTPUT,
        options={"from_grain": "The present length of the origins, where their labels do not show it.", **_YEAR_END},
        example=(Sample("synthetic_quarterly_paid.csv"),),
    ),
    Function(
        name="TRIANGLE_AS_AT",
        method=triangle_as_at,
        title="Triangle at an earlier date",
        help="A triangle as it stood at an earlier valuation date.",
        menu="data",
        arguments=(
            shared.TRIANGLE,
            Argument("valuation", VALUATION, "The date of one of its diagonals, or a period such as 2019.", True),
        ),
        outputs=_TRIANGLE_OUTPUT,
        options={"back": "Instead of a date: how many diagonals to remove.", **_YEAR_END},
        example=(Sample("synthetic_quarterly_paid.csv"), "2023-12-31"),
    ),
)
