"""xl-actuarial workers-comp: the whole workers' compensation study."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from xl_actuarial.cli.shared import check_output, language_option, options_option, output_option, show
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import Language
from xl_actuarial.inputs.files.source import is_source, read_source

_FILES = {
    "policies": "Policies, one row per endorsement.",
    "activities": "The tariff: a reference rate by activity and sub-activity.",
    "claims": "Claims, one row each.",
    "beneficiaries": "The survivors of fatal accidents.",
    "paid": "The cumulative paid triangle.",
    "incurred": "The cumulative incurred triangle, or a table of case reserves by origin.",
    "counts": "The cumulative triangle of reported claims.",
    "closed": "Paid and number of closed claims by closing year, or their average cost.",
    "premium": "Earned premium by origin, in the unit of the triangles.",
    "loss_ratio": "Prior loss ratios by origin, or one number.",
    "booked": "Booked reserves by origin.",
    "law": "An edited copy of the legal table (xl-actuarial eval LEGAL_PARAMETERS).",
    "life_table": "A life table in place of PF 60-64.",
    "minimum_wage": "The minimum wage by period, in place of the shipped one.",
}
_MAY_BE_NUMBERS = ("closed", "loss_ratio")


def _file_options(function: Callable[..., None]) -> Callable[..., None]:
    for name, text in reversed(_FILES.items()):
        function = click.option(f"--{name.replace('_', '-')}", metavar="FILE", help=text)(function)
    return function


@click.command("workers-comp")
@_file_options
@click.option("--sample", is_flag=True, help="Use a synthetic portfolio instead of your own data.")
@output_option
@options_option
@language_option
def command(sample: bool, output: Path | None, options: str | None, language: Language, **files: str | None) -> None:
    """Run a workers' compensation study.

    Data checks, tariff review, rate grid, reserves and the cost of a change of law: every step runs whose files are
    given. Each of --options goes to the steps that have it.
    """
    from xl_actuarial.reports.drawings.study import in_terminal, write_study
    from xl_actuarial.reports.workers_comp import run_study, study_report
    from xl_actuarial.workers_comp.sample import workers_comp_sample

    given = {name: text for name in _FILES if (text := files[name])}
    sources = {name: text for name, text in given.items() if name not in _MAY_BE_NUMBERS or is_source(text)}
    check_output(output, sources.values())
    inputs: dict[str, Any] = workers_comp_sample() if sample else {}
    if both := [name for name in given if name in inputs]:
        raise InputError("--sample brings its own {name}. Leave out one or the other.", name=both[0])
    if not (sample or "claims" in given or {"policies", "activities"} <= {*given} or {"paid", "incurred"} <= {*given}):
        raise InputError("Give --claims, --policies with --activities, or --paid with --incurred; or try --sample.")
    inputs |= given | {name: read_source(text) for name, text in sources.items()}
    study = run_study(inputs, options)
    label = [information("synthetic_data", "Synthetic data: no figure is real.")] if sample else []
    if output is not None:
        settings = {**({"--sample": label[0]} if sample else {}), **given, **({"options": options} if options else {})}
        write_study(study_report(study, settings, *label), output, language)
    show(*in_terminal(study.headline(), [*label, *study.notes()]), output, language)
