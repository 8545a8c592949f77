import re
import zipfile

import openpyxl
import pytest
from click.testing import CliRunner

from tests.support import EXAMPLES
from xl_actuarial import Triangle, cart
from xl_actuarial.cli.main import main
from xl_actuarial.core.messages import translate
from xl_actuarial.pricing.segment.wording import band_bounds, in_words
from xl_actuarial.reports.drawings.lexis import lexis_sheet
from xl_actuarial.reports.drawings.study import write_study
from xl_actuarial.reports.layout.blocks import Report


def files(prefix, *names):
    return [part for name in names for part in (f"--{name}", EXAMPLES / f"synthetic_{prefix}_{name}.csv")]


STUDIES = {
    "price": ([EXAMPLES / "synthetic_policies.csv"], "Factors"),
    "health": ([*files("health", "members", "claims"), "--options", "frequency_family=poisson"], "Trees"),
    "topup": ([*files("topup", "members", "claims", "grid"), "--options", "factors=age_band, topup_tier"], "Summary"),
    "workers-comp": (
        [*files("comp", "policies", "activities", "claims"), "--options", "frequency_family=poisson"],
        "Factors",
    ),
}


@pytest.mark.parametrize("name", STUDIES)
def test_no_reader_sees_a_code(name, tmp_path):
    arguments, sheet = STUDIES[name]
    result = CliRunner().invoke(main, list(map(str, [name, *arguments, "-o", tmp_path / "study.xlsx"])))
    book = openpyxl.load_workbook(tmp_path / "study.xlsx", data_only=True)
    cells = [cell for page in book if page.title != "Settings" for row in page.values for cell in row]
    text = " ".join([result.output, *(cell for cell in cells if isinstance(cell, str))])
    assert re.findall(r"\binf\b|dental_prosthesis|marital_status|Steps that ran", text) == []
    assert sheet in book.sheetnames
    if sheet == "Factors":
        with zipfile.ZipFile(tmp_path / "study.xlsx") as parts:
            charts = [parts.read(part).decode() for part in parts.namelist() if "charts/chart" in part]
        assert any("Drawing data" in chart and "barChart" in chart and "lineChart" in chart for chart in charts)


def test_a_lexis_diagram_puts_each_payment_in_its_year(tmp_path):
    paid = Triangle([[1000, 1500], [1100, None]], [2022, 2023])
    write_study(Report("", lexis_sheet(paid)), tmp_path / "lexis.xlsx", "en")
    columns = list(zip(*openpyxl.load_workbook(tmp_path / "lexis.xlsx")["Drawing data"].values, strict=True))
    assert [int(year) for year in columns[-4][1:4]] == [2022, 2023, 2023]
    with zipfile.ZipFile(tmp_path / "lexis.xlsx") as parts:
        labels = re.findall(r"<a:t>([\d,]+)</a:t>", parts.read("xl/charts/chart1.xml").decode())
    assert labels == ["1,000", "500", "1,100"]


def test_a_tree_is_drawn_in_cells():
    tree = cart({"x": [1, 2, 3, 4] * 10, "y": [1, 1, 5, 9] * 10}, "y", ["x"], cp=0.001)
    assert tree.table("drawing").rows() == [
        ["All rows: 4 (100%)", "┬─ x up to 2.5: 1 (50%)", None],
        [None, "└─ x over 2.5: 7 (50%)", "┬─ x over 2.5 to 3.5: 5 (25%)"],
        [None, None, "└─ x over 3.5: 9 (25%)"],
    ]


@pytest.mark.parametrize("label", ["(-inf, 17.5)", "[-2.5, 1500)", "[1234567.5, inf)"])
@pytest.mark.parametrize("language", ["en", "fr"])
def test_a_band_in_words_reads_back(label, language):
    assert band_bounds(translate(in_words(label), language)) == band_bounds(label) is not None
