"""xl-actuarial calc."""

from pathlib import Path

import click

from xl_actuarial.calc.install import installed, open_in_calc
from xl_actuarial.cli.hosts import install_in_calc, spoken
from xl_actuarial.cli.shared import language_option
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import Language, listed
from xl_actuarial.core.resources import resource_folder


@click.command("calc")
@click.argument("workbook", default="reserving")
@language_option
def command(workbook: str, language: Language) -> None:
    """Open a workbook, or a copy of a template, in LibreOffice Calc with live formulas.

    WORKBOOK is a file or the name of a template (default: reserving). The extension is installed first if it is
    absent or outdated.
    """
    found = installed()
    language = spoken(found.language if found else None)
    templates = {path.stem: path for path in sorted((resource_folder("workbook_templates") / language).glob("*.xlsx"))}
    if workbook not in templates and not Path(workbook).is_file():
        raise InputError(
            "{path} is neither a file nor a template. The templates are: {names}.",
            path=workbook,
            names=listed(list(templates), 20),
        )
    if found is None or found.language != language or not found.is_current:
        install_in_calc(language)
    open_in_calc(templates.get(workbook, Path(workbook)), as_copy=workbook in templates)
