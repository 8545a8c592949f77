"""The base and top-up study as one workbook."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from xl_actuarial.core.data import Data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import information
from xl_actuarial.core.messages import joined, listed, msg
from xl_actuarial.core.result import Result
from xl_actuarial.core.rows import Audit, AuditEntry, is_audit_note
from xl_actuarial.functions.catalogue import find_function
from xl_actuarial.functions.evaluation import run
from xl_actuarial.health.topup.study.backtest import Backtest
from xl_actuarial.health.topup.study.models import Fit
from xl_actuarial.health.topup.study.portfolio import KEPT, OUTLIER
from xl_actuarial.health.topup.study.premium import TopupPremium
from xl_actuarial.inputs.values.options import split_options
from xl_actuarial.pricing.segment.drawing import Box
from xl_actuarial.pricing.segment.tree import Tree, tree_boxes
from xl_actuarial.reports.drawings.study import audit_summary, not_run
from xl_actuarial.reports.drawings.trees import tree_sheet
from xl_actuarial.reports.layout.blocks import (
    Block,
    Figure,
    Report,
    Sheet,
    Text,
    note_blocks,
    result_sheet,
    settings_table,
)

STEPS = {
    "TOPUP_PREMIUM": (msg("Premiums"), ("benefits", "options", "categories")),
    "CONTRIBUTION_RATES": (msg("Contributions"), ("summary",)),
    "ANTI_SELECTION": (msg("Anti-selection"), ("summary", "relativities")),
    "TOPUP_BACKTEST": (msg("GLM against CART"), ("summary", "years")),
    "SIMPLE_PREMIUMS": (msg("Simple pricing models"), ("summary", "use", "collective", "pooling", "ages")),
    "COVER_TIERS": (msg("Cover tiers"), ("summary", "wordings")),
    "TOPUP_DATA": (msg("Data"), ("summary", "benefits", "sectors")),
    "TOPUP_PARAMETERS": (msg("Social-security parameters"), ("summary", "tiers", "zones")),
}
"""By worksheet function: its sheet's name and tables. An input goes to the arguments of the same name."""
_DEFAULTS = {"outliers": "keep", "extra_cost": "topup", "max_set_aside": "all"}


@dataclass(frozen=True)
class TopupStudy:
    results: Mapping[str, Result]
    refusals: Mapping[str, str]
    remarks: Sequence[str] = ()

    @property
    def premiums(self) -> Result:
        return self.results["TOPUP_PREMIUM"]

    def audit(self) -> Audit:
        return Audit([AuditEntry(*row) for row in self.premiums.table("audit").rows()])

    def notes(self) -> list[str]:
        entries = [entry for entry in self.audit().findings if entry.action != KEPT]
        refused = [not_run(STEPS[name][0], why) for name, why in self.refusals.items()]
        own = [note for note in self.premiums.notes if not is_audit_note(note)]
        return [*refused, *own, *self.remarks, *audit_summary(Audit(entries, expected={OUTLIER}))]


def run_study(inputs: Mapping[str, Any], options: Any = None) -> TopupStudy:
    """Each option goes to the steps that have it. Once the premiums are known, a refusal stops only its own step."""
    functions, settings = [find_function(name) for name in STEPS], _DEFAULTS | split_options(options)
    valid = sorted({key for function in functions for key in function.option_help})
    if unknown := [key for key in settings if key not in valid]:
        raise InputError('Unknown option "{key}". The options are: {valid}.', key=unknown[0], valid=listed(valid, 80))
    inputs, results, refusals = dict(inputs), {}, {}
    for function in functions:
        own = {key: value for key, value in settings.items() if key in function.option_help}
        try:
            results[function.name] = run(function.name, *(inputs.get(a.name) for a in function.arguments), options=own)
        except InputError as error:
            if not results:
                raise
            refusals[function.name] = error.message
        if function.name == "TOPUP_PREMIUM":
            people = results[function.name].table("people")
            inputs["census"] = Data({header: people[header] for header in people.headers}, people["row"])
    kept = information("outliers_priced", "Every claim is priced. outliers=remove leaves the outlying ones out.")
    return TopupStudy(results, refusals, [kept] if settings["outliers"] == "keep" else [])


def study_report(study: TopupStudy, settings: Mapping[str, Any], subtitle: str = "") -> Report:
    title, premiums = msg("Base and top-up cover"), study.premiums
    charted = [study.results[name] for name in ("TOPUP_PREMIUM", "TOPUP_BACKTEST") if name in study.results]
    figures = [Figure(chart, result.table(chart.output)) for result in charted for chart in result.charts]
    scope = Text(msg("Annual pure premiums per head, over the benefits studied, at the prices of the last year."))
    covered = msg(
        "The base and top-up premiums cover {share:.1%} of the claims paid.", share=premiums.number("cost_covered")
    )
    tables = [premiums.table(), premiums.table("reconciliation")]
    sheets = [Sheet(msg("Summary"), title, [scope, Text(covered), *tables, *note_blocks(study.notes()), *figures])]
    for name, result in study.results.items():
        shown = replace(result, notes=tuple(note for note in result.notes if note not in premiums.notes))
        if name in ("COVER_TIERS", "TOPUP_PARAMETERS"):
            shown = result
        if result is premiums:
            shown = replace(shown, charts=())
        is_legal = name == "TOPUP_PARAMETERS"
        sheets.append(result_sheet(shown, STEPS[name][1], name=STEPS[name][0], has_subtitle=not is_legal))
        if result is premiums:
            sheets += _model_sheets(premiums)
        elif name == "TOPUP_BACKTEST":
            sheets.append(Sheet(msg("Segments"), result.title, [result.table("segments")]))
    sheets += tree_sheet(_trees(study))
    findings = study.audit().findings
    audits: list[Block] = [Audit([finding for finding in findings if finding.reason != OUTLIER]).table()]
    if (rates := study.results.get("CONTRIBUTION_RATES")) and len(left_out := rates.table("audit")):
        audits.append(replace(left_out, title=msg("Contributions")))
    if outliers := [finding for finding in findings if finding.reason == OUTLIER]:
        audits.append(replace(Audit(outliers).table(), title=msg("Outliers")))
    sheets.append(Sheet(msg("Audit"), msg("Audit"), audits))
    sheets.append(Sheet(msg("Settings"), msg("Settings"), [settings_table(settings)]))
    return Report(title, sheets, subtitle)


def _model_sheets(premiums: Result) -> list[Sheet]:
    tables: list[Block] = [premiums.table(n) for n in ("models", "relativities", "segments") if n in premiums.parts]
    sheets = [Sheet(msg("Models"), msg("Frequency and severity models"), tables)]
    if "bounds" in premiums.parts:
        text = msg(
            "The bounds take frequency and cost each at the bound of its confidence interval. The scenarios put every "
            "coefficient at its bound, which is much wider."
        )
        sheets.append(
            Sheet(msg("Bounds"), msg("Premiums at confidence bounds"), [Text(text), premiums.table("bounds")])
        )
    return sheets


def _trees(study: TopupStudy) -> list[tuple[str, Box]]:
    """Those that priced the group or, where GLMs did, those of the back-test."""
    premiums, backtest = study.premiums, study.results.get("TOPUP_BACKTEST")
    fits: Sequence[Fit] = backtest.trees if isinstance(backtest, Backtest) else ()
    if isinstance(premiums, TopupPremium) and "segments" in premiums.parts:
        fits = premiums.fits
    return [
        (joined([fit.benefit, fit.population, response], ", "), tree_boxes(model.model, names=True))
        for fit in fits
        for response, model in ((msg("Frequency"), fit.frequency), (msg("Billed cost"), fit.cost))
        if isinstance(model, Tree)
    ]
