import openpyxl
import pytest

from tests.close.support import A_INCURRED, NEXT, file, listing, new, run, shown


def rows_of(path, sheet):
    rows = [[cell for cell in row if cell is not None] for row in openpyxl.load_workbook(path)[sheet].values]
    return {row[0]: row[1:] for row in reversed(rows) if row}


def test_the_accounts_start_from_the_selection(tmp_path):
    close, report = new(tmp_path, incurred=A_INCURRED), tmp_path / "report.xlsx"
    treaties, total = (
        file(tmp_path, "treaties.csv", "Exercice;Quote-part\n;0,25\n"),
        shown(close)[-1],
    )
    run("report", close, "--treaties", treaties, "--options", "handling_rate=4%; solvency_segments=1", "-o", report)
    lines, costs = rows_of(report, "Accounts"), 0.04 * (total["IBNR"] + total["Case"] / 2)
    assert lines["Ceded reserve"] == pytest.approx([-0.25 * total["Reserve"]])
    assert lines["Total"] == pytest.approx([0.75 * total["Reserve"] + costs])
    assert rows_of(report, "Reserve risk")["Total"][-1] == pytest.approx(3 * 0.09 * 0.75 * total["Reserve"])
    assert rows_of(report, "S.19.01")["Total"][-1] == 170 + 190 + 174 + 130


def test_the_roll_forward_joins_two_closes_and_no_other(tmp_path):
    first, report = (
        new(tmp_path, "AY,12,24,36,48\n2021,100,150,165,170\n2022,110,176,190\n2023,120,174\n2024,130\n"),
        tmp_path / "r.xlsx",
    )
    second = new(tmp_path, NEXT, name="second", previous=first)
    run("report", second, "--previous", first, "-o", report)
    lines = rows_of(report, "IFRS 17")
    assert lines["Opening liability"][0] == pytest.approx(shown(first)[-1]["Reserve"])
    assert lines["Closing liability"][0] == pytest.approx(shown(second)[-1]["Reserve"])
    assert lines["Payments"][0] == -(1 + 9 + 26 + 80 + 140)
    assert "rolled from" in run("report", second, "--previous", second, "-o", report, ok=False).output


def test_a_layer_of_one_segment_takes_its_claims_and_warns_on_the_first_page(tmp_path):
    close, report = new(tmp_path, listing(), "--by", "line"), tmp_path / "report.xlsx"
    treaties = file(tmp_path, "treaties.csv", "Line,Retention\nMotor,0\n")
    result = run("report", close, "--treaties", treaties, "--claims", tmp_path / "close.csv", "-o", report)
    case = sum(row["Case"] for row in shown(close) if row["Segment"] == "Motor" and row["Origin"].isdigit())
    assert rows_of(report, "Accounts")["Ceded reserve"] == pytest.approx([-case])
    assert "no share of the IBNR" in result.stderr
    assert any("no share of the IBNR" in str(text) for text in rows_of(report, "Summary"))


@pytest.mark.parametrize("options", ["handling=4%", "confidence=0.75", "solvency_segments=1,2"])
def test_an_option_that_would_do_nothing_is_refused(tmp_path, options):
    result = run("report", new(tmp_path), "--options", options, "-o", tmp_path / "report.xlsx", ok=False)
    assert options.split("=")[0] in result.output


def test_two_solvency_segments_are_not_one_decimal_number(tmp_path):
    close = new(tmp_path, listing(), "--by", "line")
    run("report", close, "--options", "solvency_segments=1,5", "-o", tmp_path / "report.xlsx")
    values = {
        cell for sheet in openpyxl.load_workbook(tmp_path / "report.xlsx") for row in sheet.values for cell in row
    }
    assert {0.09, 0.11} <= values  # The standard deviations of segments 1 and 5 in Annex II.
