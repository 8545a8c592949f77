"""A quote calculator and its rating tables, in plain formulas that need no add-in."""

from dataclasses import dataclass
from math import prod
from typing import Any

from xl_actuarial.core.messages import Language, msg, translate
from xl_actuarial.pricing.segment.wording import in_words
from xl_actuarial.pricing.tariff.build import Tariff
from xl_actuarial.pricing.tariff.rating_plan import RatingPlan, RatingTable
from xl_actuarial.pricing.tariff.rating_variables import RatingVariable
from xl_actuarial.reports.layout.form_page import Formula, Input, Page
from xl_actuarial.reports.layout.styles import Styles

_FACTOR, _MONEY, _COUNT = "0.0000", "#,##0.00", "#,##0"
_RATING_WIDTHS, _QUOTE_WIDTHS = (26, 20, 17, 12, 12, 12, 12, 13, 34), (42, 18, 14, 14, 14, 14)
_LEVEL, _BOUND, _FREQUENCY, _COST, _PREMIUM = "BCFGH"
"""Columns of the rating sheet, which follow the tariff's summary."""


@dataclass(frozen=True)
class _Places:
    """Rows of the rating sheet: the base, the start of each table and of each list of levels, the first load."""

    sheet: str
    base: int
    tables: dict[str, int]
    levels: dict[str, int]
    loads: int

    def cells(self, column: str, first: int, count: int = 1) -> str:
        last = f":${column}${first + count - 1}" if count > 1 else ""
        return f"'{self.sheet}'!${column}${first}{last}"


def write_calculator(tariff: Tariff, quote: Any, rating: Any, styles: Styles, language: Language) -> None:
    """Fill two worksheets that hold only their titles."""
    places = _write_tables(Page(rating, styles, language, _RATING_WIDTHS), tariff)
    page, plan = Page(quote, styles, language, _QUOTE_WIDTHS), tariff.plan
    page.text(msg("Fill the yellow cells. The formulas read the rating tables; a level that they lack gives #N/A."))
    if any(variable.has_unknown for variable in plan.variables):
        page.text(msg("An empty cell takes the level Unknown."))
    page.header("Variable", "Value", "Position")
    rows = {variable.column: _write_input(page, variable, places) for variable in plan.variables}
    exposure = page.cells([msg("Exposure"), Input(1), None], [""] * 3)
    loading = page.cells([msg("Expenses and profit, as a share of the price"), Input(0), None], ["", "0.0%", ""])
    quote.data_validation(loading - 1, 1, loading - 1, 1, _between(0, 0.99))
    quote.data_validation(exposure - 1, 1, exposure - 1, 1, _between(0, 1e12))
    page.row += 1
    page.header("Rating table", "Frequency", "Mean cost")
    base = [
        Formula(places.cells(c, places.base), v)
        for c, v in ((_FREQUENCY, plan.base_frequency), (_COST, plan.base_cost))
    ]
    first = page.cells([msg("Base"), *base], ["", _FACTOR, _MONEY])
    for table in plan.tables:
        page.cells([table.name, *_look_ups(table, rows, places)], ["", _FACTOR, _FACTOR])
    _write_premium(page, plan, places, first, f"B{exposure}", f"B{loading}")
    page.finish()


def _between(low: float, high: float) -> dict[str, Any]:
    return {"validate": "decimal", "criteria": "between", "minimum": low, "maximum": high}


def _write_tables(page: Page, tariff: Tariff) -> _Places:
    plan, summary = tariff.plan, tariff.table()
    page.text(
        msg(
            "Premium = base × one relativity from each table × the two factors + the flat load. A band holds its lower "
            "bound. Change a frequency or a cost here and the quote follows."
        )
    )
    page.header(*summary.headers)
    page.worksheet.set_row_pixels(page.row - 2, 40)
    page.worksheet.freeze_panes(page.row - 1, 0)
    base = page.row
    for row in summary.rows():
        if row[5] is not None:
            row[7] = Formula(f"{_FREQUENCY}{page.row}*{_COST}{page.row}", row[7])
        money = _MONEY if page.row in (base, base + len(summary) - 1) else _FACTOR
        page.cells(
            row, ["", "", "", _COUNT, _COUNT, _FACTOR, money, money, ""], "total" if page.row == base else "cell"
        )
    tables, levels, start = {}, {}, base + 1
    for table in plan.tables:
        tables[table.name], start = start, start + len(table.cost)
        if len(table.variables) == 1:
            levels[table.name] = tables[table.name]
    for variable in (variable for variable in plan.variables if variable.column not in levels):
        page.row += 1
        page.header(*summary.headers[:3])
        levels[variable.column] = page.row
        for level, bound in zip(variable.levels, variable.lower_bounds, strict=True):
            page.cells([variable.column, in_words(level) if variable.cuts else level, bound], [""] * 3)
    page.finish()
    return _Places(page.worksheet.name.replace("'", "''"), base, tables, levels, start)


def _write_input(page: Page, variable: RatingVariable, places: _Places) -> int:
    """MATCH would ignore case and read * as a wildcard, so positions come from exact comparisons."""
    cell, first, count = f"B{page.row}", places.levels[variable.column], len(variable.levels)
    if variable.cuts is None:
        levels, value = places.cells(_LEVEL, first, count), variable.levels[variable.base]
        found = f"SUMPRODUCT(EXACT({levels},{cell})*(ROW({levels})-ROW({places.cells(_LEVEL, first)})+1))"
        position, rule = f"IF({found}=0,NA(),{found})", {"validate": "list", "source": f"={levels}"}
    else:
        value = variable.cuts[variable.base - 1] if variable.base else _just_below(variable.cuts[0])
        bounds = places.cells(_BOUND, first + 1, len(variable.cuts))
        position, rule = f"IF(ISNUMBER({cell}),1+SUMPRODUCT(--({bounds}<={cell})),NA())", _between(-1e30, 1e30)
    if variable.has_unknown:
        position = f'IF({cell}="",{count},{position})'
    page.worksheet.data_validation(page.row - 1, 1, page.row - 1, 1, rule)
    return page.cells(
        [variable.column, Input(translate(value, page.language)), Formula(position, variable.base + 1)], [""] * 3
    )


def _just_below(cut: float) -> float:
    return cut - 1 if cut == round(cut) and abs(cut) < 1e15 else float(f"{cut - abs(cut) / 10:.2g}")


def _look_ups(table: RatingTable, rows: dict[str, int], places: _Places) -> list[Formula]:
    sizes = [len(variable.levels) for variable in table.variables]
    *outer, inner = (f"C{rows[variable.column]}" for variable in table.variables)
    position = "+".join([*(f"({cell}-1)*{prod(sizes[at + 1 :])}" for at, cell in enumerate(outer)), inner])
    ranges = (places.cells(column, places.tables[table.name], len(table.cost)) for column in (_FREQUENCY, _COST))
    return [Formula(f"INDEX({cells},{position})", 1.0) for cells in ranges]


def _write_premium(page: Page, plan: RatingPlan, places: _Places, first: int, exposure: str, loading: str) -> None:
    last, cost = page.row - 1, plan.base_cost * plan.balance
    balance, factor, flat = (places.cells(_PREMIUM, places.loads + step) for step in range(3))
    premium = plan.base_frequency * cost * plan.load_factor + plan.flat_load
    page.row += 1
    page.header("Item", "Value")
    frequency_cell, cost_cell, load_cell, premium_cell = (f"B{page.row + step}" for step in range(4))
    lines = [
        (msg("Frequency"), f"PRODUCT(B{first}:B{last})", plan.base_frequency),
        (msg("Mean cost"), f"PRODUCT(C{first}:C{last})*{balance}", cost),
        (
            msg("Large-loss load"),
            f"{frequency_cell}*{cost_cell}*({factor}-1)+{flat}",
            premium - plan.base_frequency * cost,
        ),
        (msg("Pure premium per unit of exposure"), f"{frequency_cell}*{cost_cell}+{load_cell}", premium),
        (msg("Price"), f"IF(ISNUMBER({exposure}),{premium_cell}*{exposure}/(1-{loading}),NA())", premium),
    ]
    for index, (name, text, value) in enumerate(lines):
        page.cells([name, Formula(text, value)], ["", _MONEY if index else _FACTOR], "total" if index > 2 else "cell")
