"""The templates, built from their source, in LibreOffice Calc, with the extension."""

import re
import zipfile
from functools import cache

import openpyxl
import pytest
from openpyxl.utils import range_boundaries

from tests.support import EXAMPLES, grid
from xl_actuarial import evaluate
from xl_actuarial.templates.build import find_template, template_names, write_template

HGV = {
    name: grid(EXAMPLES / f"hgv_{file}.csv")
    for name, file in (("Paid", "paid_cumulative"), ("Incurred", "incurred_cumulative"), ("Premium", "premium"))
}


@cache
def built(calc, name, language="en"):
    path = calc.folder / f"{name}_{language}.xlsx"
    write_template(find_template(name), path, language)
    return path


def with_wrong_values(source, target):
    """A copy in which every formula and every cell of a spill holds -1."""
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            new.writestr(name, spoiled(content.decode()) if name.startswith("xl/worksheets/sheet") else content)
    return target


def spoiled(sheet):
    spills = [openpyxl.worksheet.cell_range.CellRange(ref) for ref in re.findall(r't="array" ref="([^"]+)"', sheet)]
    spilled = {f"{openpyxl.utils.get_column_letter(j)}{i}" for spill in spills for i, j in spill.cells}

    def spoil(match):
        place, attributes, formula = match.groups("")
        kept = re.sub(r' t="\w+"', "", attributes)
        return f'<c r="{place}"{kept}>{formula}<v>-1</v></c>' if formula or place in spilled else match[0]

    return re.sub(r'<c r="(\w+)"([^>/]*)>(<f[^>]*>[^<]*</f>)?<v>[^<]*</v></c>', spoil, sheet)


def as_calculated(value):
    if isinstance(value, int | float):
        return pytest.approx(value, rel=1e-6, abs=1e-9)
    return {None: "", "#N/A": None}.get(value, value)


@pytest.mark.parametrize("language", ["en", "fr"])
@pytest.mark.parametrize("name", template_names())
def test_recalculation_gives_the_stored_values(calc, tmp_path, name, language):
    path = built(calc, name, language)
    sheets = calc.recalculate(with_wrong_values(path, tmp_path / f"{name}_{language}.xlsx"))
    stored = openpyxl.load_workbook(path, data_only=True)
    assert list(sheets) == stored.sheetnames
    differences = [
        (title, i + 1, j + 1, shown, stored[title].cell(i + 1, j + 1).value)
        for title, rows in sheets.items()
        for i, row in enumerate(rows)
        for j, shown in enumerate(row)
        if shown != as_calculated(stored[title].cell(i + 1, j + 1).value)
    ]
    assert not differences, "\n".join(map(str, differences[:20]))


class Edited:
    """A template after a user has cleared some named inputs and pasted in them, recalculated."""

    def __init__(self, calc, folder, template, **pasted):
        self.book = openpyxl.load_workbook(built(calc, template))
        for name, rows in pasted.items():
            sheet, (left, top, right, bottom) = self.place(name)
            for row in sheet.iter_rows(top, min(bottom, sheet.max_row), left, min(right, sheet.max_column)):
                for cell in row:
                    cell.value = None
            for i, row in enumerate(rows if isinstance(rows, list) else [[rows]], top):
                for j, value in enumerate(row, left):
                    sheet.cell(i, j).value = value
        self.book.save(folder / "edited.xlsx")
        self.sheets = calc.recalculate(folder / "edited.xlsx")

    def place(self, name):
        ((title, cells),) = self.book.defined_names[name].destinations
        return self.book[title], range_boundaries(cells)

    def __getitem__(self, name):
        sheet, (left, top, _, _) = self.place(name)
        return self.sheets[sheet.title][top - 1][left - 1]

    def alerts(self):
        return {title: rows[1][0] for title, rows in self.sheets.items() if rows[1][0] and title != "Workings"}

    def charted(self, title):
        """The rows that a chart reads, and the title that it shows."""
        rows = self.sheets["Workings"]
        top = next(i for i, row in enumerate(rows) if row[0] == title)
        return [row for row in rows[top + 4 : top + 24] if row[0] != "" or row[1] is not None], rows[top + 1][2]


def regular_triangle(size):
    """Each origin pays 100 at its first age and 10 at each later one, give or take a little."""
    rows = [[1990 + i, *(100 + 10 * j + (i * j) % 3 for j in range(size - i))] for i in range(size)]
    return [["origin", *range(1, size + 1)], *(row + [None] * (size + 1 - len(row)) for row in rows)]


def chain_ladder_reserve(triangle, *, left_out=(), typed=None):
    rows = {row[0]: [cell for cell in row[1:] if cell is not None] for row in triangle[1:]}
    ultimates = {origin: row[-1] for origin, row in rows.items()}
    for age in range(len(rows) - 1):
        used = [row for origin, row in rows.items() if len(row) > age + 1 and (origin, age) not in left_out]
        factor = (typed or {}).get(age) or sum(row[age + 1] for row in used) / sum(row[age] for row in used)
        ultimates |= {origin: ultimates[origin] * factor for origin, row in rows.items() if len(row) <= age + 1}
    return {origin: ultimates[origin] - row[-1] for origin, row in rows.items()}


@pytest.mark.parametrize("size", [6, 24])
def test_a_triangle_of_another_size_gives_the_right_totals(calc, tmp_path, size):
    paid = regular_triangle(size)
    book = Edited(calc, tmp_path, "reserving", Paid=paid, Incurred=[], Premium=[], SpotRates=[[0]])
    reserves = chain_ladder_reserve(paid)
    for name in ("SelectedReserve", "LadderReserve", "PresentValue"):
        assert book[name] == pytest.approx(sum(reserves.values()))
    assert book["LadderError"] == pytest.approx(evaluate("MACK_SE", paid))
    assert book["LadderUpper"] == pytest.approx(evaluate("MACK", paid, "interval")[-1][4])
    assert (book["CaseTotal"], book["IbnrTotal"], book["Warning_2"]) == ("", "", "")
    # LibreOffice, like Excel 2016, keeps each array at its size.
    if size > 15:
        assert "Selection" in book.alerts()["Start here"]
        assert all("cut short" in book.alerts()[title] for title in ("Link ratios", "Factors", "Selection", "Range"))
    else:
        assert book.alerts() == {}
        first_page = {row[0]: row for row in book.sheets["Start here"]}
        assert first_page["Total"][9] == pytest.approx(sum(reserves.values()))
        points, _ = book.charted("Paid and selected reserve by origin")
        assert {row[0]: row[2] for row in points} == pytest.approx(reserves)


def test_exclusions_overrides_and_a_method_per_origin_reach_the_total(calc, tmp_path):
    choices = {"Exclusions": [[None, None], [2003, 0], [None, None], [2005, 2]], "Overrides": [[None], [3.25]]}
    methods = [["Case reserves"], [None], ["Case reserves"]]
    book = Edited(calc, tmp_path, "reserving", **choices, MethodChoices=methods, SignedReserve=335_775, Booked=400_000)
    reserves = chain_ladder_reserve(HGV["Paid"], left_out={(2003, 0), (2005, 2)}, typed={1: 3.25})
    assert book["LadderReserve"] == pytest.approx(sum(reserves.values()))
    selected = sum({**reserves, 2001: 193_510 - 190_385, 2003: 144_581 - 136_535.41}.values())
    assert book["SelectedReserve"] == pytest.approx(selected)
    assert book["BookedMargin"] == pytest.approx(400_000 - selected)
    assert "no longer the one that was signed" in book.alerts()["Sign-off"]


def test_what_would_not_be_read_is_flagged(calc, tmp_path):
    too_many = [[None, None]] * 30 + [[2003, 0]]
    book = Edited(calc, tmp_path, "reserving", Exclusions=too_many, MethodChoices=[[None]] * 15 + [["Mack"]])
    alerts = book.alerts()
    assert list(alerts) == ["Start here", "Link ratios", "Selection"]
    assert alerts["Start here"].endswith("Link ratios, Selection")
    assert "outside its yellow cells" in alerts["Link ratios"]
    assert "no origin" in alerts["Selection"]


def test_a_refusal_is_spelled_out_on_its_sheet(calc, tmp_path):
    book = Edited(calc, tmp_path, "regulatory", Threshold="high")
    assert "Methods" in book.alerts()["Start here"]
    assert 'threshold must be a number, not "high"' in book.alerts()["Methods"]
    assert not isinstance(book["RetainedReserve"], float)


def test_a_quote_from_a_number_of_employees(calc, tmp_path):
    book = Edited(calc, tmp_path, "group_quote", Employees=50, Commission=0.05, SubCeilings=None)
    cover = evaluate("COVER_COEFFICIENTS", grid(EXAMPLES / "synthetic_group_points.csv"), 0.9, 60_000)
    heads = grid(EXAMPLES / "synthetic_group_grid.csv")
    pure = evaluate("GROUP_PREMIUM", heads, 50, cover, "premium", "headcount=employees")
    with_tax = pure * 1.04**2.5 * 1.02 / (1 - 0.08 - 0.05 - 0.03) * 1.14
    assert book["PremiumWithTax"] == pytest.approx(with_tax)
    assert book["MonthlyPremium"] == pytest.approx(with_tax / 50 / 12)
