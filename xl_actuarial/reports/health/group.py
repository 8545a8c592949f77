"""The group health study: grid, cover curves, a quote and the renewals, as one workbook."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import Language, listed, msg
from xl_actuarial.core.result import Result
from xl_actuarial.core.rows import Audit, AuditEntry, is_audit_note
from xl_actuarial.core.table import Format, Table
from xl_actuarial.functions.catalogue import find_function
from xl_actuarial.functions.evaluation import run, shown
from xl_actuarial.health.group.coefficients import CoverCoefficients
from xl_actuarial.health.group.grid import GroupGrid
from xl_actuarial.health.group.premium import GroupPremium
from xl_actuarial.health.group.regression import curve_result
from xl_actuarial.inputs.values.options import convert, split_options
from xl_actuarial.reports.drawings.study import audit_summary, not_run, open_study
from xl_actuarial.reports.health.group_quote import QuoteBasis, write_quote
from xl_actuarial.reports.layout.blocks import (
    Block,
    Figure,
    Report,
    Sheet,
    Text,
    note_blocks,
    result_sheet,
    settings_table,
)

COVER = ("reimbursement_rate", "ceiling", "sub_ceilings")
LOADINGS = ("expenses", "commission", "profit", "tax")
_STEPS = ("GROUP_GRID", "COVER_COEFFICIENTS", "GROUP_PREMIUM", "GROUP_RENEWAL", "GROUP_LOADINGS")
_ILLUSTRATION, _MOST_AUDIT_ROWS = 100, 100_000


@dataclass(frozen=True)
class GroupStudy:
    """`remarks` say what could not be done. `basis` is what the quote sheet starts from."""

    grid: GroupGrid
    quote: GroupPremium
    price: Result
    coefficients: CoverCoefficients | None
    renewal: Result | None
    basis: QuoteBasis
    remarks: tuple[str, ...]

    def results(self) -> list[Result]:
        return [r for r in (self.grid, self.coefficients, self.quote, self.renewal, self.price) if r is not None]

    def audit(self) -> Audit:
        tables = [result.table("audit") for result in self.results() if "audit" in result.parts]
        return Audit([AuditEntry(*row) for table in tables for row in table.rows()])

    def notes(self) -> list[str]:
        notes = [*self.remarks, *(note for r in self.results() for note in r.notes if not is_audit_note(note))]
        return list(dict.fromkeys([*notes, *audit_summary(self.audit())]))

    def headline(self) -> Table:
        figures: list[tuple[str, Any, Format]] = [
            (msg("Exposure"), self.grid.portfolio.exposure.sum(), "count"),
            (msg("Cost of the claims"), self.grid.portfolio.amount.sum(), "amount"),
            (msg("Pure premium per head of the portfolio"), self.grid.number("per_head"), "amount"),
            (msg("People in the quoted group"), self.quote.number("people"), "count"),
            (msg("Pure premium of the group"), self.quote.number("premium"), "amount"),
            (msg("Commercial premium with tax"), self.price.number("with_tax"), "amount"),
        ]
        if self.renewal:
            figures.append((msg("Renewal pure premium of the portfolio"), self.renewal.number("premium"), "amount"))
        return Table.of_figures(figures, title=msg("Main figures"))


def run_group_study(inputs: Mapping[str, Any], options: Any = None) -> GroupStudy:
    """Inputs are named as the functions' arguments. Each option goes to the steps that have it."""
    settings, remarks = split_options(options), list[str]()
    valid = sorted({key for name in _STEPS for key in find_function(name).option_help})
    if unknown := [key for key in settings if key not in valid]:
        raise InputError('Unknown option "{key}". The options are: {valid}.', key=unknown[0], valid=listed(valid, 80))

    def step(name: str, *data: Any, without: tuple[str, ...] = ()) -> Any:
        keys = find_function(name).option_help.keys() - set(without)
        return run(name, *data, options={key: value for key, value in settings.items() if key in keys})

    grid = step("GROUP_GRID", *map(inputs.get, ("members", "claims", "cover")))
    levels, coefficients, factors = [inputs.get(name) for name in COVER], None, None
    if "cover_points" in grid.parts:
        coefficients = step("COVER_COEFFICIENTS", _cells(grid, "cover_points"), *levels)
        factors = _cells(coefficients)
    elif any(level is not None for level in levels):
        raise InputError("A rate or a ceiling can be quoted only from policies at several levels. Give --cover.")
    if (census := inputs.get("census")) is None:
        remarks.append(
            information(
                "no_census", "No census is given, so the quote is for a headcount of {count}.", count=_ILLUSTRATION
            )
        )
    quote = step("GROUP_PREMIUM", _cells(grid), census or _ILLUSTRATION, factors, without=("benefits",))
    price = step("GROUP_LOADINGS", quote.number("premium"), *map(inputs.get, LOADINGS))
    renewal = credibility = None
    try:
        history = inputs.get("history") or _cells(grid, "history")
        # The sheet applies the trend itself, and weighs a history by its headcount.
        credibility = step("GROUP_RENEWAL", history, without=("trend", "complement", "weight"))
        renewal = step("GROUP_RENEWAL", history)
    except InputError as error:
        remarks.append(not_run(msg("Renewal"), error.message))
    given = {**settings, **inputs}
    keys = (*LOADINGS, *find_function("GROUP_LOADINGS").options)
    loadings = {key: convert(given[key], float, key) for key in keys if given.get(key) is not None}
    basis = QuoteBasis(grid.grid, quote, coefficients, credibility, loadings)
    return GroupStudy(grid, quote, price, coefficients, renewal, basis, tuple(remarks))


def _cells(result: Result, output: str = "summary") -> Any:
    return shown(result.table(output), "en")


def write_group_study(
    study: GroupStudy, settings: Mapping[str, Any], path: Path, language: Language, subtitle: str = ""
) -> None:
    grid = study.grid
    figures = [Figure(chart, grid.table(chart.output)) for chart in grid.charts]
    title = msg("Group health study")
    lead = information(
        "claims_as_they_stand",
        "Pure premiums take the claims as they stand in the file, with no allowance for those not yet reported.",
    )
    models: list[Block] = [grid.table(name) for name in ("models", "coefficients")]
    sheets = [
        Sheet(msg("Summary"), title, [study.headline(), *note_blocks([lead, *study.notes()]), *figures]),
        Sheet(msg("Quote"), msg("Group health quote"), []),
        Sheet(grid.title, grid.title, [grid.table()]),
        Sheet(msg("By benefit"), msg("By benefit"), [grid.table("benefits")]),
        Sheet(msg("Models"), msg("Models"), models),
        *_cover_sheets(study.coefficients),
        _quoted_group(study),
        *_renewal_sheets(study),
        Sheet(msg("Audit"), msg("Audit"), _audit_blocks(study.audit().table())),
        Sheet(msg("Settings"), msg("Settings"), [replace(settings_table(settings), title="")]),
    ]
    with open_study(Report(title, sheets, subtitle), path, language) as (workbook, styles):
        write_quote(study.basis, workbook, workbook.worksheets()[1], styles, language, subtitle)


def _cover_sheets(found: CoverCoefficients | None) -> list[Sheet]:
    if found is None:
        return []
    results = [
        curve_result(curve, found.quoted.get(key), found.references[key], Audit())
        for key, curve in found.curves.items()
    ]
    return [result_sheet(result, find_function("COVER_CURVE").sheet) for result in results]


def _quoted_group(study: GroupStudy) -> Sheet:
    tables = [study.quote.table(), study.price.table(), *([study.coefficients.table()] if study.coefficients else [])]
    lead = Text(msg("The quote as the program made it. These figures do not follow changes to the sheet Quote."))
    details = [study.quote.table(name) for name in ("relationships", "cells")]
    return Sheet(msg("Quoted group"), msg("Quoted group"), [lead, *tables, *details])


def _renewal_sheets(study: GroupStudy) -> list[Sheet]:
    if study.renewal is None:
        return []
    return [result_sheet(study.renewal, ("parameters", "by_year", "sectors", "summary"), name=msg("Renewal"))]


def _audit_blocks(table: Table) -> list[Block]:
    if len(table) <= _MOST_AUDIT_ROWS:
        return [table]
    note = msg('The first {count:,} findings. The output "audit" of GROUP_GRID gives them all.', count=_MOST_AUDIT_ROWS)
    return [Text(note), replace(table, columns=tuple(column[:_MOST_AUDIT_ROWS] for column in table.columns))]
