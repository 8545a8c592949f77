"""xl-actuarial topup: the whole base and top-up study."""

from pathlib import Path
from typing import Any

import click

from xl_actuarial.cli.shared import check_output, language_option, options_option, output_option, show
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import Language
from xl_actuarial.inputs.files.source import read_source

_NEEDED = ("members", "claims", "grid")


@click.command("topup")
@click.option("--members", metavar="FILE", help="One row per person and period of cover.")
@click.option("--claims", metavar="FILE", help="One row per bill.")
@click.option("--grid", metavar="FILE", help="The wording of each product and benefit.")
@click.option("--census", metavar="FILE", help="The group to quote. Default: the members of the last year.")
@click.option(
    "--state", metavar="FILE", help="An edited copy of the state refunds (xl-actuarial eval TOPUP_PARAMETERS)."
)
@click.option("--tiers", metavar="FILE", help="An edited copy of the tier thresholds.")
@click.option("--zones", metavar="FILE", help="An edited copy of the zones.")
@click.option("--sample", is_flag=True, help="Use a synthetic portfolio instead of your own data.")
@output_option
@options_option
@language_option
def command(sample: bool, output: Path | None, options: str | None, language: Language, **files: str | None) -> None:
    """Price a health base cover and its top-up.

    Cleaning, tiers, premiums, bounds, anti-selection, GLM against CART and contributions. Each of --options goes to the
    steps that have it.
    """
    from xl_actuarial.health.topup.sample import topup_sample
    from xl_actuarial.reports.drawings.study import in_terminal, write_study
    from xl_actuarial.reports.health.topup import run_study, study_report

    given = {name: text for name, text in files.items() if text}
    check_output(output, given.values())
    if sample and (both := [name for name in _NEEDED if name in given]):
        raise InputError("--sample brings its own {name}. Leave out one or the other.", name=both[0])
    if not sample and not given.keys() >= {*_NEEDED}:
        raise InputError("Give --members, --claims and --grid; or try --sample.")
    inputs: dict[str, Any] = topup_sample() if sample else {}
    study = run_study(inputs | {name: read_source(text) for name, text in given.items()}, options)
    label = [information("synthetic_data", "Synthetic data: no figure is real.")] if sample else []
    if output is not None:
        settings = {**({"--sample": label[0]} if sample else {}), **given, **({"options": options} if options else {})}
        write_study(study_report(study, settings, *label), output, language)
    show(study.premiums.table("reconciliation"), (), None, language)
    click.echo()
    show(*in_terminal(study.premiums.table(), [*label, *study.notes()]), output, language)
