"""xl-actuarial price: from a policy file to a tariff workbook."""

from pathlib import Path
from typing import Any

import click

from xl_actuarial.cli.shared import check_output, language_option, options_option, output_option, say, show
from xl_actuarial.core.data import Data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import Language, msg
from xl_actuarial.functions.evaluation import run
from xl_actuarial.inputs.files.source import read_source
from xl_actuarial.inputs.records.reader import read_data
from xl_actuarial.inputs.values.context import Context
from xl_actuarial.inputs.values.options import convert, split_options
from xl_actuarial.pricing.glm.terms.formula import quoted
from xl_actuarial.pricing.glm.terms.row_filter import filter_rows
from xl_actuarial.pricing.tariff.build import Tariff
from xl_actuarial.pricing.tariff.columns import ColumnRoles, column_roles, usual_threshold
from xl_actuarial.reports.pricing.tariff import write_tariff_workbook

_MIN_CLAIMS = 10


@click.command("price")
@click.argument("file")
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
@options_option
@output_option
@language_option
def command(file: str, options: str | None, output: Path | None, language: Language, **flags: Any) -> None:
    """Build a tariff from a file with one row per policy, with its diagnostics and a quote calculator.

    The exposure, count and cost are found by their usual English or French names, and the other columns become rating
    variables. --options takes those of TARIFF, such as "frequency_family=negative_binomial; select=aic".
    """
    check_output(output, [file])
    settings = split_options(options)
    for key in ("exposure", "where", "threshold"):
        if key in settings and flags[key] is not None:
            raise InputError('The option "{key}" is given twice. Keep one.', key=key)
        flags[key] = settings.pop(key, flags[key])
    data, notes = _read(file, flags["where"])
    roles = _roles(data, flags)
    threshold = _threshold(data, roles, flags["threshold"], notes)
    settings = {"exposure": roles.exposure, "threshold": threshold, "min_claims": _MIN_CLAIMS} | settings
    settings = {key: value for key, value in settings.items() if value is not None}
    formulas = [
        f"{quoted(column)} ~ {flags[key] or roles.terms}"
        for column, key in ((roles.count, "frequency_terms"), (roles.cost, "cost_terms"))
    ]
    tariff = run("TARIFF", data, *formulas, options=settings)
    assert isinstance(tariff, Tariff)
    notes = list(dict.fromkeys([*notes, *tariff.notes]))
    models: dict[str, str] = {msg("Frequency model"): tariff.frequency.formula, msg("Cost model"): tariff.cost.formula}
    columns = roles.table(tariff.plan.variables)
    if output is not None:
        used = {msg("File"): file, **models, **({"where": flags["where"]} if flags["where"] else {}), **settings}
        write_tariff_workbook(tariff, columns, notes, used, output, language)
    for table in (columns, tariff.table()):
        show(table, (), None, language)
        click.echo()
    show(tariff.table("statistics"), notes, output, language)
    if output is None:
        say(msg("Add -o tariff.xlsx for the workbook, with its diagnostics and quote calculator."), language)


def _read(file: str, where: str | None) -> tuple[Data, list[str]]:
    context = Context({})
    data = read_data(read_source(file), file, context)
    notes = [*context.notes, *data.notes]
    if where:
        data, note = filter_rows(data, where)
        notes.append(note)
    return data, notes


def _roles(data: Data, flags: dict[str, Any]) -> ColumnRoles:
    factors, ignore = (
        None if flags[key] is None else [name.strip() for name in flags[key].split(",") if name.strip()]
        for key in ("factors", "ignore")
    )
    if flags["frequency_terms"] and flags["cost_terms"]:
        factors = []
    return column_roles(data, flags["exposure"], flags["count"], flags["cost"], factors, ignore or (), flags["bands"])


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
