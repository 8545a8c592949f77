"""xl-actuarial health: the whole health profitability study."""

from pathlib import Path
from typing import Any

import click

from xl_actuarial.cli.shared import check_output, language_option, options_option, output_option, show
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import Language
from xl_actuarial.inputs.files.source import read_source


@click.command("health")
@click.option("--members", metavar="FILE", help="Members, one row per cover or per year of cover.")
@click.option("--claims", metavar="FILE", help="Claims, one row each.")
@click.option("--market", metavar="FILE", help="Written premium by company and year.")
@click.option("--company", metavar="NAME", help="The company to follow in the market. Default: the largest.")
@click.option("--sample", is_flag=True, help="Use a synthetic portfolio instead of your own data.")
@output_option
@options_option
@language_option
def command(
    company: str | None, sample: bool, output: Path | None, options: str | None, language: Language, **files: str | None
) -> None:
    """Run a health profitability study.

    Audit of members and claims, pure premium by benefit and class, loss ratios, members against their class, and
    market shares. --options takes those of HEALTH_PURE_PREMIUM, HEALTH_LOSS_RATIOS and HEALTH_MEMBER_RISK.
    """
    from xl_actuarial.health.profitability.sample import health_sample
    from xl_actuarial.reports.drawings.study import in_terminal, write_study
    from xl_actuarial.reports.health.profitability import run_study, study_report

    given = {name: text for name in ("members", "claims", "market") if (text := files[name])}
    check_output(output, given.values())
    if sample and given:
        raise InputError("--sample brings its own {name}. Leave out one or the other.", name=next(iter(given)))
    if not sample and not {"members", "claims"} <= given.keys():
        raise InputError("Give --members and --claims, or try --sample.")
    if company and not (sample or "market" in given):
        raise InputError("--company needs --market.")
    inputs: dict[str, Any] = health_sample() if sample else {name: read_source(text) for name, text in given.items()}
    study = run_study(inputs["members"], inputs["claims"], inputs.get("market"), company, options)
    label = [information("synthetic_data", "Synthetic data: no figure is real.")] if sample else []
    if output is not None:
        settings = {"--sample": label[0] if sample else None, **given, "company": company, "options": options}
        write_study(study_report(study, {k: v for k, v in settings.items() if v}, *label), output, language)
    show(*in_terminal(study.headline(), [*label, *study.notes()]), output, language)
