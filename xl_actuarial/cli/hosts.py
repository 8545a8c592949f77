"""What the commands that install, check and remove a host share."""

import click
from click.core import ParameterSource

from xl_actuarial.calc import install as calc
from xl_actuarial.calc.libreoffice import is_for_all_users
from xl_actuarial.cli.shared import say
from xl_actuarial.core.messages import Language, msg

calc_option = click.option("--calc", "for_calc", is_flag=True, help="LibreOffice Calc, in place of Excel.")


def spoken(installed: Language | None) -> Language:
    """The language of --language, or else that of the installed host. Errors then use it too."""
    ctx = click.get_current_context()
    if installed and ctx.get_parameter_source("language") is ParameterSource.DEFAULT:
        ctx.meta["language"] = installed
    return ctx.meta["language"]


def install_in_calc(language: Language) -> None:
    calc.install(language)
    say(msg("Installed the extension. In Calc, choose Actuarial > Tools > Self-test."), language)
    if is_for_all_users():
        say(msg("As root, LibreOffice installs it for every user. Each must be able to run this Python."), language)
