"""xl-actuarial build-calc."""

from pathlib import Path

import click

from xl_actuarial.calc.extension import build_extension
from xl_actuarial.cli.shared import check_output, language_option, say
from xl_actuarial.core.messages import Language, msg


@click.command("build-calc")
@click.option("-o", "--output", type=click.Path(path_type=Path), default="xl_actuarial.oxt", help="The .oxt to write.")
@click.option("--interpreter", metavar="PATH", help="The Python that the extension starts. Default: this one.")
@language_option
def command(output: Path, interpreter: str | None, language: Language) -> None:
    """Build the extension for LibreOffice Calc, on any system."""
    check_output(output, (), ".oxt")
    build_extension(output, language, interpreter)
    say(msg("Wrote {path}", path=output), language)
