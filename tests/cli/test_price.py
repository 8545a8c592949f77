import shutil
import subprocess

import openpyxl
import pandas as pd
import pytest
from click.testing import CliRunner

from tests.pricing.glm.portfolio import portfolio
from tests.support import public, unavailable
from xl_actuarial.cli.main import main
from xl_actuarial.pricing.tariff.build import tariff

POLICIES = portfolio().replace({"region": {"East": "N*", "South": "=north"}})


def price(*arguments):
    return CliRunner().invoke(main, ["price", *map(str, arguments)])


def saved(frame, folder):
    frame.to_csv(folder / "policies.csv", index=False)
    return folder / "policies.csv"


def test_motor_portfolio_needs_no_flags(tmp_path):
    result = price(public("data_car.csv"), "-o", tmp_path / "tariff.xlsx")
    assert result.exit_code == 0, result.output
    book = openpyxl.load_workbook(tmp_path / "tariff.xlsx")
    assert book.sheetnames[:3] == ["Summary", "Quote", "Rating tables"]
    cells = {row[0]: row[1] for row in book["Summary"].values}
    assert (cells["Rows"], cells["Number of claims"]) == (67856, 4937)
    assert cells["Total pure premium"] == pytest.approx(9_314_604, rel=0.002)
    assert (cells["claimcst0"], cells["agecat"]) == ("Total cost of claims", "Factor with 6 levels")
    assert cells["veh_value"].startswith("Bands cut at")


def test_french_headers_are_found_and_columns_that_would_leak_are_left_out(tmp_path):
    names = {"exposure": "Durée d'exposition", "claims": "Nb sinistres", "cost": "Coût total", "age": "Âge"}
    extra = {
        "N° police": range(400),
        "Sinistré": (POLICIES.claims > 0) * 1,
        "Prime acquise": POLICIES.age,
        "Pays": "MA",
    }
    result = price(
        saved(POLICIES.rename(columns=names).assign(**extra), tmp_path), "--ignore", "sex", "--language", "fr"
    )
    uses = {line.split("  ")[0]: line.split("  ")[-1].strip() for line in result.output.split("\n\n")[0].splitlines()}
    assert [uses[name] for name in list(names.values())[:2]] == ["Exposition", "Nombre de sinistres"]
    assert uses["Âge"].startswith("Tranches")
    assert {name for name, use in uses.items() if use.startswith("Écartée")} == {*extra, "sex"}


def test_what_cannot_be_guessed_is_asked_for(tmp_path):
    result = price(saved(POLICIES.drop(columns="exposure"), tmp_path))
    assert (result.exit_code, "--exposure none" in result.output) == (1, True)
    assert "could serve for --cost: cost, amount" in price(saved(POLICIES.assign(amount=1), tmp_path)).output
    path = saved(POLICIES.assign(exposure=POLICIES.exposure * (POLICIES.index != 3)), tmp_path)
    assert "needs a positive number in row 5" in price(path).output
    assert "keeps 399 rows and leaves out 1" in price(path, "--where", "exposure>0").output


def test_quote_formulas_recalculated_by_libreoffice_give_the_tariff(tmp_path):
    office = shutil.which("soffice") or unavailable("LibreOffice is not installed.")
    terms = ("band(age, 30, 60) * sex + region", "cover + band(exposure_band, 0.5)")
    policies = POLICIES.assign(exposure_band=POLICIES.exposure)
    flags = ["--frequency-terms", terms[0], "--cost-terms", terms[1], "--threshold", "1500", "--language", "fr"]
    options = ["--options", "large_losses=flat; balance=true"]
    assert price(saved(policies, tmp_path), *flags, *options, "-o", tmp_path / "tariff.xlsx").exit_code == 0
    plan = tariff(
        policies,
        f"claims ~ {terms[0]}",
        f"cost ~ {terms[1]}",
        exposure="exposure",
        threshold=1500,
        large_losses="flat",
        balance=True,
    ).plan
    risk = {"age": 60, "sex": "M", "region": "N*", "cover": "Full", "exposure_band": 0.49}
    risks = [risk, risk | {"age": 29.9, "sex": "F", "region": "North"}, risk | {"region": "West"}, {}]
    book = openpyxl.load_workbook(tmp_path / "tariff.xlsx")
    for inputs in risks:
        sheet = book.copy_worksheet(book["Devis"])
        for name, cell, *_ in sheet.iter_rows(max_row=10):
            if inputs:
                cell.value = (inputs | {"Exposition": 0.5, "Frais et marge, en part du prix": 0.2}).get(
                    name.value, cell.value
                )
    book.save(tmp_path / "filled.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [
        office,
        profile,
        "--headless",
        "--convert-to",
        "xlsx",
        "--outdir",
        tmp_path / "out",
        tmp_path / "filled.xlsx",
    ]
    subprocess.run(command, check=True, capture_output=True, timeout=300)

    def prices(path):
        sheets = openpyxl.load_workbook(path, data_only=True).worksheets
        return [row[1] for sheet in sheets for row in sheet.values if row and row[0] == "Prix"]

    found = prices(tmp_path / "out" / "filled.xlsx")[1:]
    expected = [plan.premiums({name: [value] for name, value in inputs.items()})[0] * 0.5 / 0.8 for inputs in risks[:2]]
    assert found == pytest.approx([*expected, "#N/A", *prices(tmp_path / "tariff.xlsx")])


@pytest.mark.parametrize("language", ["en", "fr"])
def test_an_automatic_tariff_scores_a_file_and_so_does_its_edited_workbook(tmp_path, language):
    policies = POLICIES.assign(long=POLICIES.index % 17 / 7, lat=POLICIES.index % 13 / 7 + 50, Premium=900)
    new, book, out = tmp_path / "new.csv", tmp_path / "tariff.xlsx", tmp_path / "out.csv"
    policies.assign(ref=[f"00{n}" for n in range(400)]).iloc[::-1].to_csv(new, index=False)
    scoring = ["--score", new, "--scored", out, "--current", "Premium", "--language", language]
    result = price(saved(policies, tmp_path), "--auto", "-o", book, *scoring)
    assert result.exit_code == 0, result.output
    first = pd.read_csv(out, dtype={"ref": str})
    assert (first.ref[0], first["Premium (file)"][0]) == ("00399", 900)
    assert first.exposure @ first.Frequency == pytest.approx(POLICIES.claims.sum())
    assert first.exposure @ first.Premium == pytest.approx(POLICIES.cost.sum(), rel=0.05)
    edited = openpyxl.load_workbook(book, data_only=True)
    base = next(row for row in edited.worksheets[2].iter_rows() if isinstance(row[5].value, float))
    base[5].value, base[7].value = 2 * base[5].value, 2 * base[7].value
    edited.save(tmp_path / "edited.xlsx")
    result = price("--tables", tmp_path / "edited.xlsx", *scoring)
    assert (result.exit_code, result.stderr) == (0, "")
    assert pd.read_csv(out).Premium.tolist() == pytest.approx((2 * first.Premium).tolist())


def test_the_first_page_concludes(tmp_path):
    price(saved(POLICIES.assign(exposure=POLICIES.exposure * 12), tmp_path), "-o", tmp_path / "tariff.xlsx")
    page = [row[0] for row in openpyxl.load_workbook(tmp_path / "tariff.xlsx")["Summary"].values if row[0]]
    assert all(words in " ".join(page[:6]) for words in ("depends most on", "Gini index", "seems to be in months"))
