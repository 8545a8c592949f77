"""The tariff workbook: summary, quote calculator, rating tables and diagnostics."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import Language, msg
from xl_actuarial.core.result import Chart
from xl_actuarial.core.table import Table
from xl_actuarial.pricing.glm.diagnostics.ranking import LIFT_CHART, LORENZ_CHART
from xl_actuarial.pricing.glm.fit import model_result
from xl_actuarial.pricing.glm.model.fitted import GlmModel
from xl_actuarial.pricing.glm.selection.comparison import glm_compare
from xl_actuarial.pricing.tariff.build import Tariff
from xl_actuarial.reports.layout.blocks import Block, Figure, Report, Sheet, Text, note_blocks, settings_table
from xl_actuarial.reports.layout.workbook import open_report
from xl_actuarial.reports.pricing.quote_sheet import write_calculator

_MOST_GRID_ROWS = 2_000
_RIVALS = (("poisson", "negative_binomial"), ("gamma", "inverse_gaussian", "lognormal"))


def write_tariff_workbook(
    tariff: Tariff, columns: Table, notes: Sequence[str], settings: Mapping[str, Any], path: Path, language: Language
) -> None:
    """`columns` says what became of each column of the file."""
    sheets = [
        _summary(tariff, columns, notes),
        Sheet(msg("Quote"), msg("Quote calculator"), []),
        Sheet(msg("Rating tables"), msg("Rating tables"), []),
        *_grid(tariff),
        _variables(tariff),
        _model(msg("Frequency"), msg("Frequency model"), tariff.frequency, _RIVALS[0]),
        _model(msg("Mean cost"), msg("Cost model"), tariff.cost, _RIVALS[1]),
        _validation(tariff),
        Sheet(msg("Settings"), msg("Settings"), [replace(settings_table(settings), title="")]),
    ]
    with open_report(Report(msg("Tariff"), sheets), path, language) as (workbook, styles):
        quote, rating = workbook.worksheets()[1:3]
        write_calculator(tariff, quote, rating, styles, language)


def _summary(tariff: Tariff, columns: Table, notes: Sequence[str]) -> Sheet:
    lead = msg(
        "The pure premium is frequency times mean cost, plus the load for large losses. It holds no expenses, "
        "commission, tax, trend or profit, and takes the costs as they stand in the file, without IBNR."
    )
    figures = [Figure(chart, tariff.table(chart.output)) for chart in (LIFT_CHART, LORENZ_CHART)]
    blocks = [Text(lead), tariff.table("statistics"), *figures, columns, *note_blocks(notes)]
    return Sheet(msg("Summary"), msg("Tariff"), blocks)


def _grid(tariff: Tariff) -> list[Sheet]:
    if tariff.plan.grid_rows > _MOST_GRID_ROWS:
        return []
    return [Sheet(msg("Rating grid"), msg("Rating grid"), [replace(tariff.table("grid"), title="")])]


def _variables(tariff: Tariff) -> Sheet:
    table = tariff.table("one_way")
    figures = _figures_by_name(table, "Observed", ("Pure premium",))
    return Sheet(msg("Variables"), msg("The tariff against experience"), [*figures, table])


def _figures_by_name(table: Table, bars: str, lines: tuple[str, ...]) -> list[Figure]:
    """One chart of the levels of each variable or term that the first column names."""
    rows_by_name: dict[str, list[Any]] = {}
    for row in table.rows():
        if row[1] is not None:
            rows_by_name.setdefault(row[0], []).append(row)
    return [
        Figure(
            Chart("column", msg("By {name}", name=name), "", "Level", (bars,), lines),
            replace(table, columns=tuple(zip(*rows, strict=True))),
        )
        for name, rows in rows_by_name.items()
    ]


def _model(name: str, title: str, model: GlmModel, rivals: Sequence[str]) -> Sheet:
    result = model_result(model)
    relativities, parameters = result.table("relativities"), result.table("parameters")
    if not model.family.is_count:
        headers = tuple("Number of claims" if header == "Exposure" else header for header in relativities.headers)
        relativities = replace(
            relativities, headers=headers, formats={**relativities.formats, "Number of claims": "count"}
        )
    blocks = [
        Text(model.formula),
        result.table("type3"),
        *_figures_by_name(relativities, "Relativity", ("Lower", "Upper")),
        relativities,
        result.table("statistics"),
        *([parameters] if len(parameters) > 1 else []),
        result.table("tests"),
        _families(model, rivals),
        *(Figure(chart, result.table(chart.output)) for chart in result.charts if chart.output != "effects"),
    ]
    return Sheet(name, title, blocks)


def _families(model: GlmModel, rivals: Sequence[str]) -> Block:
    names = [*rivals, *([model.family.name] if model.family.name != "odp" else [])]
    try:
        table = glm_compare(model.sample.rows.data, [model.formula], list(dict.fromkeys(names))).table()
    except InputError as error:
        return Text(msg("Other families could not be compared. {reason}", reason=error.message))
    shown = ("Model", "Parameters", "Log-likelihood", "AIC", "BIC", "Above the best")
    return Table.of({header: table[header] for header in shown}, title=msg("Other families, with the same terms"))


def _validation(tariff: Tariff) -> Sheet:
    lead = msg("The tariff was built again without a random quarter of the rows, and then used to price them.")
    try:
        lift, gini = tariff.table("holdout_lift"), tariff.number("holdout_gini")
    except InputError as error:
        blocks: list[Block] = [Text(msg("The hold-out test could not be run. {reason}", reason=error.message))]
    else:
        ginis = [(msg("Gini on the fitted rows"), tariff.number("gini")), (msg("Gini on the hold-out"), gini)]
        figures = [Figure(replace(LIFT_CHART, title=lift.title), lift), Figure(LIFT_CHART, tariff.table("lift"))]
        blocks = [Text(lead), Table.of_figures([(name, value, "factor") for name, value in ginis]), *figures, lift]
    return Sheet(msg("Validation"), msg("Hold-out test"), blocks)
