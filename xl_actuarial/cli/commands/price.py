"""xl-actuarial price: from a policy file to a tariff workbook."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from xl_actuarial.cli.shared import check_output, language_option, options_option, output_option, say, show
from xl_actuarial.core.data import Data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import graded, information, is_warning
from xl_actuarial.core.messages import Language, msg
from xl_actuarial.core.result import Result
from xl_actuarial.functions.evaluation import run
from xl_actuarial.inputs.files.source import read_source
from xl_actuarial.inputs.records.reader import read_data
from xl_actuarial.inputs.values.context import Context
from xl_actuarial.inputs.values.options import convert, split_options
from xl_actuarial.pricing.glm.terms.formula import quoted
from xl_actuarial.pricing.glm.terms.row_filter import filter_rows
from xl_actuarial.pricing.samples import labelled
from xl_actuarial.pricing.slips import headers
from xl_actuarial.pricing.tariff.build import Tariff
from xl_actuarial.pricing.tariff.columns import ColumnRoles, column_roles, usual_threshold
from xl_actuarial.reports.pricing.conclusion import verdict
from xl_actuarial.reports.pricing.scored import as_saved, saved_tables, write_scored
from xl_actuarial.reports.pricing.tariff import write_scoring_workbook, write_tariff_workbook

_MIN_CLAIMS, _MOST_LINES = 10, 150
_SCORING = ("current_basis", "unseen", "use")


@click.command("price")
@click.argument("file", required=False)
@click.option("--exposure", metavar="COLUMN", help='The exposure, or "none" if each row counts as 1.')
@click.option("--count", metavar="COLUMN", help="The number of claims.")
@click.option("--cost", metavar="COLUMN", help="The total cost of the row's claims.")
@click.option("--factors", metavar="COLUMNS", help="The rating variables, separated by commas. Default: all the rest.")
@click.option("--ignore", metavar="COLUMNS", help="Columns to leave out, separated by commas.")
@click.option("--bands", type=click.IntRange(2, 50), default=5, show_default=True, help="Bands per continuous column.")
@click.option("--frequency-terms", metavar="TERMS", help='The terms of the frequency model, such as "area + C(age)".')
@click.option("--cost-terms", metavar="TERMS", help="The terms of the cost model.")
@click.option("--threshold", metavar="AMOUNT", help='The cap per claim, or "none". Default: the 99th percentile.')
@click.option("--where", metavar="CONDITION", help='Use only some rows, such as "exposure>0".')
@click.option("--auto", is_flag=True, help="Smooth numbers, shrink thin levels and make zones of coordinates.")
@click.option("--current", metavar="COLUMN", help="Current premiums to compare with, in the scored file or else FILE.")
@click.option("--tables", metavar="FILE", help="Saved rating tables, edited or not, to score with in place of FILE.")
@click.option("--score", metavar="FILE", help="Rows to price with the tariff.")
@click.option("--scored", type=click.Path(path_type=Path), help="The .csv to write: those rows with their premiums.")
@options_option
@output_option
@language_option
def command(file: str | None, options: str | None, output: Path | None, language: Language, **flags: Any) -> None:
    """Build a tariff from a file with one row per policy, with its diagnostics and a quote calculator.

    The exposure, count and cost are found by their usual English or French names, and the other columns become rating
    variables. --options takes those of TARIFF and TARIFF_SCORE, such as "select=aic; fixed=region:South:1.2".
    """
    sources = [file, flags["score"], flags["tables"]]
    check_output(output, sources)
    check_output(flags["scored"], sources, ".csv")
    if bool(file) == bool(flags["tables"]):
        raise InputError("Give a file of policies, or --tables with --score.")
    if (flags["scored"] or flags["tables"]) and not flags["score"]:
        raise InputError("--scored and --tables need --score, the file to price.")
    settings = split_options(options)
    for key in ("exposure", "where", "threshold", "current"):
        if key in settings and flags[key] is not None:
            raise InputError('The option "{key}" is given twice. Keep one.', key=key)
        flags[key] = settings.pop(key, flags[key])
    scoring = {key: settings.pop(key) for key in _SCORING if key in settings}
    if file is not None:
        _build(file, flags, settings, scoring, output, language)
        return
    scored = _score(saved_tables(flags["tables"]), *_read(flags["score"], None), flags, scoring | settings)
    if output is not None:
        used = {f"--{key}": flags[key] for key in ("tables", "score", "current") if flags[key]} | scoring
        write_scoring_workbook(scored, used, output, language)
    show(scored.table("statistics"), scored.notes, output, language)
    _say_scored(flags, language)


def _build(
    file: str,
    flags: dict[str, Any],
    settings: dict[str, Any],
    scoring: dict[str, Any],
    output: Path | None,
    language: Language,
) -> None:
    data, notes = _read(file, flags["where"])
    new, new_notes = _read(flags["score"], None) if flags["score"] else (data, [])
    auto = flags["auto"] or convert(settings.get("auto", False), bool, "auto")
    roles = _roles(data, flags, auto)
    threshold = _threshold(data, roles, flags["threshold"], notes)
    chosen = {"auto": True} if auto else {"min_claims": _MIN_CLAIMS, "thin_levels": "neighbour"}
    settings = (
        {"exposure": roles.exposure, "threshold": threshold, **chosen} | settings | ({"auto": True} if auto else {})
    )
    settings = {key: value for key, value in settings.items() if value is not None}
    formulas = [
        f"{quoted(column)} ~ {flags[key] or roles.terms}"
        for column, key in ((roles.count, "frequency_terms"), (roles.cost, "cost_terms"))
    ]
    tariff = run("TARIFF", data, *formulas, options={"labels": "words"} | settings)
    assert isinstance(tariff, Tariff)
    notes, scored = [*notes, *tariff.notes], None
    if flags["score"] or flags["current"]:
        found = {"exposure": new.find(roles.exposure) if roles.exposure else "none", "cost": new.find(roles.cost)}
        scored = _score(as_saved(tariff.table()), new, new_notes, flags | found, scoring)
        own = [note for note in scored.notes if note not in notes]
        notes += labelled(flags["score"], own) if flags["score"] else own
    columns = roles.table(tariff.plan.variables)
    if output is not None:
        fitted = [
            model.formula if model else text
            for model, text in zip((tariff.frequency, tariff.cost), formulas, strict=True)
        ]
        used: dict[str, Any] = {msg("File"): file, msg("Frequency model"): fitted[0], msg("Cost model"): fitted[1]}
        used |= {key: flags[key] for key in ("where", "score", "current") if flags[key]} | settings | scoring
        write_tariff_workbook(tariff, columns, notes, used, output, language, scored)
    summary = tariff.table() if len(tariff.table()) <= _MOST_LINES else tariff.table("drivers")
    for table in (columns, summary, *([scored.table("statistics")] if scored else [])):
        show(table, (), None, language)
        click.echo()
    if output is not None:
        tested = verdict(tariff)
        notes.append(tested if is_warning(tested) else graded("holdout_result", "information", tested))
    show(tariff.table("statistics"), notes, output, language)
    _say_scored(flags, language)
    if output is None and not flags["scored"]:
        say(msg("Add -o tariff.xlsx for the workbook, with its diagnostics and quote calculator."), language)


def _score(tables: Data, data: Data, notes: list[str], flags: dict[str, Any], options: dict[str, Any]) -> Result:
    """The cost serves only the double lift, so it is read only with current premiums."""
    exposure = (
        None if flags["exposure"] == "none" else flags["exposure"] or headers.usual_column(data, headers.EXPOSURE)
    )
    cost = flags["current"] and (flags["cost"] or headers.usual_column(data, headers.COST, headers.VAGUE_COST))
    columns = {"exposure": exposure, "current": flags["current"], "cost": cost}
    scored = run("TARIFF_SCORE", tables, data, options={key: name for key, name in columns.items() if name} | options)
    if flags["scored"]:
        write_scored(flags["score"], data, scored, exposure is not None, flags["scored"])
    # The scored file holds the rows themselves, so no line needs matching.
    own = [note for note in scored.findings if note.code != "empty_rows_skipped"]
    return replace(scored, notes=(*notes, *own))


def _say_scored(flags: dict[str, Any], language: Language) -> None:
    if flags["scored"]:
        say(msg("Wrote {path}", path=flags["scored"]), language)


def _read(file: str, where: str | None) -> tuple[Data, list[str]]:
    context = Context({})
    data = read_data(read_source(file), file, context)
    notes = [*context.notes, *data.notes]
    if where:
        data, note = filter_rows(data, where)
        notes.append(note)
    return data, notes


def _roles(data: Data, flags: dict[str, Any], auto: bool) -> ColumnRoles:
    factors, ignore = (
        None if flags[key] is None else [name.strip() for name in flags[key].split(",") if name.strip()]
        for key in ("factors", "ignore")
    )
    if flags["frequency_terms"] and flags["cost_terms"]:
        factors = []
    ignore = [*(ignore or ()), *filter(None, [flags["current"] and data.find(flags["current"])])]
    return column_roles(data, flags["exposure"], flags["count"], flags["cost"], factors, ignore, flags["bands"], auto)


def _threshold(data: Data, roles: ColumnRoles, given: str | None, notes: list[str]) -> float | None:
    if given is not None:
        return None if given.casefold() == "none" else float(convert(given, float, "--threshold"))
    threshold = usual_threshold(data.numbers(roles.count), data.numbers(roles.cost))
    notes.append(
        information(
            "no_large_claim_threshold",
            "Claims are not capped: there are too few to place a threshold. --threshold sets one.",
        )
        if threshold is None
        else information(
            "usual_threshold",
            "Claims are capped at {threshold:,.10g}, their 99th percentile. --threshold changes it.",
            threshold=threshold,
        )
    )
    return threshold
