import zipfile

import openpyxl
import openxml_audit

from xl_actuarial import Table
from xl_actuarial.core.messages import msg
from xl_actuarial.core.result import Chart
from xl_actuarial.reports.blocks import Figure, Report, Sheet, Text
from xl_actuarial.reports.workbook import write_report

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
