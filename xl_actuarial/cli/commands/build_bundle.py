"""xl-actuarial build-bundle."""

from pathlib import Path

import click

from xl_actuarial.cli.shared import check_output, language_option, say
from xl_actuarial.core.messages import Language, msg
from xl_actuarial.excel.bundle.build import build_bundle


@click.command("build-bundle")
@click.option(
    "--python",
    "embeddable",
    type=click.Path(path_type=Path),
    required=True,
    help='The zip that python.org calls "Windows embeddable package (64-bit)".',
)
@click.option("-o", "--output", type=click.Path(path_type=Path), required=True, help="The .zip file to write.")
@click.option(
    "--wheels",
    type=click.Path(path_type=Path, file_okay=False),
    help="A folder of wheels to use. Those that it lacks are downloaded into it.",
)
@language_option
def command(embeddable: Path, output: Path, wheels: Path | None, language: Language) -> None:
    """Build, on any system, a zip that installs on Windows with no Python, internet or administrator."""
    check_output(output, [embeddable], ".zip")
    build_bundle(embeddable, output, wheels)
    say(msg("Wrote {path}", path=output), language)
