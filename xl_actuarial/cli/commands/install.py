"""xl-actuarial install."""

from pathlib import Path

import click

from xl_actuarial.calc import install as calc
from xl_actuarial.cli.hosts import calc_option, install_in_calc, spoken
from xl_actuarial.cli.shared import language_option, say
from xl_actuarial.core.messages import Language, msg
from xl_actuarial.excel import windows
from xl_actuarial.excel.install import install, installed_language


@click.command("install")
@calc_option
@click.option("--addin", type=click.Path(path_type=Path), help="A signed .xlam to install, in place of building one.")
@language_option
def command(for_calc: bool, addin: Path | None, language: Language) -> None:
    """Install the add-in in Excel (Windows), or the extension in LibreOffice Calc, for this Python.

    Without --language it keeps the installed language. A first add-in takes that of Windows.
    """
    if for_calc and addin:
        raise click.UsageError("--addin is for Excel, and does not go with --calc.")
    if for_calc:
        found = calc.installed()
        install_in_calc(spoken(found.language if found else None))
        return
    system = windows.this_windows()
    path = install(system, spoken(installed_language(system) or system.language()), ready_made=addin)
    done = msg("Installed {path}. Open Excel and press Actuarial > Tools > Self-test.", path=path)
    say(done, spoken(installed_language(system)))
