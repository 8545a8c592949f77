"""Options and steps that the commands share."""

import csv
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from xl_actuarial.core.atomic import check_writable, refuse_overwriting
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import in_order
from xl_actuarial.core.messages import LANGUAGES, Language, msg, translate
from xl_actuarial.core.table import Table
from xl_actuarial.inputs.files.source import source_path
from xl_actuarial.reports.layout.terminal import table_text


def _remember_language(ctx: click.Context, _: click.Parameter, language: str) -> str:
    ctx.meta["language"] = language
    return language


language_option = click.option(
    "--language",
    type=click.Choice(LANGUAGES),
    default="en",
    is_eager=True,
    callback=_remember_language,
    help="The language of messages and workbooks.",
)
output_option = click.option("-o", "--output", type=click.Path(path_type=Path), help="The workbook to write (.xlsx).")
options_option = click.option("--options", metavar="TEXT", help='Options as in a cell, such as "incremental=true".')


def check_output(output: Path | None, sources: Iterable[str | Path | None], suffix: str = ".xlsx") -> None:
    """Before any work: refuse an output that is one of the inputs, has the wrong extension or cannot be written."""
    if output is None:
        return
    refuse_overwriting(output, [source_path(source) for source in sources if source])
    if output.suffix.lower() != suffix:
        raise InputError("The name {path} must end in {suffix}.", path=output, suffix=suffix)
    check_writable(output)


def print_csv(shown: Any) -> None:
    """Print what a cell would show: one value, or a list of rows."""
    rows = shown if isinstance(shown, list) else [[shown]]
    csv.writer(sys.stdout, lineterminator="\n").writerows([_as_text(cell) for cell in row] for row in rows)


def _as_text(cell: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running a label as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell


def say(text: str, language: Language) -> None:
    click.echo(translate(text, language))


def print_notes(notes: Iterable[str], language: Language, *, beside_csv: bool = False) -> None:
    """Warnings go to standard error, the most important first. So does the information, if the output is CSV."""
    for note in in_order(notes):
        text = msg("Warning: {note}", note=note) if note.is_warning else msg("Note: {note}", note=note)
        click.echo(translate(text, language), err=note.is_warning or beside_csv)


def show(table: Table, notes: Iterable[str], output: Path | None, language: Language) -> None:
    """Print the summary of a study, its notes, and where its workbook is."""
    click.echo(table_text(table, language))
    print_notes(notes, language)
    if output is not None:
        say(msg("Wrote {path}", path=output), language)
