"""The salesperson's quote sheet: inputs on top, premium below, in plain formulas that need no add-in."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from xl_actuarial.core.messages import Language, msg, translate
from xl_actuarial.core.result import Result
from xl_actuarial.health.columns import SEXES
from xl_actuarial.health.group.coefficients import TERMS, CoverCoefficients
from xl_actuarial.health.group.grid_table import HeadGrid
from xl_actuarial.health.group.loadings import LOADED_ITEMS, group_loadings
from xl_actuarial.health.group.premium import GroupPremium
from xl_actuarial.health.group.vocabulary import RELATIONSHIP_NAMES
from xl_actuarial.reports.health.quote_tables import MONEY, GroupCells, band_label, write_curves, write_grid
from xl_actuarial.reports.layout.form_page import Formula, Input, Page
from xl_actuarial.reports.layout.formulas import FormulaSheet
from xl_actuarial.reports.layout.styles import Styles

_WIDTHS = (50, *[14] * 6)
_PERCENT, _COUNT, _FACTOR = "0.0%", "#,##0", "0.0000"
_LOADINGS = {
    "trend": (msg("Medical trend, per year"), -0.5, 0.99),
    "trend_years": (msg("Years of trend"), 0, 30),
    "safety": (msg("Safety margin, on the claims"), 0, 0.99),
    "fixed_cost": (msg("Fixed cost, for the group"), 0, 1e15),
    "expenses": (msg("Management expenses, on the premium"), 0, 0.99),
    "commission": (msg("Commission, on the premium"), 0, 0.99),
    "profit": (msg("Profit margin, on the premium"), -0.5, 0.99),
    "tax": (msg("Tax"), 0, 0.99),
}


@dataclass(frozen=True)
class QuoteBasis:
    """The tariff, and the quote that the sheet opens with."""

    grid: HeadGrid
    quote: GroupPremium
    cover: CoverCoefficients | None
    credibility: Result | None
    loadings: Mapping[str, float]


@dataclass
class _Form:
    """The inputs, as they are written: their addresses by name, and the tests that each must pass."""

    page: Page
    at: dict[Any, str] = field(default_factory=dict)
    tests: list[str] = field(default_factory=list)

    def section(self, *headers: str) -> None:
        self.page.row += 1
        self.page.header(*headers)

    def ask(self, key: Any, label: str, value: Any, style: str, low: float, high: float) -> None:
        self.at[key] = f"B{self.page.cells([label, Input(value)], ['', style])}"
        self.allow(self.at[key], low, high)

    def allow(self, cells: str, low: float, high: float, kind: str = "decimal") -> None:
        """Pasting gets past Excel's validation, so the premium tests the cells too."""
        rule = {"validate": kind, "criteria": "between", "minimum": low, "maximum": high}
        self.page.worksheet.data_validation(cells, rule)
        self.tests.append(
            f"COUNT({cells})=COUNTA({cells}),MIN({cells},{low:g})>={low:g},MAX({cells},{high:g})<={high:g}"
        )

    def show(self, label: str, text: str, value: float, style: str = MONEY, role: str = "cell") -> str:
        return f"B{self.page.cells([label, Formula(text, value)], ['', style], role)}"

    def quoted(self, text: str) -> str:
        return '"{}"'.format(translate(text, self.page.language).replace('"', '""'))


def write_quote(
    basis: QuoteBasis, workbook: Any, worksheet: Any, styles: Styles, language: Language, subtitle: str
) -> None:
    """Fill a worksheet that holds only its titles, and add the sheet of tables that it reads."""
    form = _Form(page := Page(worksheet, styles, language, _WIDTHS))
    page.row += bool(subtitle)
    page.text(
        msg("Fill the yellow cells; the premium is below. A blank rate or ceiling stands for the reference cover.")
    )
    prefix = "'{}'!".format(worksheet.name.replace("'", "''"))
    census = _ask_group(form, basis)
    _ask_cover(form, basis)
    _ask_history(form, basis)
    form.section(msg("Loadings"), "Value")
    for key, (label, low, high) in _LOADINGS.items():
        style = {"trend_years": "0.0", "fixed_cost": MONEY}.get(key, _PERCENT)
        form.ask(key, label, basis.loadings.get(key, int(key == "trend_years")), style, low, high)
    tables = FormulaSheet(workbook, styles, language, msg("Quote tables"), max(len(basis.grid.benefits) + 3, 15))
    tables.note(msg("The sheet Quote reads these tables. Change a premium here and the quote follows."))
    at = {key: prefix + cell for key, cell in form.at.items()}
    cells = GroupCells([prefix + cell for cell in census], at["people"], at["employees"])
    heads, premiums = write_grid(tables, basis.grid, basis.quote.heads, cells)
    coefficients, outside = write_curves(tables, basis.cover, at)
    # People entered where the grid has no cell would go unpriced.
    form.tests.append(f"IFERROR(SUM({form.at['census']})-{heads.text}<0.0001,FALSE)")
    valid = _check(form, outside.text, bool(outside.value))
    pure = _by_benefit(form, basis, valid, premiums, coefficients, heads.text)
    _premium(form, basis, pure, heads.text)
    for curve in basis.cover.curves.values() if basis.cover else ():
        for note in curve.warnings():
            page.text(note)
    page.finish()


def _ask_group(form: _Form, basis: QuoteBasis) -> list[str]:
    """Returns the census cell of each row of the grid."""
    grid, page = basis.grid, form.page
    kinds = [(relationship, sex) for relationship in RELATIONSHIP_NAMES for sex in SEXES]
    names = [msg("{relationship} {sex}", relationship=RELATIONSHIP_NAMES[key], sex=sex) for key, sex in kinds]
    form.section(msg("Census, by age"), *names)
    top, census = page.row, [""] * len(grid.sex)
    for band in sorted({*zip(grid.age_from.tolist(), grid.age_to.tolist(), strict=True)}):
        values: list[Any] = []
        for column, (relationship, sex) in zip("BCDEFG", kinds, strict=True):
            rows = np.flatnonzero((grid.relationship == relationship) & (grid.sex == sex) & (grid.age_from == band[0]))
            if len(rows):
                census[rows[0]] = f"{column}{page.row}"
                values.append(Input(float(basis.quote.heads[rows[0]]) or None))
            else:
                values.append(None)
        page.cells([band_label(*band), *values], ["", *[_COUNT if _is_whole(basis) else "#,##0.0"] * 6])
    form.at["census"] = f"B{top}:G{page.row - 1}"
    form.allow(form.at["census"], 0, 1e9)
    form.section(msg("Without a census: clear it and give one headcount"), "Value")
    form.ask("people", msg("People covered, families included"), None, _COUNT, 0, 1e9)
    form.ask("employees", msg("Employees, whose families are added"), None, _COUNT, 0, 1e9)
    return census


def _is_whole(basis: QuoteBasis) -> bool:
    return bool(np.allclose(basis.quote.heads, basis.quote.heads.round()))


def _ask_cover(form: _Form, basis: QuoteBasis) -> None:
    page, curves, quoted = form.page, *((basis.cover.curves, basis.cover.quoted) if basis.cover else ({}, {}))
    if shared := [key for key in curves if not key[1]]:
        form.section(msg("Cover"), "Value")
    for key in shared:
        style, high = (_PERCENT, 1) if key[0] == "rate" else (_COUNT, 1e15)
        form.ask(key, curves[key].points.name, quoted.get(key), style, 0.01, high)
    form.section("Benefit", msg("Included (1 or 0)"), "Sub-ceiling")
    top = page.row
    for benefit in basis.grid.benefits:
        key = ("sub_ceiling", benefit)
        row = page.cells([benefit, Input(1), Input(quoted.get(key)) if key in curves else None], ["", "0", _COUNT])
        form.at["included", benefit], form.at[key] = f"B{row}", f"C{row}"
        if key not in curves:
            form.tests.append(f"ISBLANK(C{row})")
    flags = f"B{top}:B{page.row - 1}"
    form.allow(flags, 0, 1, "integer")
    form.tests.append(f"SUM({flags})=COUNTIF({flags},1)")
    form.allow(f"C{top}:C{page.row - 1}", 1, 1e15)


def _ask_history(form: _Form, basis: QuoteBasis) -> None:
    if basis.credibility is None or not np.isfinite(basis.credibility.number("k")):
        return
    form.section(msg("The group's own history, if known"), "Value")
    form.ask("weight", msg("Headcounts of the past years, added up"), None, _COUNT, 0, 1e12)
    form.ask("observed", msg("Yearly cost per head over those years"), None, MONEY, 0, 1e15)
    form.ask("blend", msg("Blend with the tariff (1) or the collective mean (2)"), 1, "0", 1, 2)
    form.tests.append("COUNT({weight},{observed})<>1,OR({blend}=1,{blend}=2)".format_map(form.at))


def _check(form: _Form, outside: str, is_outside: bool) -> str:
    """Write the line that says what is wrong with the inputs, and return the test that they are right."""
    page, at = form.page, form.at
    fine = msg("The inputs are valid.")
    warning = msg("A rate or ceiling is outside those of the portfolio: ask an actuary.")
    faults = {
        f"NOT(AND({','.join(form.tests)}))": msg(
            "A cell is not a valid number, is outside the yellow cells, or the history is half filled."
        ),
        "(SUM({census})>0)+({people}>0)+({employees}>0)<>1".format_map(at): msg(
            "Give a census or one headcount, not both."
        ),
        "{expenses}+{commission}+{profit}>0.999999999".format_map(at): msg("The loadings take the whole premium."),
    }
    text = f"IF({outside}>0,{form.quoted(warning)},{form.quoted(fine)})"
    for test, fault in reversed(faults.items()):
        text = f"IF({test},{form.quoted(fault)},{text})"
    page.row += 1
    cell, style = f"A{page.row}", page.styles("heading")
    shown = translate(warning if is_outside else fine, page.language)
    page.worksheet.write_formula(cell, f"={text}", style, shown)
    page.row += 1
    return f"OR({cell}={form.quoted(fine)},{cell}={form.quoted(warning)})"


def _by_benefit(
    form: _Form, basis: QuoteBasis, valid: str, premiums: list[str], coefficients: Mapping[Any, str], heads: str
) -> str:
    page, table = form.page, basis.quote.table()
    headers = ("At the reference cover", "Coefficient", "Pure premium", "Per head")
    form.section("Benefit", *headers)
    page.worksheet.set_row_pixels(page.row - 2, 40)
    top, formats = page.row, ["", MONEY, _FACTOR, MONEY, MONEY]
    for at, benefit in enumerate(basis.grid.benefits):
        keys = [basis.cover.points.key(term, benefit) for term in TERMS] if basis.cover else []
        texts = (
            f"IF({valid},{form.at['included', benefit]}*{premiums[at]},NA())",
            "*".join(coefficients[key] for key in keys if key in coefficients) or "1",
            f"B{page.row}*C{page.row}",
            f"D{page.row}/{heads}",
        )
        page.cells([benefit, *(Formula(t, table[h][at]) for t, h in zip(texts, headers, strict=True))], formats)
    sums = [Formula(f"SUM({c}{top}:{c}{page.row - 1})", table[h][-1]) for c, h in zip("BCDE", headers, strict=True)]
    return f"D{page.cells([msg('Total'), sums[0], None, *sums[2:]], formats, 'total')}"


def _premium(form: _Form, basis: QuoteBasis, pure: str, heads: str) -> None:
    at, value, people = form.at, basis.quote.number("premium"), basis.quote.number("people")
    form.section(msg("Annual premium"), "Value")
    count = form.show(msg("People covered"), heads, people, _COUNT)
    if basis.credibility and "weight" in at:
        k, collective = (basis.credibility.number(name) for name in ("k", "collective"))
        half = form.show(msg("Weight for 50% credibility"), repr(k), k, _COUNT)
        mean = form.show(msg("Collective mean"), repr(collective), collective)
        z = form.show(msg("Credibility"), f"IF({at['weight']}>0,{at['weight']}/({at['weight']}+{half}),0)", 0, _PERCENT)
        complement = f"IF(AND({at['blend']}=2,{at['weight']}>0),{mean}*{count},{pure})"
        pure = f"IF(ISNUMBER({pure}),{z}*{at['observed']}*{count}+(1-{z})*{complement},NA())"
    amounts = dict(zip(LOADED_ITEMS, group_loadings(value, **basis.loadings).table()["Amount"], strict=True))
    row = {key: f"B{form.page.row + step}" for step, key in enumerate(LOADED_ITEMS)}
    texts = {
        "pure": pure,
        "trend": f"{row['pure']}*((1+{at['trend']})^{at['trend_years']}-1)",
        "safety": f"({row['pure']}+{row['trend']})*{at['safety']}",
        "fixed_cost": f"N({at['fixed_cost']})",
        **{key: f"{row['before_tax']}*{at[key]}" for key in ("expenses", "commission", "profit", "tax")},
        "before_tax": f"SUM({row['pure']}:{row['fixed_cost']})/(1-{at['expenses']}-{at['commission']}-{at['profit']})",
        "with_tax": f"{row['before_tax']}+{row['tax']}",
    }
    for key, label in LOADED_ITEMS.items():
        form.show(label, texts[key], amounts[key], role="total" if key.endswith("_tax") else "cell")
    form.show(msg("Per head, with tax"), f"{row['with_tax']}/{count}", amounts["with_tax"] / people)
