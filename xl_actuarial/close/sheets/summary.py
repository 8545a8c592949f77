"""The first page: the reserve by segment, its change and the causes, the warnings and the sign-off."""

from collections.abc import Mapping, Sequence

from xl_actuarial.close.grid.book import Area, Formula, Look
from xl_actuarial.close.grid.page import ALERT, HEADER, PERCENT, TEXT, TYPED_TEXT, Page, above, below, total
from xl_actuarial.close.model.accounts import CAUSES, DROPPED
from xl_actuarial.close.model.record import SIGNATURES, Close
from xl_actuarial.close.sheets.accounts import AccountsSheet
from xl_actuarial.close.sheets.checks import ChecksSheet
from xl_actuarial.close.sheets.selection import SelectionSheet
from xl_actuarial.core.findings import OK
from xl_actuarial.core.messages import joined, msg
from xl_actuarial.reports.layout.styles import INK, MUTED, WASH

COLUMNS, _WARNINGS = 8, 6
_LARGE = {"font_size": 14, "bold": True, "font_color": INK, "bg_color": WASH, "align": "center", "valign": "vcenter"}


def write_summary(
    page: Page,
    close: Close,
    selections: Sequence[SelectionSheet],
    movements: Sequence[Mapping[str, Area]],
    accounts: AccountsSheet,
    checks: ChecksSheet,
    amount: Look,
) -> None:
    basis = [finding for finding in close.findings if finding.code in ("best_estimate_model", "no_incurred")]
    page.text(joined([msg("Gross, undiscounted, claims only."), *basis]), Look("text").but(font_color=MUTED))
    headline = _headline(page, amount)
    status = page.name("Close_Status", page.text(Formula(checks.status()), Look("text").but(valign="vcenter"), 2))
    page.highlight(status, f'{status.address()}<>"{OK}"', ALERT)
    page.heading(msg("Reserve by segment"))
    headers = [msg("Paid"), msg("Case reserve"), msg("IBNR"), msg("Reserve"), msg("Lower"), msg("Upper")]
    headers += [msg("Last close"), msg("Change")] if movements else [msg("Ultimate"), msg("Present value")]
    names = [segment.name for segment in close.segments]
    table = page.table(msg("Segment"), [*names, *[DROPPED] * bool(close.dropped)], [(h, amount) for h in headers])
    none = [None] * bool(close.dropped)
    paid, case, ibnr, reserve = (
        table.formulas([*(f"{below(getattr(own, name))}" for own in selections), *none])
        for name in ("paid", "case", "ibnr", "reserve")
    )
    for bound in accounts.bounds:
        page.put(
            below(table.formulas([*(f"{cell}" for cell in bound), *none], summed=False)), Formula(f"{below(bound)}")
        )
    for name, column in (("Reserve", reserve), ("Case", case), ("IBNR", ibnr)):
        page.name(f"Close_{name}", below(column))
    for cell, column in zip(headline, (reserve, case, ibnr, accounts.present), strict=True):
        page.put(cell, Formula(f"{below(column)}"))
    no_curve = page.say(msg("No yield curve"))
    page.put(headline[-1], Formula(f'IF({accounts.is_discounted},{below(accounts.present)},"{no_curve}")'))
    page.put(page.line(msg("Probability of the range"), PERCENT), Formula(f"{accounts.level}"))
    if len(names) > 1:
        page.put(page.line(msg("Correlation between segments"), PERCENT), Formula(f"{accounts.correlation}"))
    if movements:
        dropped = [f"SUM({page.book.names['Close_DroppedReserve']})"] if close.dropped else []
        last = table.formulas([*(f"{own['opening']}" for own in movements), *dropped])
        table.formulas(f"{now}-{before}" for now, before in zip(reserve, last, strict=True))
        _causes(page, close, movements, dropped, amount)
    else:
        table.formulas(f"{a}+{b}" for a, b in zip(paid, reserve, strict=True))
        table.formulas(f"{cell}" for cell in accounts.present)
    own, labels = (selections[0].case, selections[0].ibnr), selections[0].labels
    if len(names) > 1:
        own, labels = (case[: len(names)], ibnr[: len(names)]), table.labels[: len(names)]
    page.chart("stacked", msg("Case reserve and IBNR"), labels, [(above(column), column) for column in own], "#,##0")
    _warnings(page, checks)
    page.heading(msg("Sign-off"))
    for span, label in (((0, 1), None), ((1, 2), msg("Name")), ((3, 2), msg("Date"))):
        page.put(page.area(*span), label, HEADER)
    page.advance()
    for at, (role, (name, date)) in enumerate(zip(SIGNATURES, close.signatures, strict=True), 1):
        cells = page.line(role, TYPED_TEXT, 4)
        page.put(cells[:2], name)
        page.put(cells[2:], date)
        page.name(f"Close_Signature{at}", cells[:3])
    page.sheet.finishes.append(lambda _, worksheet: worksheet.fit_to_pages(1, 1))


def _headline(page: Page, amount: Look) -> list[Area]:
    spans = ((0, 1), (1, 3), (4, 3), (7, 2))
    for (column, span), label in zip(
        spans, (msg("Reserve"), msg("Case reserve"), msg("IBNR"), msg("Present value")), strict=True
    ):
        page.put(page.area(column, span), label, Look("plain").but(**{**_LARGE, "font_size": 10, "bold": False}))
    page.advance(24)
    cells = [page.put(page.area(*span), None, Look("plain", amount.properties).but(**_LARGE)) for span in spans]
    page.advance(32)
    return cells


def _causes(
    page: Page, close: Close, movements: Sequence[Mapping[str, Area]], dropped: list[str], amount: Look
) -> None:
    page.heading(msg("Change since {date}", date=close.previous))
    formulas = {label: "+".join(f"{own[cause]}" for own in movements) for cause, label in CAUSES.items()}
    if dropped:
        formulas[CAUSES["opening"]] += f"+{dropped[0]}"
        formulas[DROPPED] = f"-{dropped[0]}"
    cells = page.calculate(page.grid(list(formulas), amount, 1), formulas.values())
    page.put(page.line(msg("Reserve"), total(amount)), Formula(f"SUM({cells})"))


def _warnings(page: Page, checks: ChecksSheet) -> None:
    page.heading(msg("Warnings"))
    none, (before, _, after) = (
        page.say(msg("None.")),
        page.say(msg("{count} more: see the checks.", count="|")).partition("|"),
    )
    for rank in range(1, _WARNINGS + 1):
        formula = checks.warning(rank) if rank > 1 else f'IF({checks.count}=0,"{none}",{checks.warning(1)})'
        page.text(Formula(formula), TEXT.but(font_size=10, bottom=0), 2)
    more = f'IF({checks.count}>{_WARNINGS},"{before}"&({checks.count}-{_WARNINGS})&"{after}","")'
    page.text(Formula(more), Look("text").but(bold=True), 1)
