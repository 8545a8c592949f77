"""xl-actuarial eval: any worksheet function, on files or literals."""

import re
from typing import Any

import click

from xl_actuarial.cli.shared import language_option, print_csv, print_notes
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import Language
from xl_actuarial.functions.evaluation import evaluate_with_notes
from xl_actuarial.inputs.files.source import is_source, read_source
from xl_actuarial.inputs.values.cells import to_number


@click.command("eval", context_settings={"ignore_unknown_options": True})
@click.argument("name")
@click.argument("arguments", nargs=-1)
@language_option
def command(name: str, arguments: tuple[str, ...], language: Language) -> None:
    """Run a worksheet function and print its result as CSV. Its warnings and notes go to standard error.

    ARGUMENTS are files or literal values, in the order of the formula; "" leaves one out. Name a part of a file as in
    book.xlsx!Paid, book.xlsx!Sheet1!A1:K11 or policies.csv!cost, and write a small range as {100,150;110}.
    """
    shown, result, language = evaluate_with_notes(name, [*map(_as_cells, arguments)], language)
    print_csv(shown)
    print_notes(result.notes if result else (), language, beside_csv=True)


def _as_cells(text: str) -> Any:
    if is_source(text):
        return read_source(text)
    if re.fullmatch(r"\{.*\}", text):
        rows = [[cell.strip(' "') for cell in row.split(",")] for row in text[1:-1].split(";")]
        return [[cell if (number := to_number(cell)) is None else number for cell in row] for row in rows]
    if re.fullmatch(r"\d{1,3}(,\d{3}){2,}", text):
        raise InputError(
            '"{text}" could be one number or several. Write it without commas, or put a list between braces.', text=text
        )
    return text
