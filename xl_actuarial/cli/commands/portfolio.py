"""xl-actuarial portfolio: every segment of a long table or of a claims listing."""

from dataclasses import replace
from pathlib import Path

import click

from xl_actuarial.cli.shared import check_output, language_option, options_option, output_option, say, show
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import as_finding
from xl_actuarial.core.messages import Language, msg
from xl_actuarial.core.result import Result
from xl_actuarial.inputs.files.source import read_source
from xl_actuarial.inputs.listings.large_file import open_listing
from xl_actuarial.inputs.records.reader import read_data
from xl_actuarial.inputs.values.options import split_options
from xl_actuarial.portfolio.listing_files import reading_context
from xl_actuarial.portfolio.reserve import Basis, reserve_source
from xl_actuarial.portfolio.workers import core_count
from xl_actuarial.reports.layout.terminal import table_text
from xl_actuarial.reports.layout.workbook import write_report
from xl_actuarial.reports.listing import portfolio_report

_PRINTED = 10


@click.command("portfolio")
@click.argument("file")
@click.option("--by", required=True, metavar="COLUMNS", help="The columns that define a segment, such as line,group.")
@click.option("--method", default="MACK", show_default=True, help="A worksheet function that gives a reserve.")
@click.option("--basis", type=click.Choice(["paid", "incurred"]), default="paid", help="The triangle to project.")
@click.option("--valuation", metavar="DATE", help="Leave out what came after this date or year.")
@click.option("--premium", metavar="FILE", help="Premiums by segment and origin, if FILE has none.")
@click.option("--workers", type=click.IntRange(min=1), help="The most processes to use. Default: one per core.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address.")
@options_option
@output_option
@language_option
def command(
    file: str,
    by: str,
    method: str,
    basis: Basis,
    valuation: str | None,
    premium: str | None,
    workers: int | None,
    scheduler: str | None,
    options: str | None,
    output: Path | None,
    language: Language,
) -> None:
    """Reserve every segment, and write one workbook ranked by what needs attention.

    FILE has one row per segment, origin and age, or one per claim transaction. The options are those of the method
    and those that read the file, such as "periods=5; premium_column=premium_net".
    """
    check_output(output, [file, premium])
    given = split_options(options)
    if valuation is not None and given.setdefault("valuation", valuation) != valuation:
        raise InputError('The option "{key}" is given twice. Keep one.', key="valuation")
    context, others = reading_context(given)
    premiums = None if premium is None else read_data(read_source(premium), "premium", replace(context, notes=[]))
    with open_listing(file, context) as source:
        result = reserve_source(
            source,
            by,
            others,
            method=method,
            basis=basis,
            premium=premiums,
            workers=workers or core_count(),
            scheduler=scheduler,
        )
    if output is not None:
        chosen = {msg("File"): file, "--by": by, "--method": method.upper(), "--basis": basis, "--premium": premium}
        chosen |= given
        write_report(portfolio_report(result, {k: v for k, v in chosen.items() if v is not None}), output, language)
    _print_first_rows(result, language)
    show(result.table("totals"), result.notes, output, language)
    if output is None:
        say(msg("Add -o portfolio.xlsx for a workbook of every segment."), language)
    if any(as_finding(note).code == "cluster_lost" for note in result.notes):
        click.get_current_context().exit(1)


def _print_first_rows(result: Result, language: Language) -> None:
    for table in (result.table(), result.table("failed")):
        count = len(table) - table.has_total
        if count > _PRINTED:
            title = msg("{title} (the first {count} of {total:,})", title=table.title, count=_PRINTED, total=count)
            table = replace(table, columns=tuple(c[:_PRINTED] for c in table.columns), title=title, has_total=False)
        if count:
            click.echo(table_text(table, language) + "\n")
