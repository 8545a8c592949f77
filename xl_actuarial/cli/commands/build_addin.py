"""xl-actuarial build-addin."""

from pathlib import Path

import click

from xl_actuarial.cli.shared import check_output, language_option, say
from xl_actuarial.core.messages import Language, msg
from xl_actuarial.excel.addin import build_addin
from xl_actuarial.excel.wrappers import FILE_NAME


@click.command("build-addin")
@click.option("-o", "--output", type=click.Path(path_type=Path), default=FILE_NAME, help="The .xlam file to write.")
@click.option(
    "--interpreter",
    metavar="PATH",
    help="The python.exe that the add-in starts. Default: this one on Windows, and install.cmd's elsewhere.",
)
@language_option
def command(output: Path, interpreter: str | None, language: Language) -> None:
    """Build the Excel add-in, on any system."""
    check_output(output, (), ".xlam")
    build_addin(output, language, interpreter)
    say(msg("Wrote {path}", path=output), language)
