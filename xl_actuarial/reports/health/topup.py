"""The base and top-up study as one workbook."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from xl_actuarial.core.data import Data
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.result import Result
from xl_actuarial.core.rows import Audit, AuditEntry, is_audit_note
from xl_actuarial.functions.catalogue import find_function
from xl_actuarial.functions.evaluation import run
from xl_actuarial.health.topup.study.portfolio import KEPT, OUTLIER, is_outlier_note
from xl_actuarial.inputs.values.options import split_options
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


@dataclass(frozen=True)
class TopupStudy:
    results: Mapping[str, Result]
    refusals: Mapping[str, str]

    @property
    def premiums(self) -> Result:
        return self.results["TOPUP_PREMIUM"]

    def audit(self) -> Audit:
        return Audit([AuditEntry(*row) for row in self.premiums.table("audit").rows()])

    def notes(self) -> list[str]:
        notes: list[str] = [
            msg("{step} did not run: {reason}", step=STEPS[n][0], reason=why) for n, why in self.refusals.items()
        ]
        if count := len({(finding.source, finding.row) for finding in self.audit().findings if finding.action != KEPT}):
            notes.append(msg("{count:,} rows were set aside or filled in; the sheet Audit lists them.", count=count))
        notes += [note for note in self.premiums.notes if not is_audit_note(note)]
        return sorted(notes, key=is_outlier_note, reverse=True)


def run_study(inputs: Mapping[str, Any], options: Any = None) -> TopupStudy:
    """Each option goes to the steps that have it. Once the premiums are known, a refusal stops only its own step."""
    functions, settings = [find_function(name) for name in STEPS], split_options(options)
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
    return TopupStudy(results, refusals)


def study_report(study: TopupStudy, settings: Mapping[str, Any], subtitle: str = "") -> Report:
    title, premiums = msg("Base and top-up cover"), study.premiums
    charted = [study.results[name] for name in ("TOPUP_PREMIUM", "TOPUP_BACKTEST") if name in study.results]
    figures = [Figure(chart, result.table(chart.output)) for result in charted for chart in result.charts]
    scope = Text(msg("Annual pure premiums per head, over the benefits studied, at the prices of the last year."))
    warning = [Text(note) for note in study.notes() if is_outlier_note(note)]
    top = [scope, Text(msg("Warning: outliers are not priced"), heading=True), *warning] if warning else [scope]
    notes = note_blocks([note for note in study.notes() if not is_outlier_note(note)])
    sheets = [Sheet(msg("Summary"), title, [*top, premiums.table(), *notes, *figures])]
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
