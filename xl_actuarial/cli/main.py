"""The command group. Commands are the modules of cli/commands, imported when they are used."""

import gc
import io
import pkgutil
import signal
import sys
from importlib import import_module
from typing import Any

import click

from xl_actuarial.cli import commands
from xl_actuarial.cli.progress import showing_progress, stopping_cleanly
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import Language, msg, translate


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name.replace("_", "-") for module in pkgutil.iter_modules(commands.__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        return import_module(f"{commands.__name__}.{cmd_name.replace('-', '_')}").command

    def invoke(self, ctx: click.Context) -> Any:
        def language() -> Language:
            return ctx.meta.get("language", "en")

        with stopping_cleanly() as signals:
            try:
                with showing_progress(language):
                    return super().invoke(ctx)
            except (KeyboardInterrupt, Exception) as error:
                # A library may turn the interruption into an error of its own.
                if signals or isinstance(error, KeyboardInterrupt):
                    text = msg("Stopped. No file was left half written.")
                    code = 128 + signals[0] if signals and signals[0] != signal.SIGINT else 1
                elif isinstance(error, InputError):
                    text, code = error.message, 1
                else:
                    raise
        click.echo(translate(text, language()), err=True)
        ctx.exit(code)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="xl-actuarial")
def main() -> None:
    """Claims reserving, pricing, health and workers' compensation, in Excel and from files."""
    gc.set_threshold(100_000)  # Reading and writing make millions of small objects, and few cycles.
    for stream in (sys.stdout, sys.stderr):
        # A Windows pipe defaults to a code page that cannot hold every label.
        if isinstance(stream, io.TextIOWrapper) and not stream.isatty():
            stream.reconfigure(encoding="utf-8")
