"""A close as a workbook."""

from pathlib import Path

import numpy as np

from xl_actuarial.close.grid.book import Book, Look
from xl_actuarial.close.grid.page import CELL, TEXT, Page, below
from xl_actuarial.close.model.accounts import DROPPED
from xl_actuarial.close.model.checks import MATERIAL
from xl_actuarial.close.model.record import BASES, Close, Segment
from xl_actuarial.close.sheets import checks, selection, summary
from xl_actuarial.close.sheets.accounts import AccountsSheet
from xl_actuarial.close.sheets.development import DevelopmentSheet
from xl_actuarial.close.sheets.movement import write_movement
from xl_actuarial.close.sheets.timing import write_timing
from xl_actuarial.core.messages import joined, msg
from xl_actuarial.reports.layout.styles import SERIES_COLOURS


def write_close(close: Close, path: Path) -> None:
    book = Book(msg("Claims reserve at {date}", date=close.valuation), close.language)
    largest = max(float(np.abs(segment.known.latest).sum()) for segment in close.segments)
    amount, width = _amount(largest), _width(largest * len(close.segments))

    def page(name: str, title: str, columns: int, first_width: int = 26, own_width: int = width) -> Page:
        made = Page(book, name, columns, first_width, own_width)
        made.title(title, "" if title == book.title else book.title)
        return made

    first = page(msg("Summary"), book.title, summary.COLUMNS, 30)
    pages = []
    for k, segment in enumerate(close.segments, 1):
        titles = {"Selection": msg("Selection"), **{basis: BASES[basis] for basis in segment.bases}}
        titles |= {"Movement": msg("Movement")} if segment.opening else {}
        sizes = {"Selection": selection.COLUMNS, "Movement": 8}
        sheets = {}
        for key, title in titles.items():
            name = title if len(close.segments) == 1 else joined([k, title, segment.name])
            sheets[key] = page(
                name, joined([segment.name, title], " · "), sizes.get(key, max(segment.paid.shape[1], 8))
            )
            colour = SERIES_COLOURS[(k - 1) % len(SERIES_COLOURS)]
            sheets[key].sheet.finishes.append(lambda _, worksheet, colour=colour: worksheet.set_tab_color(colour))  # type: ignore[misc]
        pages.append(sheets)
    accounts = AccountsSheet(page(msg("Cash flows"), msg("Cash flows and range"), 6, 32), close, amount)
    selections = [
        _segment(own, f"Seg{k}_", segment, accounts)
        for k, (segment, own) in enumerate(zip(close.segments, pages, strict=True), 1)
    ]
    timings = [write_timing(own, close) for own in selections]
    accounts.fill(selections, [flows for flows, _ in timings])
    movements = []
    for k, (own, (_, untimed)) in enumerate(zip(selections, timings, strict=True), 1):
        is_material = f"ABS({untimed})>{MATERIAL}*ABS({below(own.reserve)})"
        own.checks["untimed_reserve"] = (
            f"IF(AND({accounts.is_discounted},COUNT({own.payout_years})=0,{is_material}),1,0)"
        )
        if own.segment.opening:
            movements.append(write_movement(pages[k - 1]["Movement"], f"Seg{k}_", own, own.segment.opening))
    selections[0].checks["unusable_entry"] = "+".join(
        [str(selections[0].checks["unusable_entry"]), *accounts.entries.faults]
    )
    checked = checks.ChecksSheet(page(msg("Checks"), msg("Checks"), checks.COLUMNS, 26, 12), close, selections)
    _write_sources(page(msg("Data"), msg("Data and reconciliation"), 7, 40), close, selections, amount)
    summary.write_summary(first, close, selections, movements, accounts, checked, amount)
    book.save(path)


def _amount(largest: float) -> Look:
    return CELL.but(num_format="#,##0" if largest >= 10_000 else "#,##0.00")


def _width(largest: float) -> int:
    return max(13, len(f"{largest:,.0f}") + 2)


def _segment(
    pages: dict[str, Page], prefix: str, segment: Segment, accounts: AccountsSheet
) -> selection.SelectionSheet:
    amount = _amount(float(np.abs(segment.known.latest).sum()))
    bases = {
        basis: DevelopmentSheet(
            pages[basis], prefix + basis, choices, _amount(1e4) if basis == "Counts" else amount, accounts.periods
        )
        for basis, choices in segment.bases.items()
    }
    return selection.SelectionSheet(pages["Selection"], prefix, segment, bases, amount)


def _write_sources(page: Page, close: Close, selections: list[selection.SelectionSheet], amount: Look) -> None:
    page.heading(msg("Sources"))
    page.name("Close_Sources", page.area(0, 2, len(close.sources)))
    for key, value in close.sources:
        page.wide_line(key, value, TEXT, page.columns)
    page.heading(msg("Totals against the source"))
    page.header([None, msg("Source"), msg("This workbook"), msg("Difference")])
    for own in selections:
        totals = [(BASES[name], basis.source[0], basis.totals[0]) for name, basis in own.bases.items()]
        totals += [(msg("Premium"), own.source_premium, below(own.premium))] * bool(own.segment.has_premium.any())
        for name, source, now in totals:
            cells = page.line(joined([own.segment.name, name], " · "), amount, 3)
            page.calculate(cells, (f"{source}", f"{now}", f"{cells[1]}-{cells[0]}"))
    if close.reconciliation:
        headers, *lines = close.reconciliation
        page.heading(msg("From the listing to the triangles"))
        page.name("Close_Reconciliation", page.area(0, len(headers), len(close.reconciliation)))
        page.header(headers)
        for label, *values in lines:
            page.dress(page.fill(page.line(label, amount, len(values)), values)[0], _amount(1e4))
    if close.dropped:
        page.heading(DROPPED)
        table = page.table(msg("Segment"), [name for name, _ in close.dropped], [(msg("Last close"), amount)])
        page.name("Close_Dropped", table.labels)
        page.name("Close_DroppedReserve", table.values(reserve for _, reserve in close.dropped))
