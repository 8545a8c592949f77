"""xl-actuarial doctor."""

import sys
from pathlib import Path

import click

from xl_actuarial.calc import install as calc
from xl_actuarial.cli.hosts import calc_option, spoken
from xl_actuarial.cli.shared import language_option, say
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import Language, joined, msg
from xl_actuarial.excel import windows
from xl_actuarial.excel.doctor import excel_checks
from xl_actuarial.excel.install import installed_language
from xl_actuarial.hosts.checks import python_checks


@click.command("doctor")
@calc_option
@language_option
@click.pass_context
def command(ctx: click.Context, for_calc: bool, language: Language) -> None:
    """Check Python, Excel's add-in and policies, and Calc's extension if it is installed, and say how to fix each."""
    extension, interpreter = calc.installed(), Path(sys.executable)
    language, checks = spoken(extension.language if extension else None), python_checks(interpreter)
    if not for_calc:
        try:
            system = windows.this_windows()
        except InputError as error:
            if extension is None:
                say(error.message, language)
        else:
            language = spoken(installed_language(system))
            checks += excel_checks(system, interpreter)
    if for_calc or extension:
        checks += calc.calc_checks(extension)
    for check in checks:
        line = (
            [msg("PASS"), check.subject]
            if check.passed
            else [msg("FAIL"), joined([check.subject, check.fix], "\n      ")]
        )
        say(joined(line, "  "), language)
    ctx.exit(0 if all(check.passed for check in checks) else 1)
