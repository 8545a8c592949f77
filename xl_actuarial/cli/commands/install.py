"""xl-actuarial install."""

import click
from click.core import ParameterSource

from xl_actuarial.cli.shared import language_option, say
from xl_actuarial.core.messages import Language, msg
from xl_actuarial.excel import windows
from xl_actuarial.excel.addin import read_settings
from xl_actuarial.excel.install import install


@click.command("install")
@language_option
@click.pass_context
def command(ctx: click.Context, language: Language) -> None:
    """Build the add-in for this Python and register it with Excel (Windows).

    Without --language it keeps the installed add-in's language, or takes that of Windows.
    """
    chosen = ctx.get_parameter_source("language") is not ParameterSource.DEFAULT
    path = install(windows.this_windows(), language if chosen else None)
    done = msg("Installed {path}. Open Excel and press Actuarial > Tools > Self-test.", path=path)
    say(done, "fr" if read_settings(path)["LANGUAGE"] == "fr" else "en")
