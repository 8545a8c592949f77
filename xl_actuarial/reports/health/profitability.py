"""The health profitability study as one workbook."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, cast

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import as_finding
from xl_actuarial.core.messages import joined, listed, msg
from xl_actuarial.core.result import Chart, Result
from xl_actuarial.core.rows import is_audit_note
from xl_actuarial.core.table import Format, Table
from xl_actuarial.functions.catalogue import find_function
from xl_actuarial.functions.evaluation import run
from xl_actuarial.health.profitability.audit import audit_result
from xl_actuarial.health.profitability.large_claims import candidate_thresholds
from xl_actuarial.health.profitability.loss_ratios import loss_ratio_result
from xl_actuarial.health.profitability.member_risk import member_risk_result
from xl_actuarial.health.profitability.pure_premium import HealthPremium
from xl_actuarial.health.profitability.study import PricedBenefit
from xl_actuarial.inputs.values.options import convert, split_options
from xl_actuarial.pricing.glm.fit import model_result
from xl_actuarial.pricing.large_losses.gpd import gpd_fit
from xl_actuarial.pricing.large_losses.lorenz import lorenz_curve
from xl_actuarial.pricing.large_losses.mean_excess import mean_excess
from xl_actuarial.pricing.large_losses.tail_index import tail_index
from xl_actuarial.pricing.large_losses.thresholds import gpd_thresholds
from xl_actuarial.pricing.laws.cost_fit import quantile_plot
from xl_actuarial.pricing.segment.drawing import Box
from xl_actuarial.reports.drawings.factors import experience_charts, factor_sheet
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

_LATER_OPTIONS = {"HEALTH_LOSS_RATIOS": ("basis", "thin_margin", "by"), "HEALTH_MEMBER_RISK": ("good", "bad")}
_LAWS = ("lognormal", "gamma")
_MOST_MEMBERS, _MOST_POLICIES, _MOST_FINDINGS = 100, 2_000, 50_000


@dataclass(frozen=True)
class HealthStudy:
    """`loss_ratios` has the premium charged first, where it is known. `remarks` say what could not be done."""

    premium: HealthPremium
    audit: Result
    loss_ratios: Sequence[Result]
    members: Result
    market: Result | None
    remarks: Sequence[str]

    def notes(self) -> list[str]:
        own = [note for note in self.premium.notes if not is_audit_note(note)]
        return [
            *audit_summary(self.premium.study.book.audit),
            *own,
            *self.remarks,
            _note(self.loss_ratios[0], "loss_ratio_basis"),
        ]

    def headline(self) -> Table:
        study = self.premium.study
        figures: list[tuple[str, Any, Format]] = [
            (msg("Members"), int(study.book.members.person.max()) + 1, "count"),
            (msg("Exposure"), study.exposure.sum(), "count"),
            (msg("Number of claims"), study.book.count.sum(), "count"),
            (msg("Claims cost"), study.observed.sum(), "amount"),
            (msg("Pure premium for a year of cover"), self.premium.number("premium"), "amount"),
            *((result.title, result.number("loss_ratio"), "percent") for result in self.loss_ratios),
        ]
        return Table.of_figures(figures, title=msg("Main figures"))


def run_study(
    members: Any, claims: Any, market: Any = None, company: str | None = None, options: Any = None
) -> HealthStudy:
    """The models are fitted once, and serve every step."""
    settings = {"large_load": "class"} | split_options(options)
    valid = [*find_function("HEALTH_PURE_PREMIUM").option_help, *(k for keys in _LATER_OPTIONS.values() for k in keys)]
    if unknown := [key for key in settings if key not in valid]:
        raise InputError('Unknown option "{key}". The options are: {valid}.', key=unknown[0], valid=listed(valid, 80))
    ratio_options, member_options = (
        {key: convert(settings.pop(key), find_function(name).annotations[key], key) for key in keys if key in settings}
        for name, keys in _LATER_OPTIONS.items()
    )
    reading = {key: settings[key] for key in find_function("MARKET_SHARES").reading_options if key in settings}
    shares = None if market is None else run("MARKET_SHARES", market, company, options=reading)
    premium = cast(HealthPremium, run("HEALTH_PURE_PREMIUM", members, claims, options=settings))
    study, remarks = premium.study, list[str]()
    ratios = [loss_ratio_result(study, **ratio_options)]
    if "basis" not in ratio_options and study.book.members.premium is not None:
        try:
            ratios.insert(0, loss_ratio_result(study, basis="charged", **ratio_options))
        except InputError as error:
            step = msg("Claims over premium charged")
            remarks.append(not_run(step, error.message))
    risk = member_risk_result(study, **member_options)
    return HealthStudy(premium, audit_result(study.book), ratios, risk, shares, remarks)


def study_report(study: HealthStudy, settings: Mapping[str, Any], subtitle: str = "") -> Report:
    premium, audit, title = study.premium, study.audit, msg("Health profitability study")
    portfolio = [
        audit.table("portfolio"),
        *_figures(audit),
        *_tables(audit, "benefits"),
        *_tables(premium, "correlation"),
    ]
    sheets = [
        Sheet(msg("Summary"), title, _summary(study)),
        Sheet(msg("Portfolio"), msg("Portfolio"), portfolio),
        _sheet(
            msg("Pure premium"), [premium.table(), *_figures(premium), *_tables(premium, "classes", "large_claims")]
        ),
        *(_sheet(result.title, _loss_ratios(result)) for result in study.loss_ratios),
        _sheet(study.members.title, _members(study.members)),
        *factor_sheet(
            msg("Factors"), msg("The tariff against experience"), experience_charts(premium.table("classes"), "Class")
        ),
        *tree_sheet(_trees(premium.table("one_way"))),
        _sheet(msg("CHAID classes"), _tables(premium, "one_way", "bands")),
        _sheet(msg("Models"), _tables(premium, "models", "type3", "coefficients")),
    ]
    for benefit in premium.study.benefits:
        grid = premium.study.options.get("threshold_grid")
        sheets.append(_sheet(benefit.name, [*_ordinary(benefit), *_large(benefit, grid)]))
    if study.market is not None:
        sheets.append(result_sheet(study.market, find_function("MARKET_SHARES").sheet))
    findings = _first_rows(audit.table("audit"), _MOST_FINDINGS, "HEALTH_AUDIT", "audit")
    sheets.append(_sheet(msg("Audit"), [*_tables(audit, "summary", "reasons"), *findings]))
    sheets.append(_sheet(msg("Settings"), [settings_table(settings)]))
    return Report(title, sheets, subtitle)


def _trees(classes: Table) -> list[tuple[str, Box]]:
    """CHAID's split of each variable, for the frequency and the mean cost of each benefit."""
    roots: dict[tuple[str, str], dict[str, list[tuple[Any, float, float]]]] = {}
    for benefit, model, variable, level, share, observed, _ in classes.rows():
        roots.setdefault((benefit, model), {}).setdefault(variable, []).append((level, observed or 0.0, share))
    trees: list[tuple[str, Box]] = []
    for names, splits in roots.items():
        root = Box.of(msg("All rows"), sum(value * share for _, value, share in next(iter(splits.values()))), 1)
        root.children.extend(Box(name, "", [Box.of(*each) for each in own]) for name, own in splits.items())
        trees.append((joined(names, ": "), root))
    return trees


def _note(result: Result, code: str) -> str:
    return next(note for note in result.notes if as_finding(note).code == code)


def _sheet(name: str, blocks: Sequence[Block]) -> Sheet:
    return Sheet(name, name, blocks)


def _tables(result: Result, *names: str) -> list[Block]:
    return [result.table(name) for name in names if name in result.parts]


def _figures(result: Result) -> list[Block]:
    return [Figure(chart, result.table(chart.output)) for chart in result.charts]


def _rows(table: Table, rows: Sequence[int], title: str) -> Table:
    columns = tuple([column[row] for row in rows] for column in table.columns)
    return replace(table, columns=columns, title=title, has_total=False)


def _first_rows(table: Table, most: int, function: str, output: str) -> list[Block]:
    if len(table) <= most:
        return [table]
    note = msg(
        'The first {shown:,} of {count:,} rows. The output "{output}" of {function} gives them all.',
        shown=most,
        count=len(table) - table.has_total,
        output=output,
        function=function,
    )
    return [_rows(table, range(most), table.title), Text(note)]


def _summary(study: HealthStudy) -> list[Block]:
    """Without the premium charged, the ratios only test the fit, so the page shows the pure premium instead."""
    ratios, notes = study.loss_ratios[0], note_blocks(study.notes())
    if ratios.title != msg("Claims over premium charged"):
        lead = Text(msg("No premium charged is used, so this study does not say which classes make or lose money."))
        return [study.headline(), lead, study.premium.table(), *notes, *_figures(study.premium)]
    segments = ratios.table("segments")
    flagged = [row for row, flag in enumerate(segments["Flag"]) if flag]
    watch = _rows(segments, flagged, msg("Classes with a loss or a thin margin"))
    return [
        study.headline(),
        *notes,
        replace(ratios.table(), title=ratios.title),
        watch if flagged else Text(msg("No class has a loss or a thin margin.")),
        *_figures(study.premium)[-1:],
        *_figures(ratios)[-1:],
    ]


def _loss_ratios(result: Result) -> list[Block]:
    blocks = [
        result.table(),
        Text(_note(result, "loss_ratio_basis")),
        *_figures(result),
        *_tables(result, "segments", "years"),
    ]
    if "policies" in result.parts:
        blocks += _first_rows(result.table("policies"), _MOST_POLICIES, "HEALTH_LOSS_RATIOS", "policies")
    return blocks


def _members(result: Result) -> list[Block]:
    highest = _first_rows(result.table(), _MOST_MEMBERS, "HEALTH_MEMBER_RISK", "summary")
    return [result.table("verdicts"), Text(_note(result, "member_chance")), *highest]


def _attempt(build: Callable[[], Result], tables: Sequence[str] = (), charts: slice = slice(1)) -> list[Block]:
    """A diagnostic that the data does not allow gives its reason instead."""
    try:
        result = build()
        return [*_tables(result, *tables), *_figures(replace(result, charts=result.charts[charts]))]
    except InputError as error:
        return [Text(error.message)]


def _ordinary(benefit: PricedBenefit) -> list[Block]:
    frequency = model_result(benefit.frequency.model, checked=False)
    laws = benefit.frequency.comparison
    blocks: list[Block] = [Text(msg("Ordinary claims"), heading=True), *(_tables(laws, "summary") if laws else [])]
    blocks += _attempt(lambda: frequency, ["tests"], slice(0))
    if "counts" in (source := laws or frequency).parts:
        chart = Chart("column", msg("Counts observed and expected"), "counts", "Count", x_title=msg("Count"))
        blocks.append(Figure(chart, source.table("counts")))
    ordinary = benefit.sizes[benefit.sizes <= benefit.large.threshold]
    return blocks + _attempt(partial(quantile_plot, ordinary, _LAWS, msg("Q-Q plot of the ordinary claims")))


def _large(benefit: PricedBenefit, grid: Sequence[float] | None) -> list[Block]:
    sizes, large = benefit.sizes, benefit.large
    blocks: list[Block] = [Text(msg("Large claims"), heading=True)]
    for describe in (
        partial(quantile_plot, laws=_LAWS, title=msg("Q-Q plot of all claims")),
        lorenz_curve,
        mean_excess,
        tail_index,
    ):
        blocks += _attempt(partial(describe, sizes))
    if large.tail is not None:
        candidates = np.union1d(candidate_thresholds(sizes) if grid is None else grid, [large.threshold])
        blocks += _attempt(partial(gpd_thresholds, sizes, candidates), ["summary"], slice(0))
        blocks += _attempt(partial(gpd_fit, sizes, large.threshold), ["parameters", "statistics"], slice(1, 3))
    if large.counts is not None:
        blocks += _tables(large.counts, "summary", "parameters")
    return blocks
