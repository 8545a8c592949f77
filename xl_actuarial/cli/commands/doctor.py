"""xl-actuarial doctor."""

import click

from xl_actuarial.cli.shared import language_option, say
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import Language, joined, msg
from xl_actuarial.excel import windows
from xl_actuarial.excel.doctor import run_checks


@click.command("doctor")
@language_option
@click.pass_context
def command(ctx: click.Context, language: Language) -> None:
    """Check the interpreter, the DLL, the versions and the add-in, and say how to fix each."""
    try:
        system = windows.this_windows()
    except InputError as error:
        system = None
        say(error.message, language)
    checks = run_checks(system)
    for check in checks:
        line = (
            [msg("PASS"), check.subject]
            if check.passed
            else [msg("FAIL"), joined([check.subject, check.fix], "\n      ")]
        )
        say(joined(line, "  "), language)
    ctx.exit(0 if all(check.passed for check in checks) else 1)
