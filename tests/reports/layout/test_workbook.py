import zipfile
from itertools import pairwise

import openpyxl
import openxml_audit
import pytest

from tests.support import typed
from xl_actuarial import Table
from xl_actuarial.core.findings import information, warning
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart
from xl_actuarial.functions.evaluation import run
from xl_actuarial.reports.layout.blocks import Figure, Report, Sheet, Text, note_blocks, result_blocks
from xl_actuarial.reports.layout.workbook import write_report

LABELS = ["=1+1", "+33", "-A", "@SUM(A1)", "http://example.org", "{=A1}"]
TABLE = Table.of(
    {"Origin": LABELS, "Reserve": [1e6, 2.5, 0, -4, None, 6], "CV": [0.1] * 6},
    formats={"Reserve": "amount", "CV": "percent"},
    total={"Reserve": 1_000_004.5},
)


def test_labels_stay_text_and_numbers_are_formatted(tmp_path):
    write_report(Report("=Title", [Sheet("a/b", "=2+2", [Text("=3+3"), TABLE])]), tmp_path / "r.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "r.xlsx")["a b"]
    assert not any(cell.data_type == "f" or cell.hyperlink for row in sheet for cell in row)
    rows = {row[0].value: row for row in sheet}
    assert set(LABELS) <= set(rows)
    assert [cell.number_format for cell in rows["=1+1"][1:3]] == ["#,##0", "0.0%"]
    assert rows["Total"][1].font.b
    assert sheet.sheet_properties.pageSetUpPr.fitToPage
    assert sheet.print_area


def test_charts_are_native_and_leave_the_total_out(tmp_path):
    figures = [Figure(Chart(kind, "Sheet1!A1", "summary", "Origin"), TABLE) for kind in ("column", "bar", "line")]
    sheets = [Sheet(msg("Notes"), "Shown", [TABLE, *figures]), Sheet(msg("Notes"), "Not shown", figures[:1])]
    write_report(Report("Report", sheets), tmp_path / "r.xlsx", "fr")
    assert openpyxl.load_workbook(tmp_path / "r.xlsx").sheetnames == [
        "Remarques",
        "Remarques 2",
        "Données des graphiques",
    ]
    with zipfile.ZipFile(tmp_path / "r.xlsx") as package:
        charts = [package.read(name).decode() for name in package.namelist() if name.startswith("xl/charts/chart")]
    assert len(charts) == 4
    assert not any("Total" in chart or "<c:f>Sheet1" in chart for chart in charts)
    assert openxml_audit.OpenXmlValidator().validate(tmp_path / "r.xlsx").is_valid


def written(tmp_path, blocks):
    write_report(Report("Report", [Sheet("One", "Title", blocks)]), tmp_path / "r.xlsx")
    return openpyxl.load_workbook(tmp_path / "r.xlsx")["One"]


def numbered(rows, header="Reserve"):
    return Table.of({"Origin": range(rows), header: range(rows)}, title="Table")


def test_a_table_with_a_tall_header_is_not_split_between_pages(tmp_path):
    tall = numbered(16, "A header that takes several lines of its column")
    for rows in range(34, 46):
        sheet = written(tmp_path, [numbered(rows), tall, numbered(40)])
        starts = {row[0].row - 1 for row in sheet if row[0].value == "Table"}
        breaks = {page_break.id for page_break in sheet.row_breaks.brk}
        assert breaks
        assert breaks <= starts


def test_a_heading_stays_with_the_charts_below_it(tmp_path):
    figure = Figure(Chart("column", "Reserves", "summary", "Origin", ("Reserve",)), TABLE)
    sheet = written(tmp_path, [numbered(45), Text("Heading", heading=True), figure, numbered(30)])
    (heading,) = (row[0].row for row in sheet if row[0].value == "Heading")
    assert [page_break.id for page_break in sheet.row_breaks.brk] == [heading - 1]


@pytest.mark.parametrize("sizes", [(55, 12), (70,), (125,), (20, 20, 14, 9), (700,)])
def test_no_page_is_nearly_empty_or_too_long(tmp_path, sizes):
    sheet = written(tmp_path, [*map(numbered, sizes)])
    edges = [0, *(page_break.id for page_break in sheet.row_breaks.brk), sheet.max_row]
    assert len(edges) > 2
    assert all(20 <= end - start <= 65 for start, end in pairwise(edges))


def test_the_first_sheet_gains_the_warnings_behind_it(tmp_path):
    said, hidden, told = warning("said", "Said."), warning("hidden", "Hidden."), information("told", "Told.")
    sheets = [Sheet("One", "One", note_blocks([told, said])), Sheet("Two", "Two", note_blocks([said, hidden, told]))]
    write_report(Report("Report", sheets), tmp_path / "r.xlsx")
    shown = [row[0].value for row in openpyxl.load_workbook(tmp_path / "r.xlsx")["One"]]
    assert shown == ["One", "Warnings", "Said.", "Two: Hidden.", "Notes", "Told."]


def test_a_sheet_just_over_a_page_is_printed_on_one(tmp_path):
    sheet = written(tmp_path, [numbered(40), numbered(20)])
    assert not sheet.row_breaks.brk
    assert sheet.page_setup.fitToHeight in (None, 1)


def test_a_reserve_sheet_gives_each_note_once(tmp_path):
    result = run("BORNHUETTER_FERGUSON", typed("100 150 165 / 110 160 / 120"), [[200], [210], [220]])
    shown = [cell.value for row in written(tmp_path, result_blocks(result)) for cell in row]
    assert result.notes
    assert [shown.count(note) for note in result.notes] == [1] * len(result.notes)
    assert "Note" not in shown
