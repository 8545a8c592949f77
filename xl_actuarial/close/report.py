"""The report on a close: the selection, every judgement with its reason, the movement, the range and the data."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from xl_actuarial.close import tables
from xl_actuarial.close.filing import Filing, filing_sheets
from xl_actuarial.close.model.accounts import CAUSES, combined_error, loss_ratios, movement, spot_rates
from xl_actuarial.close.model.checks import findings_of
from xl_actuarial.close.model.figures import Figures, figures_of, select
from xl_actuarial.close.model.record import BASES, METHODS, SIGNATURES, TAILS, Close, Development, totals_of
from xl_actuarial.close.model.start import starting_loss_ratios, starting_weights
from xl_actuarial.close.sheets.accounts import RANGE_NOTE
from xl_actuarial.close.sheets.movement import EXPLANATION
from xl_actuarial.core.findings import by_source
from xl_actuarial.core.messages import Language, joined, listed, msg
from xl_actuarial.core.result import Chart
from xl_actuarial.core.table import Table
from xl_actuarial.reports.layout.blocks import (
    WARNINGS,
    Block,
    Figure,
    KeyFigures,
    Report,
    Sheet,
    Text,
    note_blocks,
    sheet_warnings,
)
from xl_actuarial.reports.layout.workbook import write_report
from xl_actuarial.reserving.patterns.ratio_choice import whole_pairs
from xl_actuarial.reserving.selection.averages import AVERAGES

_ON_FIRST_PAGE = 8


def write_close_report(close: Close, path: Path, language: Language, source: str, filing: Filing) -> Close:
    """Returns the close with the warnings of the filing sheets among its findings."""
    figures = [figures_of(segment) for segment in close.segments]
    filed = filing_sheets(close, figures, filing)
    added = by_source({sheet.name: sheet_warnings(sheet) for sheet in filed})
    close = replace(close, findings=[*close.findings, *filing.notes, *added])
    title, findings = msg("Claims reserve at {date}", date=close.valuation), findings_of(close, figures)
    sheets = [
        Sheet(msg("Summary"), title, _summary(close, figures, [f for f in findings if f.is_warning]), is_one_page=True)
    ]
    for k, own in enumerate(figures, 1):
        parts = {msg("Selection"): [*_selection(own), *_methods(own)], msg("Judgements"): _judgements(own)}
        parts[msg("Factors")] = [block for basis in own.selected for block in _factors(own, basis)]
        parts |= {msg("Movement"): _movement(own)} if own.segment.opening else {}
        for name, blocks in parts.items():
            tab = name if len(figures) == 1 else joined([k, name, own.segment.name])
            sheets.append(Sheet(tab, joined([own.segment.name, name], " · "), blocks))
    sheets.append(Sheet(msg("Cash flows"), msg("Cash flows and range"), _accounts(close, figures)))
    sheets += filed
    sheets.append(Sheet(msg("Data"), msg("Data and reconciliation"), [*_data(close), *note_blocks(findings)]))
    write_report(
        Report(title, sheets, joined([source, msg("Gross, undiscounted, claims only.")], " · "), sums_up_warnings=True),
        path,
        language,
    )
    return close


def _summary(close: Close, figures: Sequence[Figures], warnings: Sequence[str]) -> list[Block]:
    segments = tables.by_segment(close, figures)
    totals = {name: segments[name][-1:] for name in ("Reserve", "Case reserve", "IBNR", "Lower", "Upper")}
    blocks: list[Block] = [
        KeyFigures.of(totals, formats=dict.fromkeys(totals, "amount")),
        Text(msg("Lower and upper bound a {level:.1%} range.", level=close.level), is_minor=True),
        segments,
        *([tables.causes(close, figures)] if close.previous else []),
        WARNINGS,
        *map(Text, warnings[:_ON_FIRST_PAGE] or [msg("None.")]),
    ]
    if len(warnings) > _ON_FIRST_PAGE:
        blocks.append(Text(msg("{count} more: see the last sheet.", count=len(warnings) - _ON_FIRST_PAGE)))
    shown = segments if len(figures) > 1 else _by_origin(figures[0])
    blocks.append(
        Figure(
            Chart("stacked", msg("Case reserve and IBNR"), "", shown.headers[0], ("Case reserve", "IBNR")),
            shown,
            is_wide=True,
        )
    )
    names, dates = zip(*close.signatures, strict=True)
    return [*blocks, Table.of({"Role": SIGNATURES, "Name": names, "Date": dates}, title=msg("Sign-off"))]


def _by_origin(figures: Figures) -> Table:
    amounts = {"Case reserve" if name == "Case" else name: column for name, column in figures.amounts().items()}
    table = tables.amount_table({"Origin": figures.segment.paid.origins}, amounts, msg("Reserve by origin"))
    if not figures.segment.has_premium.any():
        return table
    columns = (*table.columns, np.append(*loss_ratios(figures)))
    return replace(
        table,
        headers=(*table.headers, "Loss ratio"),
        columns=columns,
        formats={**table.formats, "Loss ratio": "percent"},
    )


def _selection(figures: Figures) -> list[Block]:
    table = _by_origin(figures)
    blocks: list[Block] = [
        table,
        Figure(Chart("stacked", msg("Ultimate by origin"), "", "Origin", ("Paid", "Case reserve", "IBNR")), table),
    ]
    if "Loss ratio" in table.headers:
        blocks.append(Figure(Chart("column", msg("Loss ratios by origin"), "", "Origin", ("Loss ratio",)), table))
    return blocks


def _method_names(figures: Figures) -> list[str]:
    """Spaces keep a user's name apart from the same name of another column."""
    return [*METHODS, *(joined([name, " " * at], "") for at, name in enumerate(figures.segment.spare_names, 1))]


def _methods(figures: Figures) -> list[Block]:
    segment, origins = figures.segment, {"Origin": figures.segment.paid.origins}
    names, shown = _method_names(figures), np.flatnonzero(~np.isnan(figures.ultimates).all(axis=0))
    ultimates = tables.amount_table(
        origins, {names[at]: figures.ultimates[:, at] for at in shown}, msg("Ultimates by method")
    )
    columns = {"Weighted": figures.weighted, "Typed": segment.typed, "Selected": figures.ultimate}
    return [ultimates, tables.amount_table(origins, columns, msg("Selected ultimates"))]


def _weights(figures: Figures) -> Table:
    segment, origins = figures.segment, {"Origin": figures.segment.paid.origins}
    names, weights = _method_names(figures), np.nan_to_num(segment.weights)
    shown = np.flatnonzero(weights.any(axis=0))
    shares: dict[Any, Any] = {names[at]: np.where(weights[:, at], weights[:, at], np.nan) for at in shown}
    if segment.has_premium.any():
        shares[msg("Loss ratio used")] = segment.loss_ratio
    return Table.of(origins | shares, title=msg("Weights"), formats=dict.fromkeys(shares, "percent"))


def _judgements(figures: Figures) -> list[Block]:
    rows = [row for basis in figures.selected for row in _on_factors(figures, basis)] + list(_on_origins(figures))
    note = Text(msg("Every choice that differs from those with which a new close starts."))
    columns = [[row[at] for row in rows] for at in range(3)]
    return [note, Table(("Subject", "Judgement", "Reason"), tuple(columns)), _weights(figures)]


def _on_factors(figures: Figures, basis: str) -> Iterator[tuple[str, str, str]]:
    choices, selected = figures.segment.bases[basis], figures.selected[basis]
    triangle, found = choices.triangle, list[tuple[str, str]]()
    for row, step in np.argwhere(choices.excluded & whole_pairs(triangle)):
        text = msg("Link ratio left out at {place}", place=triangle.place(row, step))
        found.append((text, joined(filter(None, (choices.reason, figures.segment.reasons[row])))))
    for key, label in list(AVERAGES.items())[1:]:
        if ages := [age for age, own in zip(triangle.ages, choices.averages, strict=False) if own == key]:
            found.append(
                (msg("{average} average from age {ages}", average=label, ages=listed(ages, 40)), choices.reason)
            )
    for step in np.flatnonzero(~np.isnan(choices.factors)):
        values = {
            "age": triangle.ages[step],
            "factor": choices.factors[step],
            "average": selected.pattern.averaged[step],
        }
        found.append(
            (msg("Factor {factor:.4f} typed at age {age}; the average is {average:.4f}", **values), choices.reason)
        )
    if not np.isnan(choices.tail) or choices.tail_choice != "none":
        kind = TAILS[choices.tail_choice] if np.isnan(choices.tail) else msg("Typed")
        found.append((msg("Tail of {tail:.4f} ({kind})", tail=selected.pattern.tail.factor, kind=kind), choices.reason))
    if choices.review:
        found.append((msg("To review"), choices.review))
    return ((BASES[basis], text, reason or msg("No reason given.")) for text, reason in found)


def _on_origins(figures: Figures) -> Iterator[tuple[Any, str, str]]:
    segment, names = figures.segment, (*METHODS, *figures.segment.spare_names)
    fresh = {name: Development.of(choices.triangle) for name, choices in segment.bases.items()}
    ratios = starting_loss_ratios(fresh.get("Incurred", fresh["Paid"]), segment.premium)
    shares = 1 / select(fresh["Paid"]).pattern.origin_factors()
    usual = np.nan_to_num(starting_weights(shares, "Incurred" in fresh, ~np.isnan(ratios)))
    for row, origin in enumerate(segment.paid.origins):
        found, weights, reason = [], np.nan_to_num(segment.weights[row]), segment.reasons[row]
        if not np.isnan(segment.typed[row]):
            values = {"typed": segment.typed[row], "weighted": figures.weighted[row]}
            found.append(msg("Ultimate of {typed:,.0f} typed over {weighted:,.0f}", **values))
        elif not np.allclose(weights, usual[row]):
            parts = [msg("{name} {weight:.0%}", name=names[at], weight=weights[at]) for at in np.flatnonzero(weights)]
            found.append(msg("Weights: {weights}", weights=joined(parts, "; ")))
        if weights[[2, 3, 6]].any() and abs(segment.loss_ratio[row] - ratios[row]) > 1e-9:
            values = {"ratio": segment.loss_ratio[row], "usual": ratios[row]}
            found.append(msg("Expected loss ratio of {ratio:.1%}; the data give {usual:.1%}", **values))
        found += [msg("To review")] * bool(segment.review[row])
        yield from (
            (origin, text, reason or msg("No reason given.")) for text in found or [msg("Remark")] * bool(reason)
        )


def _factors(figures: Figures, basis: str) -> list[Block]:
    choices, selected = figures.segment.bases[basis], figures.selected[basis]
    pattern = selected.pattern
    columns: dict[Any, Any] = {AVERAGES[key]: np.append(values, np.nan) for key, values in selected.averages.items()}
    columns |= {} if np.isnan(choices.last).all() else {"Last close": choices.last}
    columns |= {"Selected": np.append(pattern.factors, pattern.tail.factor), "To ultimate": pattern.to_ultimate}
    formats: Any = {**dict.fromkeys(columns, "factor"), "Developed": "percent"}
    table = Table.of(
        {"Age": choices.triangle.ages, **columns, "Developed": selected.shares},
        title=joined([msg("Development factors"), BASES[basis]], " · "),
        formats=formats,
    )
    return [table, Figure(Chart("line", msg("Share developed by age"), "", "Age", ("Developed",)), table, is_wide=True)]


def _movement(figures: Figures) -> list[Block]:
    segment, before, origins = (
        figures.segment,
        figures.segment.opening,
        np.array(figures.segment.paid.origins, dtype=object),
    )
    columns = {CAUSES[cause]: amounts for cause, amounts in movement(figures).items()} | {
        msg("Reserve"): figures.reserve
    }
    blocks: list[Block] = [
        Text(EXPLANATION),
        tables.amount_table({"Origin": origins}, columns, msg("Causes of the change")),
    ]
    if before is None or not (whole := before.kept == 1).any():
        return blocks
    paid, reported = figures.paid - before.restated_paid, segment.known.latest - before.restated_incurred
    actual = {
        "Expected payments": before.expected_paid,
        "Actual payments": paid,
        "Difference": paid - before.expected_paid,
    }
    if "Incurred" in segment.bases:
        actual |= {"Expected change in incurred": before.expected_incurred, "Actual change in incurred": reported}
    table = tables.amount_table(
        {"Origin": origins[whole]}, {name: own[whole] for name, own in actual.items()}, msg("Actual against expected")
    )
    return [
        *blocks,
        table,
        Figure(
            Chart("column", table.title, "", "Origin", ("Expected payments", "Actual payments")), table, is_wide=True
        ),
    ]


def _accounts(close: Close, figures: Sequence[Figures]) -> list[Block]:
    segments, errors = tables.by_segment(close, figures), [own.segment.se for own in figures]
    columns = {"Reserve": segments["Reserve"], "SE": [*errors, combined_error(errors, close.correlation)]}
    columns |= {name: segments[name] for name in ("Lower", "Upper")}
    title = msg("{level:.1%} interval", level=close.level)
    ranges = Table(
        ("Segment", *columns),
        (segments["Segment"], *columns.values()),
        title,
        dict.fromkeys(columns, "amount"),
        has_total=True,
    )
    flows, rates = tables.cash_flows(close, figures), spot_rates(close)
    flows = replace(
        flows,
        headers=(*flows.headers, "Spot rate"),
        columns=(*flows.columns, [*rates[: len(flows) - 2], None, None]),
        formats={**flows.formats, "Spot rate": "percent"},
    )
    assumed = [Text(msg("The correlation is {correlation:.0%}.", correlation=close.correlation))] * (len(figures) > 1)
    return [
        ranges,
        Text(RANGE_NOTE),
        *assumed,
        flows,
        Figure(Chart("column", flows.title, "", "Year", ("Payments", "Present value")), flows, is_wide=True),
    ]


def _data(close: Close) -> list[Block]:
    rows = []
    for segment in close.segments:
        totals = [
            (BASES[name], own.source_totals[0], totals_of(own.triangle)[0]) for name, own in segment.bases.items()
        ]
        totals += [(msg("Premium"), segment.source_premium, float(np.nansum(segment.premium)))] * bool(
            segment.has_premium.any()
        )
        rows += [(joined([segment.name, name], " · "), source, now, now - source) for name, source, now in totals]
    headers = ("Item", "Source", "This workbook", "Difference")
    blocks: list[Block] = [
        Table(("Setting", "Value"), tuple(zip(*close.sources, strict=True)) or ((), ()), msg("Sources")),
        Table(
            headers,
            tuple(zip(*rows, strict=True)),
            msg("Totals against the source"),
            dict.fromkeys(headers[1:], "amount"),
        ),
    ]
    if close.reconciliation:
        names, *lines = close.reconciliation
        formats: Any = {**dict.fromkeys(names[2:], "amount"), names[1]: "count"}
        blocks.append(
            Table(tuple(names), tuple(zip(*lines, strict=True)), msg("From the listing to the triangles"), formats)
        )
    return blocks
