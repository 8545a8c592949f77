"""xl-actuarial build-lite."""

from pathlib import Path

import click

from xl_actuarial.cli.shared import check_output, language_option, say
from xl_actuarial.core.atomic import atomic_write
from xl_actuarial.core.messages import Language, msg
from xl_actuarial.excel.lite import lite_module


@click.command("build-lite")
@click.option("-o", "--output", type=click.Path(path_type=Path), required=True, help="The .py file to write.")
@language_option
def command(output: Path, language: Language) -> None:
    """Write a module for xlwings Lite (Mac and web). Untested in Excel."""
    check_output(output, (), ".py")
    with atomic_write(output) as temporary:
        temporary.write_text(lite_module(language), encoding="utf-8")
    say(msg("Wrote {path}", path=output), language)
