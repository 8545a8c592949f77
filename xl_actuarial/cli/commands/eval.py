"""xl-actuarial eval: any worksheet function, on files or literals."""

import csv
import sys
from typing import Any

import click

from xl_actuarial.cli.shared import language_option
from xl_actuarial.core.messages import Language
from xl_actuarial.functions.evaluation import evaluate
from xl_actuarial.inputs.files import is_source, read_source


@click.command("eval", context_settings={"ignore_unknown_options": True})
@click.argument("name")
@click.argument("arguments", nargs=-1)
@language_option
def command(name: str, arguments: tuple[str, ...], language: Language) -> None:
    """Run a worksheet function and print its result as CSV.

    ARGUMENTS are files or literal values, in the order of the formula; "" leaves one out.
    """
    shown = evaluate(name, *(read_source(text) if is_source(text) else text for text in arguments), language=language)
    rows = shown if isinstance(shown, list) else [[shown]]
    csv.writer(sys.stdout, lineterminator="\n").writerows([_as_text(cell) for cell in row] for row in rows)


def _as_text(cell: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running a label as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell
