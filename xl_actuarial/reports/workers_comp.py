"""The workers' compensation study: every step that the inputs allow, as one workbook."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import Finding, information, warning
from xl_actuarial.core.messages import listed, msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.rows import Audit, AuditEntry, is_audit_note
from xl_actuarial.core.table import Format, Table
from xl_actuarial.functions.catalogue import find_function
from xl_actuarial.functions.evaluation import run
from xl_actuarial.inputs.values.options import split_options
from xl_actuarial.pricing.large_losses.lorenz import lorenz_curve
from xl_actuarial.pricing.large_losses.mean_excess import mean_excess
from xl_actuarial.pricing.large_losses.tail_index import tail_index
from xl_actuarial.pricing.samples import labelled
from xl_actuarial.reports.drawings.factors import FactorChart, by_name, factor_sheet
from xl_actuarial.reports.drawings.lexis import lexis_sheet
from xl_actuarial.reports.drawings.study import audit_summary, not_run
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
from xl_actuarial.workers_comp.portfolio.reserves import CompReserves
from xl_actuarial.workers_comp.shipped import UNCHECKED
from xl_actuarial.workers_comp.tariff.rate_grid import RateGrid

STEPS = {
    "IMPUTE_POLICIES": (msg("Data"), ("summary",)),
    "COMP_INDICATORS": (msg("Portfolio"), ("summary", "wages", "business")),
    "WAGE_REVALUATION": (msg("Revaluation"), ("summary", "periods", "revalued")),
    "TARIFF_DEVIATION": (msg("Tariff deviation"), ("summary", "bands", "distribution")),
    "RISK_SEGMENTS": (msg("Risk segments"), ("summary", "activities", "classes", "moves")),
    "RATE_GRID": (msg("Rate grid"), ("parameters", "retained", "grid", "factors")),
    "COMP_RESERVES": (msg("Reserves"), ("summary", "reserves", "regulatory", "booked", "loss_ratios")),
    "CLAIM_BENEFITS": (msg("Benefits"), ("summary",)),
    "LAW_CHANGE": (msg("Change of law"), ("impacts", "summary", "allowances", "capitals")),
    "ORPHAN_SCALE": (msg("Orphans' scale"), ("summary",)),
    "LEGAL_PARAMETERS": (msg("Legal parameters"), ("by_regime",)),
}
"""By worksheet function: its sheet's name and tables. An input goes to the arguments of the same name."""

_MODEL_TABLES = (
    *("frequency_models", "vuong", "frequency_coefficients", "frequency_tests"),
    *("severity_models", "severity_coefficients", "severity_tests", "bands"),
)
_MOST_CLAIMS_SHOWN = 500


@dataclass(frozen=True)
class CompStudy:
    """The steps that ran, and the reason why each of the others did not."""

    results: Mapping[str, Result]
    refusals: Mapping[str, str]
    absent: Mapping[str, str]

    def notes(self) -> list[str]:
        notes = [*(not_run(STEPS[name][0], why) for name, why in self.refusals.items()), *audit_summary(self.audit())]
        notes += self._unit_notes()
        steps: dict[str, str] = {}
        for name, result in self.results.items():
            for note in result.notes:
                if not is_audit_note(note):
                    steps.setdefault(note, STEPS[name][0])
        unchecked = [UNCHECKED] if steps.pop(UNCHECKED, None) else []
        return [*notes, *unchecked, *(text for note, step in steps.items() for text in labelled(step, [note]))]

    def _unit_notes(self) -> list[Finding]:
        """The triangles may be in thousands where the lists are not."""
        reserves, portfolio = self.results.get("COMP_RESERVES"), self.results.get("COMP_INDICATORS")
        if not isinstance(reserves, CompReserves) or portfolio is None:
            return []
        listed_cost = portfolio.table()["Incurred"][-1]
        if listed_cost / 100 <= reserves.incurred <= listed_cost * 100:
            return []
        text = warning(
            "mixed_units",
            "The triangles hold {triangles:,.0f} of incurred and the claims {claims:,.0f}. If one is in thousands, so "
            "are its figures here: give both in the same unit.",
            triangles=reserves.incurred,
            claims=listed_cost,
        )
        return [text]

    def audit(self) -> Audit:
        tables = [result.table("audit") for result in self.results.values() if "audit" in result.parts]
        return Audit([AuditEntry(*row) for table in tables for row in table.rows()])

    def headline(self) -> Table:
        figures: list[tuple[str, Any, Format]] = []
        if portfolio := self.results.get("COMP_INDICATORS"):
            names = {"Earned premium": msg("Earned premium"), "Loss ratio": msg("Loss ratio")}
            names |= {"Adjusted loss ratio": msg("Adjusted loss ratio"), "Frequency": msg("Frequency")}
            table = portfolio.table()
            figures += [(name, table[header][-1], table.formats[header]) for header, name in names.items()]
        if deviation := self.results.get("TARIFF_DEVIATION"):
            figures.append((msg("Tariff deviation"), deviation.number("deviation"), "percent"))
        if grid := self.results.get("RATE_GRID"):
            basis = dict(grid.table("parameters").rows())
            name = msg("Observed pure rate of {activity}", activity=basis["Activity"])
            figures.append((name, basis["Observed pure rate"], "percent"))
        if reserves := self.results.get("COMP_RESERVES"):
            required, *economic = reserves.table().rows()
            figures.append((required[0], required[1], "amount"))
            figures += [(msg("Economic reserve: {method}", method=row[0]), row[1], "amount") for row in economic[:1]]
        if change := self.results.get("LAW_CHANGE"):
            figures.append((msg("Cost of the change of law"), change.number("change"), "amount"))
            figures.append((msg("Its impact on incurred"), change.number("impact"), "percent"))
        if benefits := None if figures else self.results.get("CLAIM_BENEFITS"):
            table = benefits.table()
            figures.append((benefits.title, table.rows()[-1][-1], "amount"))
        return Table.of_figures(figures, title=msg("Main figures"))


def run_study(inputs: Mapping[str, Any], options: Any = None) -> CompStudy:
    """Each option goes to the steps that have it. A step that is refused does not stop the others."""
    functions, settings = [find_function(name) for name in STEPS], {"max_set_aside": "all"} | split_options(options)
    valid = sorted({key for function in functions for key in function.option_help})
    if unknown := [key for key in settings if key not in valid]:
        raise InputError('Unknown option "{key}". The options are: {valid}.', key=unknown[0], valid=listed(valid, 80))
    results, refusals, absent = {}, {}, {}
    for function in functions:
        if missing := [a.name for a in function.arguments if not a.optional and inputs.get(a.name) is None]:
            absent[function.name] = msg("Needs {inputs}.", inputs=listed(missing))
            continue
        own = {key: value for key, value in settings.items() if key in function.option_help}
        try:
            results[function.name] = run(function.name, *(inputs.get(a.name) for a in function.arguments), options=own)
        except InputError as error:
            if function.name == "LEGAL_PARAMETERS":
                raise
            refusals[function.name] = error.message
    if refusals and not results.keys() - {"WAGE_REVALUATION", "ORPHAN_SCALE", "LEGAL_PARAMETERS"}:
        raise InputError(next(iter(refusals.values())))
    return CompStudy(results, refusals, absent)


def study_report(study: CompStudy, settings: Mapping[str, Any], subtitle: str = "") -> Report:
    sheets = [Sheet(msg("Summary"), msg("Workers' compensation study"), _summary(study))]
    for name, result in study.results.items():
        is_legal = name in ("ORPHAN_SCALE", "LEGAL_PARAMETERS")
        sheets.append(result_sheet(result, STEPS[name][1], name=STEPS[name][0], has_subtitle=not is_legal))
        if isinstance(result, RateGrid):
            sheets += _grid_sheets(result)
        elif isinstance(result, CompReserves):
            sheets += lexis_sheet(result.paid)
        elif name == "LAW_CHANGE":
            sheets.append(
                Sheet(msg("Change by claim"), msg("Change by claim"), _largest_changes(result.table("claims")))
            )
    scope = Text(msg("Each step checks only the columns that it uses, so a row set aside by one may count in another."))
    sheets.append(Sheet(msg("Audit"), msg("Audit"), [scope, study.audit().table()]))
    sheets.append(Sheet(msg("Settings"), msg("Settings"), [settings_table(settings)]))
    return Report(msg("Workers' compensation study"), sheets, subtitle)


def _summary(study: CompStudy) -> list[Block]:
    skipped = [
        information("step_without_inputs", "{step} did not run: {reason}", step=STEPS[name][0], reason=why)
        for name, why in study.absent.items()
    ]
    shown = ("COMP_INDICATORS", "TARIFF_DEVIATION", "COMP_RESERVES", "LAW_CHANGE")
    figures = [_figures(study.results[name])[0] for name in shown if name in study.results]
    return [study.headline(), *note_blocks([*study.notes(), *skipped]), *figures]


def _figures(result: Result) -> list[Figure]:
    return [Figure(chart, result.table(chart.output)) for chart in result.charts]


def _grid_sheets(grid: RateGrid) -> list[Sheet]:
    def tables(names: Sequence[str]) -> list[Block]:
        return [grid.table(name) for name in names if name in grid.parts]

    large: list[Block] = []
    for describe in (lorenz_curve, mean_excess, tail_index):
        try:
            large += _figures(describe(grid.losses))[:1]
        except InputError as error:
            large.append(Text(error.message))
    models, factors = tables(_MODEL_TABLES), grid.table("factors")
    if "counts" in grid.parts:
        counts = grid.table("counts")
        models.insert(2, Figure(Chart("column", counts.title, "counts", counts.headers[0]), counts))
    return [
        Sheet(msg("Rates by cell"), msg("Rates by cell"), [grid.table()]),
        *factor_sheet(msg("Factors"), factors.title, _factor_charts(factors)),
        Sheet(msg("Large losses"), msg("Large losses"), [*tables(["capping"]), *large, *tables(["thresholds"])]),
        Sheet(msg("Models"), msg("Frequency and severity models"), models),
    ]


def _factor_charts(factors: Table) -> list[FactorChart]:
    """Each level of the table is the name of its factor joined to the level itself."""
    names, levels = zip(*(level.values.values() for level in factors["Level"]), strict=True)
    split = replace(factors, headers=("Variable", *factors.headers), columns=(names, levels, *factors.columns[1:]))
    return [
        FactorChart(name, own, (y,), y, bars="Headcount")
        for name, own in by_name(split).items()
        for y in ("Pure rate", "Frequency")
        if len(own) > 1
    ]


def _largest_changes(claims: Table) -> list[Block]:
    old, new = claims["Old incurred"], claims["New incurred"]
    changed = sorted(
        (row for row in range(len(old)) if old[row] != new[row]), key=lambda row: -abs(new[row] - old[row])
    )
    shown = changed[:_MOST_CLAIMS_SHOWN]
    note = msg(
        'The {shown:,} largest of {count:,} changes. The output "claims" of LAW_CHANGE gives every claim.',
        shown=len(shown),
        count=len(changed),
    )
    return [Text(note), replace(claims, title="", columns=tuple(column[shown] for column in claims.columns))]
