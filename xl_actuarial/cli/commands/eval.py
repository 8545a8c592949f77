"""xl-actuarial eval: any worksheet function, on files or literals."""

import click

from xl_actuarial.cli.shared import language_option, print_csv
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
    print_csv(shown)
