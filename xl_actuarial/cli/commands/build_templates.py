"""xl-actuarial build-templates."""

from pathlib import Path

import click

from xl_actuarial.cli.shared import say
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import LANGUAGES, msg
from xl_actuarial.core.resources import resource_folder
from xl_actuarial.templates.build import find_template, template_names, write_template


@click.command("build-templates")
@click.argument("names", nargs=-1, type=click.Choice(template_names()), metavar="[NAME]...")
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path),
    help="The folder to write in. Default: the one that the ribbon opens.",
)
def command(names: tuple[str, ...], output: Path | None) -> None:
    """Rebuild the workbook templates, or those named, in English and French."""
    for language in LANGUAGES:
        folder = (output or resource_folder("workbook_templates")) / language
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError("Cannot create the folder {path}. Choose another.", path=folder) from error
        for name in names or template_names():
            write_template(find_template(name), folder / f"{name}.xlsx", language)
            say(msg("Wrote {path}", path=folder / f"{name}.xlsx"), "en")
