"""The answer to the question: paid, case reserves, IBNR, the reserve and its range, and what puts them in doubt."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.findings import (
    NOT_RUN,
    Finding,
    as_finding,
    by_source,
    graded,
    in_order,
    information,
    warning,
    warnings_of,
)
from xl_actuarial.core.messages import joined, listed, msg
from xl_actuarial.core.reserves import Reserves
from xl_actuarial.core.result import Chart
from xl_actuarial.core.table import Table
from xl_actuarial.core.types import Vector
from xl_actuarial.reports.layout.blocks import NOTES, WARNINGS, Block, Figure, KeyFigures, Sheet, Text
from xl_actuarial.reserving.selection.compare_methods import Comparison
from xl_actuarial.reserving.selection.named_methods import METHODS

_LEADING = (
    *("best_estimate", "chain_ladder", "incurred_chain_ladder", "bornhuetter_ferguson", "settlement_pattern"),
    *("bootstrap", "cape_cod", "taylor", "london_chain"),
)
MOST_METHODS, MOST_ORIGINS = 6, 16
_CHART = Chart("stacked", msg("Paid and reserve by origin"), "", "Origin", ("Paid", "Reserve"), ("Incurred",))


@dataclass(frozen=True)
class FirstPage:
    """`notes` are those on the headline reserve, and `others` the warnings of the appendix that they do not cover."""

    figures: KeyFigures
    notes: tuple[Finding, ...]
    others: tuple[Finding, ...]
    by_origin: Table
    methods: Table

    def sheet(self) -> Sheet:
        warned = [Text(note) for note in self.notes if note.is_warning]
        told = [Text(note) for note in self.notes if not note.is_warning]
        blocks: list[Block] = [self.figures, WARNINGS, *(warned or [Text(msg("No warnings on this reserve."))])]
        if self.others:
            blocks += [Text(msg("Warnings in the appendix"), heading=True)]
            blocks += [Text(note, is_minor=True) for note in self.others]
        shown = _folded(self.by_origin)
        blocks += [shown, _figure(self.by_origin), self.methods, *([NOTES, *told] if told else [])]
        return Sheet(msg("Summary"), msg("Reserving study"), blocks, is_one_page=True)


def first_page(comparison: Comparison, appendix: Mapping[str, Sequence[str]]) -> FirstPage:
    """`appendix` holds the notes of every other sheet, by its name. The headline is the best estimate if it ran."""
    results, study = comparison.results, comparison.study
    names = [name for name in dict.fromkeys([*_LEADING, *results]) if name in results]
    if "chain_ladder" in names and "mack" in names:
        names.remove("mack")
    lead, level = results[names[0]], study.options.get("level", 0.95)
    spread = {name: _with_error(name, results) for name in names[:MOST_METHODS]}
    lower, upper = bounds(spread[names[0]])
    case = _case_reserves(comparison, lead)
    amounts = {"Paid": lead.latest}
    if case is not None:
        amounts |= {"Case reserve": case, "IBNR": lead.reserve - case}
    amounts |= {"Reserve": lead.reserve, "Ultimate": lead.ultimate}
    totals = {name: float(column.sum()) for name, column in amounts.items()}
    figures = {name: totals.get(name, msg("unknown")) for name in ("Paid", "Case reserve", "IBNR", "Reserve")}
    title = lead.title
    if names[0] == "best_estimate":
        title = msg("{method}, model={model}", method=title, model=study.options.get("model", 1))
    if lower is not None:
        figures |= {"Lower": lower, "Upper": upper}
        title = msg("{method}, with its {level:.1%} range", method=title, level=level)
    notes = in_order([*lead.notes, *_below_regulatory(results, upper), *_about(comparison)])
    return FirstPage(
        KeyFigures(tuple(figures), tuple([x] for x in figures.values()), title, dict.fromkeys(figures, "amount")),
        notes,
        _other_warnings(notes, {name: own for name, own in appendix.items() if name != lead.title}),
        Table.of(
            {"Origin": lead.triangle.origins, **amounts},
            title=msg("Reserve by origin"),
            formats=dict.fromkeys(amounts, "amount"),
            total=totals,
        ),
        _methods(results, spread, case),
    )


def bounds(result: Reserves) -> tuple[Any, Any]:
    """The interval of the total, or two blanks."""
    try:
        table = result.table("interval")
    except InputError:
        return None, None
    return table["Lower"][-1], table["Upper"][-1]


def _with_error(name: str, results: Mapping[str, Reserves]) -> Reserves:
    """Mack's model gives a chain ladder its range, where both have the same reserve."""
    mack = results.get({"chain_ladder": "mack", "incurred_chain_ladder": "incurred_mack"}.get(name, name))
    return mack if mack and np.isclose(mack.total_reserve, results[name].total_reserve) else results[name]


def _case_reserves(comparison: Comparison, lead: Reserves) -> Vector | None:
    case = comparison.results.get("case_reserves")
    if case is None and comparison.study.incurred is not None:
        attempt = comparison.study.attempt("case_reserves")
        case = attempt if isinstance(attempt, Reserves) else None
    return None if case is None or case.reserve.shape != lead.reserve.shape else case.reserve


def _below_regulatory(results: Mapping[str, Reserves], upper: float | None) -> list[Finding]:
    if upper is None or not {"case_reserves", "settlement_pattern"} <= set(results):
        return []
    required = max(results[name].total_reserve for name in ("case_reserves", "settlement_pattern"))
    found = warning(
        "below_regulatory_reserve",
        "Even the upper bound, {upper:,.0f}, is below the Moroccan regulatory reserve: that is at least "
        "{required:,.0f}, the higher of the case reserves and the settlement pattern.",
        upper=upper,
        required=required,
    )
    return [found] if upper < required else []


def _about(comparison: Comparison) -> list[Finding]:
    notes = []
    for name in (name for name in _LEADING[:5] if name in comparison.refusals):
        text = msg("{method} did not run. {reason}", method=METHODS[name].title, reason=comparison.refusals[name])
        is_headline = name in _LEADING[:2]
        notes.append(
            warning("headline_not_run", "{text}", text=text) if is_headline else graded(NOT_RUN, "information", text)
        )
    if comparison.study.incurred is None:
        notes.append(
            information(
                "no_incurred",
                "Without an incurred triangle, the reserve is not split into case reserves and IBNR, nor checked "
                "against them.",
            )
        )
    return [*notes, *map(as_finding, comparison.study.idle_options(comparison.names))]


def _other_warnings(said: Sequence[Finding], appendix: Mapping[str, Sequence[str]]) -> tuple[Finding, ...]:
    """One line for each further kind of warning, and one for the sheets that repeat a kind already given."""
    codes = {note.code for note in warnings_of(said)}
    new = {name: [w for w in warnings_of(notes) if w not in said] for name, notes in appendix.items()}
    found = by_source({name: [w for w in own if w.code not in codes] for name, own in new.items()}, 3)
    if alike := [name for name, own in new.items() if any(w.code in codes for w in own)]:
        text = warning("appendix_alike", "Warnings like those above also concern: {sheets}.", sheets=listed(alike, 4))
        found += (text,)
    return found


def _methods(results: Mapping[str, Reserves], spread: Mapping[str, Reserves], case: Vector | None) -> Table:
    reserves = [results[name].total_reserve for name in spread]
    columns: dict[str, Any] = {"Method": [results[name].title for name in spread], "Reserve": reserves}
    if case is not None:
        columns["IBNR"] = [reserve - case.sum() for reserve in reserves]
    columns["SE"] = [result.total_se for result in spread.values()]
    columns["Lower"], columns["Upper"] = zip(*map(bounds, spread.values()), strict=True)
    return Table.of(columns, title=msg("Main methods"), formats=dict.fromkeys(list(columns)[1:], "amount"))


def _folded(table: Table) -> Table:
    """A long history with its oldest origins on one row."""
    cut = len(table) - MOST_ORIGINS
    if cut < 2:
        return table
    origins, *amounts = table.columns
    first = joined([origins[0], origins[cut - 1]], " – ")
    columns = ([first, *origins[cut:]], *([sum(column[:cut]), *column[cut:]] for column in amounts))
    return Table(table.headers, columns, table.title, table.formats, has_total=True)


def _figure(by_origin: Table) -> Figure:
    """Where the line of incurred passes above a column, the IBNR is negative."""
    columns = {name: by_origin[name][:-1] for name in ("Origin", "Paid", "Reserve")}
    chart = Chart(_CHART.kind, _CHART.title, "", "Origin", _CHART.y)
    if "Case reserve" in by_origin.headers:
        columns["Incurred"], chart = np.add(columns["Paid"], by_origin["Case reserve"][:-1]).tolist(), _CHART
    return Figure(chart, Table.of(columns, formats=dict.fromkeys(list(columns)[1:], "amount")), is_wide=True)
