"""xl-actuarial functions: the catalogue, or the reference of one function."""

import click

from xl_actuarial.functions.catalogue import all_functions, find_function
from xl_actuarial.functions.reference import function_page, signature


@click.command("functions")
@click.argument("name", required=False)
def command(name: str | None) -> None:
    """List the worksheet functions, or describe one."""
    if name:
        click.echo(function_page(find_function(name)))
        return
    for function in sorted(all_functions(), key=lambda function: function.name):
        click.echo(f"{signature(function)}\n    {function.help}")
