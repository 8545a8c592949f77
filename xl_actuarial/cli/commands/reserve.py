"""xl-actuarial reserve: the full reserving study."""

from pathlib import Path

import click

from xl_actuarial.cli.shared import check_output, language_option, options_option, output_option, print_notes, say, show
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import is_warning
from xl_actuarial.core.messages import Language
from xl_actuarial.inputs.files.source import read_source
from xl_actuarial.reports.layout.terminal import figures_text, table_text
from xl_actuarial.reports.reserving.study import reserve_report


@click.command("reserve")
@click.argument("paid")
@click.option("--incurred", metavar="FILE", help="The cumulative incurred triangle.")
@click.option("--premium", metavar="FILE", help="The earned premium of each origin.")
@output_option
@options_option
@language_option
@click.option("--audit", is_flag=True, help="Add chain ladder, Bornhuetter-Ferguson, Cape Cod and Mack as formulas.")
def command(
    paid: str,
    incurred: str | None,
    premium: str | None,
    output: Path | None,
    options: str | None,
    language: Language,
    audit: bool,
) -> None:
    """The reserve, its range and its warnings, then every reserving method that the inputs allow.

    PAID is a file that holds the cumulative paid triangle. The options are those of COMPARE_METHODS, and loss_ratio.
    """
    given = {"paid": paid, "incurred": incurred, "premium": premium}
    sources = {name: source for name, source in given.items() if source is not None}
    check_output(output, sources.values())
    if audit and output is None:
        raise InputError("--audit adds sheets to the workbook. Name one with -o.")
    cells = {name: read_source(source) for name, source in sources.items()}
    summary = reserve_report(**cells, options=options, path=output, language=language, audit=audit, sources=sources)
    page = summary.page
    click.echo(figures_text(page.figures, language) + "\n")
    print_notes(page.notes, language)
    print_notes(page.others, language)
    for table in (page.by_origin, page.methods):
        click.echo("\n" + table_text(table, language))
    click.echo()
    for finding in summary.findings:
        say(finding, language)
    click.echo()
    show(summary.totals, [note for note in summary.notes if not is_warning(note)], output, language)
