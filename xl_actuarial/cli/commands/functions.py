"""xl-actuarial functions: the catalogue, or the reference of one function."""

import click

from xl_actuarial.functions.catalogue import all_functions, find_function
from xl_actuarial.functions.reference import function_page, reference_page, signature


@click.command("functions")
@click.argument("name", required=False)
@click.option("--markdown", is_flag=True, help="Print the whole reference.")
def command(name: str | None, markdown: bool) -> None:
    """List the worksheet functions, or describe one."""
    if name:
        click.echo(function_page(find_function(name)))
    elif markdown:
        click.echo(reference_page())
    else:
        for function in sorted(all_functions(), key=lambda function: function.name):
            click.echo(f"{signature(function)}\n    {function.help}")
