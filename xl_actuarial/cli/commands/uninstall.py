"""xl-actuarial uninstall."""

import click

from xl_actuarial.calc import install as calc
from xl_actuarial.cli.hosts import calc_option, spoken
from xl_actuarial.cli.shared import language_option, say
from xl_actuarial.core.messages import Language, msg
from xl_actuarial.excel import windows
from xl_actuarial.excel.install import installed_language, uninstall


@click.command("uninstall")
@calc_option
@language_option
def command(for_calc: bool, language: Language) -> None:
    """Remove the add-in from Excel (Windows), or the extension from LibreOffice Calc. Workbooks are not touched."""
    if for_calc:
        found = calc.installed()
        language = spoken(found.language if found else None)
        removed = calc.uninstall()
        say(msg("The extension was removed.") if removed else msg("The extension was not installed."), language)
        return
    system = windows.this_windows()
    language = spoken(installed_language(system))
    say(msg("The add-in was removed.") if uninstall(system) else msg("The add-in was not installed."), language)
