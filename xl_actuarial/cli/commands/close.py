"""xl-actuarial close: from data to a reserve that can be signed, and on to the next close."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from xl_actuarial.cli.shared import check_output, language_option, options_option, print_csv, print_notes, say
from xl_actuarial.close import commands, tables
from xl_actuarial.close.data import Sources
from xl_actuarial.close.model.checks import findings_of
from xl_actuarial.close.model.figures import figures_of
from xl_actuarial.close.model.record import Close
from xl_actuarial.close.reading import read_close
from xl_actuarial.core.messages import Language, msg
from xl_actuarial.functions.evaluation import shown
from xl_actuarial.inputs.files.source import read_source
from xl_actuarial.reports.layout.terminal import table_text

_FILE = click.Path(path_type=Path)
_output = click.option("-o", "--output", type=_FILE, required=True, help="The workbook to write (.xlsx).")


def _data_options(function: Callable[..., None]) -> Callable[..., None]:
    for option in (
        language_option,
        _output,
        options_option,
        click.option("--by", metavar="COLUMNS", help="The columns that define a segment, such as line,region."),
        click.option("--counts", metavar="FILE", help="The cumulative numbers of claims."),
        click.option("--premium", metavar="FILE", help="The earned premium of each origin, and segment."),
        click.option("--incurred", metavar="FILE", help="The incurred amounts, if DATA has none."),
        click.argument("data"),
    ):
        function = option(function)
    return function


@click.group("close")
def command() -> None:
    """Make, roll forward and report a close: a workbook of plain formulas from data to booked reserve."""


@command.command("new")
@_data_options
def new(output: Path, options: str | None, language: Language, **given: Any) -> None:
    """Start a close. DATA is a paid triangle, a long table or a claims listing."""
    _print(commands.new_close(_sources(**given), output, options, language), output)


@command.command("roll")
@click.argument("previous", type=_FILE)
@_data_options
def roll(previous: Path, output: Path, options: str | None, language: Language, **given: Any) -> None:
    """Carry the choices of the close PREVIOUS to new DATA, in a new workbook."""
    _print(commands.roll_close(previous, _sources(**given), output, options, _if_given(language)), output)


@command.command("show")
@click.argument("close", type=_FILE)
@language_option
def show(close: Path, language: Language) -> None:
    """Print the reserve by segment and origin as CSV."""
    record = read_close(close).checked()
    figures = [figures_of(segment) for segment in record.segments]
    print_csv(shown(tables.by_origin(figures), language))
    print_notes([finding for finding in findings_of(record, figures) if finding.is_warning], language)


@command.command("report")
@click.argument("close", type=_FILE)
@click.option("--treaties", metavar="FILE", help="Reinsurance: quota shares, layers or net-to-gross ratios.")
@click.option("--claims", metavar="FILE", help="The large claims, for the layers.")
@click.option("--index", metavar="FILE", help="The index of each year, for an index clause.")
@click.option("--previous", type=_FILE, help="The close that this one was rolled from, for the IFRS 17 roll-forward.")
@click.option("--options", metavar="TEXT", help='Further sheets, such as "handling_rate=4%; solvency_segments=1,4".')
@_output
@language_option
def report(
    close: Path, previous: Path | None, options: str | None, output: Path, language: Language, **files: str | None
) -> None:
    """Write the report on a close."""
    check_output(output, [close, previous, *files.values()])
    records = {name: read_source(file) for name, file in files.items() if file}
    record = commands.report_close(close, output, _if_given(language), options, previous=previous, **records)
    _print(record, output, _if_given(language))


def _if_given(language: Language) -> Language | None:
    """Otherwise the language of the close holds."""
    source = click.get_current_context().get_parameter_source("language")
    return None if source is click.core.ParameterSource.DEFAULT else language


def _sources(by: str | None, **files: str | None) -> Sources:
    titles = {"data": msg("Data"), "incurred": msg("Incurred"), "premium": msg("Premium"), "counts": msg("Claims")}
    given = {name: file for name in titles if (file := files[name]) is not None}
    names = {titles[name]: Path(file).name for name, file in given.items()} | ({"--by": by} if by else {})
    return Sources(**{name: read_source(file) for name, file in given.items()}, by=by or "", names=names)


def _print(close: Close, output: Path, language: Language | None = None) -> None:
    language, figures = language or close.language, [figures_of(segment) for segment in close.segments]
    click.echo(table_text(tables.by_segment(close, figures), language))
    if close.previous:
        click.echo("\n" + table_text(tables.causes(close, figures), language))
    print_notes(findings_of(close, figures), language)
    say(msg("Wrote {path}", path=output), language)
