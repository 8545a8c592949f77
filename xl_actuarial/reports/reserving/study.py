"""The reserving study: every method that the inputs allow, with the checks, in one workbook."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, cast

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import NOT_RUN, as_finding, warning
from xl_actuarial.core.messages import Language, joined, msg
from xl_actuarial.core.result import Result
from xl_actuarial.core.table import Table
from xl_actuarial.core.triangle import per_origin
from xl_actuarial.functions.catalogue import find_function
from xl_actuarial.functions.evaluation import run
from xl_actuarial.inputs.values.options import convert, split_options
from xl_actuarial.reports.layout.blocks import (
    Block,
    Report,
    Sheet,
    Text,
    note_blocks,
    result_blocks,
    settings_table,
    sheet_warnings,
)
from xl_actuarial.reports.layout.workbook import open_report
from xl_actuarial.reports.reserving.audit.methods import check_audit_size, write_audit
from xl_actuarial.reports.reserving.first_page import MOST_ORIGINS
from xl_actuarial.reports.reserving.summary import FAMILY_OF, Summary, summarise
from xl_actuarial.reserving.checks.verdict import Check
from xl_actuarial.reserving.selection.compare_methods import Comparison
from xl_actuarial.reserving.selection.named_methods import METHODS, Study

_METHODS_ABREAST = 8


def reserve_report(
    paid: Any,
    incurred: Any = None,
    premium: Any = None,
    options: Any = None,
    path: str | Path | None = None,
    language: Language = "en",
    *,
    audit: bool = False,
    sources: Mapping[str, str] | None = None,
) -> Summary:
    """Run the study on cells, write its workbook if `path` is given, and return its first page.

    `options` are those of COMPARE_METHODS, and loss_ratio. `sources` says where each input came from, by its name.
    """
    given = {"model": 2, **split_options(options)}
    settings = {key: value for key, value in given.items() if key != "loss_ratio"}
    comparison = cast(Comparison, run("COMPARE_METHODS", paid, incurred, premium, _loss_ratio(given), options=settings))
    study = comparison.study
    if audit:
        check_audit_size(study.paid)
    further = partial(_run_further, study)
    others = {
        msg("Checks"): {"TRIANGLE_CHECKS": further("TRIANGLE_CHECKS")},
        msg("Back-tests"): {name: further(name, study.premium) for name in ("BACKTEST_DIAGONALS", "BACKTEST")},
        msg("One-year risk"): {"ONE_YEAR_RISK": further("ONE_YEAR_RISK")},
        msg("Tail fit"): {"TAIL_FIT": further("TAIL_FIT")},
    }
    summary = summarise(comparison, {title: _notes(results.values()) for title, results in others.items()})
    if path is None:
        return summary
    checks, back_tests, *last = (_sheet(title, results) for title, results in others.items())
    sheets = [
        summary.sheet,
        checks,
        _comparison_sheet(comparison, summary),
        back_tests,
        *_method_sheets(comparison),
        *last,
        _input_sheet(study),
    ]
    sheets.append(_settings_sheet(given, sources or {}, summary, sheets[1:]))
    report = Report(msg("Reserving study"), sheets, _subtitle(study), sums_up_warnings=True)
    with open_report(report, Path(path), language) as (book, styles):
        if audit:
            write_audit(book, styles, study, language)
    return summary


def _notes(results: Iterable[Result | InputError]) -> list[str]:
    """The verdict of a check that fails is a warning of its sheet."""
    notes: list[str] = []
    for result in results:
        if isinstance(result, Check) and result.status == "warning":
            notes.append(warning("assumptions_in_doubt", "{text}", text=result.verdict))
        notes += result.notes if isinstance(result, Result) else ()
    return notes


def _comparison_sheet(comparison: Comparison, summary: Summary) -> Sheet:
    by_origin = summary.page.by_origin
    blocks = [
        *map(Text, summary.findings),
        summary.totals,
        *note_blocks([note for note in summary.notes if as_finding(note).code == NOT_RUN]),
        *([replace(by_origin, title=summary.page.figures.title)] if len(by_origin) > MOST_ORIGINS + 1 else []),
        *(part for name in ("reserves", "gaps") for part in _narrow(comparison.table(name))),
    ]
    return Sheet(msg("Comparison"), comparison.title, blocks)


def _run_further(study: Study, name: str, *more: Any) -> Result | InputError:
    """Another worksheet function on the paid triangle, with those of the study's options that it takes."""
    function = find_function(name)
    options = {key: value for key, value in study.options.items() if key in function.options}
    try:
        return function.method(study.paid, *more, **options)
    except InputError as error:
        return error


def _loss_ratio(options: Mapping[str, Any]) -> Any:
    if "loss_ratio" not in options:
        return None
    return [[ratio] for ratio in convert(options["loss_ratio"], Sequence[float], "loss_ratio")]


def _subtitle(study: Study) -> str:
    origins, ages = study.paid.origins, study.paid.ages
    return msg(
        "Origins {first} to {last}, ages {youngest} to {oldest}. Undiscounted, in the unit of the data.",
        first=origins[0],
        last=origins[-1],
        youngest=ages[0],
        oldest=ages[-1],
    )


def _blocks(name: str, result: Result | InputError) -> list[Block]:
    """A function's tables and charts, or the reason why it has none. One refused table leaves the summary."""
    if isinstance(result, InputError):
        return [Text(msg("Not available: {reason}", reason=result.message))]
    try:
        return result_blocks(result, find_function(name).sheet)
    except InputError as error:
        return [result.table(), *_blocks(name, error)]


def _sheet(title: str, results: Mapping[str, Result | InputError]) -> Sheet:
    return Sheet(title, title, [block for name, result in results.items() for block in _blocks(name, result)])


def _narrow(table: Table) -> list[Table]:
    """A table with many columns as several that fit a page, each with its first column."""
    return [
        replace(
            table,
            headers=(table.headers[0], *table.headers[start : start + _METHODS_ABREAST]),
            columns=(table.columns[0], *table.columns[start : start + _METHODS_ABREAST]),
        )
        for start in range(1, len(table.headers), _METHODS_ABREAST)
    ]


def _method_sheets(comparison: Comparison) -> list[Sheet]:
    """In the order of the comparison."""
    names = [name for name in FAMILY_OF if name in comparison.results]
    return [_sheet(METHODS[name].title, {METHODS[name].function: comparison.results[name]}) for name in names]


def _input_sheet(study: Study) -> Sheet:
    blocks: list[Block] = [study.paid.table(title=msg("Cumulative paid"))]
    if study.incurred is not None:
        blocks.append(study.incurred.table(title=msg("Cumulative incurred")))
    if study.premium is not None:
        try:
            premium = per_origin(study.premium, study.paid, "premium")
            columns = {"Origin": study.paid.origins, "Premium": premium}
            blocks.append(Table.of(columns, title=msg("Earned premium"), formats={"Premium": "amount"}))
        except InputError as error:
            blocks.append(Text(error.message))
    return Sheet(msg("Inputs"), msg("Inputs"), blocks)


def _settings_sheet(
    options: Mapping[str, Any], sources: Mapping[str, str], summary: Summary, sheets: Sequence[Sheet]
) -> Sheet:
    shown = {
        key: joined(["" if v is None else v for v in value], ", ") if isinstance(value, list | tuple) else str(value)
        for key, value in options.items()
    }
    defaults = Text(msg("Every option that is not listed has its default."))
    listed: list[Block] = [settings_table({**sources, **shown}), defaults]
    assumed = note_blocks([note for note in summary.notes if not as_finding(note).is_warning])
    return Sheet(msg("Settings"), msg("Settings"), [*listed, *assumed, _contents(sheets)])


def _contents(sheets: Sequence[Sheet]) -> Table:
    warned = [sheet_warnings(sheet) for sheet in sheets]
    columns = {"Sheet": [sheet.name for sheet in sheets], "Warnings": list(map(len, warned))}
    return Table.of(columns, title=msg("Sheets of the appendix"), formats={"Warnings": "count"})
