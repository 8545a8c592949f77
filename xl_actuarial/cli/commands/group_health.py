"""xl-actuarial group-health: the whole group health study."""

from pathlib import Path
from typing import Any

import click

from xl_actuarial.cli.shared import check_output, language_option, options_option, output_option, show
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import Language
from xl_actuarial.inputs.files.source import is_source, read_source

_FILES = ("members", "claims", "cover", "history")
_SAMPLE_QUOTE = {
    **{"reimbursement_rate": 0.9, "ceiling": 60_000, "sub_ceilings": "dental:3500"},
    **{"expenses": 0.08, "commission": 0.1, "profit": 0.03},
}


@click.command("group-health")
@click.option("--members", metavar="FILE", help="One row per person and period of cover.")
@click.option("--claims", metavar="FILE", help="Claims, with their member, date, benefit and amount.")
@click.option("--cover", metavar="FILE", help="The reimbursement rate, ceilings and sector of each policy.")
@click.option("--history", metavar="FILE", help="Costs by policy and year, in place of those of the claims.")
@click.option("--census", metavar="FILE|N", help="The group to quote: its census, or its headcount.")
@click.option("--reimbursement-rate", metavar="RATE", help="The quoted rate, such as 90%.")
@click.option("--ceiling", metavar="AMOUNT", help="The quoted overall ceiling.")
@click.option("--sub-ceilings", metavar="TEXT", help='The quoted sub-ceilings, such as "dental:3000".')
@click.option("--expenses", metavar="RATE", help="Management expenses, as a share of the premium before tax.")
@click.option("--commission", metavar="RATE", help="Commission, as a share of the premium before tax.")
@click.option("--profit", metavar="RATE", help="Profit, as a share of the premium before tax.")
@click.option("--tax", metavar="RATE", help="The tax rate on the commercial premium.")
@click.option("--sample", is_flag=True, help="Use a synthetic portfolio instead of your own data.")
@output_option
@options_option
@language_option
def command(sample: bool, output: Path | None, options: str | None, language: Language, **flags: str | None) -> None:
    """Price and renew employer health schemes.

    Builds the per-head grid, the cover curves, the renewals and a quote sheet that works without the add-in. Each of
    --options goes to the steps that have it.
    """
    from xl_actuarial.health.group.sample import group_health_sample
    from xl_actuarial.reports.drawings.study import in_terminal
    from xl_actuarial.reports.health.group import run_group_study, write_group_study

    given = {name: text for name, text in flags.items() if text}
    sources = {name: text for name, text in given.items() if name in _FILES or (name == "census" and is_source(text))}
    check_output(output, sources.values())
    if sample and (both := [name for name in _FILES if name in given]):
        raise InputError("--sample brings its own {name}. Leave out one or the other.", name=both[0])
    if not sample and not {"members", "claims"} <= {*given}:
        raise InputError("Give --members and --claims, or try --sample.")
    inputs: dict[str, Any] = group_health_sample() | _SAMPLE_QUOTE if sample else {}
    study = run_group_study(inputs | given | {name: read_source(text) for name, text in sources.items()}, options)
    label = [information("synthetic_data", "Synthetic data: no figure is real.")] if sample else []
    if output is not None:
        settings = {
            **({"--sample": label[0], **_SAMPLE_QUOTE} if sample else {}),
            **given,
            **({"options": options} if options else {}),
        }
        write_group_study(study, settings, output, language, *label)
    show(*in_terminal(study.headline(), [*label, *study.notes()]), output, language)
