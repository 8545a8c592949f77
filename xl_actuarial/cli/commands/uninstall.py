"""xl-actuarial uninstall."""

import click

from xl_actuarial.cli.shared import language_option, say
from xl_actuarial.core.messages import Language, msg
from xl_actuarial.excel import windows
from xl_actuarial.excel.install import uninstall


@click.command("uninstall")
@language_option
def command(language: Language) -> None:
    """Remove the add-in from Excel (Windows). Workbooks are not touched."""
    removed = uninstall(windows.this_windows())
    say(msg("The add-in was removed.") if removed else msg("The add-in was not installed."), language)
