"""The tariff workbook: summary, quote calculator, rating tables and diagnostics."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import in_order, is_warning
from xl_actuarial.core.messages import Language, msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.table import Table
from xl_actuarial.pricing.glm.diagnostics.ranking import LIFT_CHART, LORENZ_CHART
from xl_actuarial.pricing.glm.fit import model_result
from xl_actuarial.pricing.glm.model.fitted import GlmModel
from xl_actuarial.pricing.glm.selection.comparison import glm_compare
from xl_actuarial.pricing.glm.selection.folds import CV_LIFT_CHART
from xl_actuarial.pricing.tariff.build import Tariff
from xl_actuarial.reports.drawings.factors import FactorChart, by_name, factor_sheet
from xl_actuarial.reports.drawings.study import open_study
from xl_actuarial.reports.drawings.zones import zone_sheet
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
from xl_actuarial.reports.pricing.conclusion import drivers, verdict
from xl_actuarial.reports.pricing.quote_sheet import write_calculator

_MOST_GRID_ROWS = 2_000
_SCORED = ("statistics", "changes", "double_lift", "by_level")
_DRIVER_CHART = Chart("bar", msg("What drives the premium"), "drivers", "Variable", ("Mean effect",))
_RIVALS = (("poisson", "negative_binomial"), ("gamma", "inverse_gaussian", "lognormal"))


def write_tariff_workbook(
    tariff: Tariff,
    columns: Table,
    notes: Sequence[str],
    settings: Mapping[str, Any],
    path: Path,
    language: Language,
    scored: Result | None = None,
) -> None:
    """`columns` says what became of each column of the file."""
    sheets = [
        _summary(tariff, columns, notes, scored),
        Sheet(msg("Quote"), msg("Quote calculator"), []),
        Sheet(msg("Rating tables"), msg("Rating tables"), []),
        *_grid(tariff),
        *factor_sheet(msg("Factors"), msg("The tariff against experience"), _factor_charts(tariff)),
        *_zones(tariff),
        Sheet(msg("Variables"), msg("The tariff against experience"), [tariff.table("one_way")]),
        _model(tariff, "frequency", msg("Frequency"), msg("Frequency model")),
        _model(tariff, "cost", msg("Mean cost"), msg("Cost model")),
        _validation(tariff),
        *([result_sheet(replace(scored, notes=()), _SCORED)] if scored else []),
        Sheet(msg("Settings"), msg("Settings"), [replace(settings_table(settings), title="")]),
    ]
    with open_study(Report(msg("Tariff"), sheets), path, language, names=False) as (workbook, styles):
        quote, rating = workbook.worksheets()[1:3]
        write_calculator(tariff, quote, rating, styles, language)


def write_scoring_workbook(scored: Result, settings: Mapping[str, Any], path: Path, language: Language) -> None:
    sheets = [result_sheet(scored, _SCORED), Sheet(msg("Settings"), msg("Settings"), [settings_table(settings)])]
    with open_study(Report(scored.title, sheets), path, language, names=False):
        pass


def _summary(tariff: Tariff, columns: Table, notes: Sequence[str], scored: Result | None) -> Sheet:
    scope = msg(
        "The pure premium is frequency times mean cost, plus the load for large losses. It holds no expenses, "
        "commission, tax, trend or profit, and takes the costs as they stand in the file, without IBNR."
    )
    tested, findings = verdict(tariff), in_order(notes)
    lift = LIFT_CHART if is_warning(tested) and tested.code == "not_validated" else CV_LIFT_CHART
    blocks = [
        Text(drivers(tariff)),
        *([] if is_warning(tested) else [Text(tested)]),
        *note_blocks([note for note in (*findings, tested) if is_warning(note)]),
        tariff.table("drivers"),
        *(Figure(chart, tariff.table(chart.output)) for chart in (lift, _DRIVER_CHART)),
        tariff.table("statistics"),
        *([scored.table("statistics")] if scored else []),
        *note_blocks([note for note in findings if not note.is_warning]),
        Text(scope),
        columns,
    ]
    return Sheet(msg("Summary"), msg("Tariff"), blocks)


def _grid(tariff: Tariff) -> list[Sheet]:
    if tariff.plan.grid_rows > _MOST_GRID_ROWS:
        return []
    return [Sheet(msg("Rating grid"), msg("Rating grid"), [replace(tariff.table("grid"), title="")])]


def _factor_charts(tariff: Tariff) -> list[FactorChart]:
    """For each variable: premium against experience, and beside it the relativities of the premium."""
    own, charts = by_name(tariff.table()), []
    for name, table in by_name(tariff.table("one_way")).items():
        charts.append(
            FactorChart(msg("By {name}", name=name), table, ("Pure premium", "Observed"), "Per unit of exposure")
        )
        if name in own:
            lines = ("Pure premium", "Frequency", "Mean cost")
            charts.append(FactorChart(msg("Relativities of {name}", name=name), own[name], lines, "Relativity"))
    for name, table in by_name(tariff.table("frequency")).items():
        if any(table["Exposure"]):
            title = msg("Frequency by {name}, with its bounds", name=name)
            charts.append(FactorChart(title, table, ("Relativity",), "Relativity", bounds=("Lower", "Upper")))
    return charts


def _zones(tariff: Tariff) -> list[Sheet]:
    own = by_name(tariff.table())
    return [zone_sheet(table, np.array(own[table.name]["Exposure"])) for table in tariff.plan.tables if table.notes]


def _model(tariff: Tariff, output: str, name: str, title: str) -> Sheet:
    is_count, relativities = output == "frequency", tariff.table(output)
    if not is_count:
        headers = tuple("Number of claims" if header == "Exposure" else header for header in relativities.headers)
        relativities = replace(
            relativities, headers=headers, formats={**relativities.formats, "Number of claims": "count"}
        )
    if (model := tariff.frequency if is_count else tariff.cost) is None:
        return Sheet(name, title, [tariff.table("smoothing"), relativities])
    result = model_result(model, checked=False)
    parameters = result.table("parameters")
    blocks = [
        Text(model.formula),
        result.table("type3"),
        relativities,
        result.table("statistics"),
        *([parameters] if len(parameters) > 1 else []),
        result.table("tests"),
        _families(model, _RIVALS[not is_count]),
        *(Figure(chart, result.table(chart.output)) for chart in result.charts if chart.output != "effects"),
    ]
    return Sheet(name, title, blocks)


def _families(model: GlmModel, rivals: Sequence[str]) -> Block:
    names = [*rivals, *([model.family.name] if model.family.name != "odp" else [])]
    try:
        table = glm_compare(
            model.sample.rows.data, [model.formula], list(dict.fromkeys(names)), exposure=model.sample.roles.exposure
        ).table()
    except InputError as error:
        return Text(msg("Other families could not be compared. {reason}", reason=error.message))
    shown = ("Model", "Parameters", "Log-likelihood", "AIC", "BIC", "Above the best")
    return Table.of({header: table[header] for header in shown}, title=msg("Other families, with the same terms"))


def _validation(tariff: Tariff) -> Sheet:
    lead = msg(
        "The whole tariff was built again without each fold of the rows, and then used to price it. The Gini index is "
        "of the cost, and the deviance of the number of claims."
    )
    try:
        folds, lift = tariff.table("cross_validation"), tariff.table("cv_lift")
    except InputError as error:
        blocks: list[Block] = [Text(msg("The hold-out test could not be run. {reason}", reason=error.message))]
    else:
        fitted = Table.of_figures([(msg("Gini on the fitted rows"), tariff.number("gini"), "factor")])
        figures = [
            Figure(CV_LIFT_CHART, lift),
            *(Figure(c, tariff.table(c.output)) for c in (LIFT_CHART, LORENZ_CHART)),
        ]
        blocks = [Text(lead), folds, fitted, lift, *figures]
    return Sheet(msg("Validation"), msg("Hold-out test"), blocks)
