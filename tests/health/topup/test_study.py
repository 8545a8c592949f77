import numpy as np
import openpyxl
import pytest
from click.testing import CliRunner

from tests.support import EXAMPLES
from xl_actuarial.cli.commands.topup import command
from xl_actuarial.health.topup import sample
from xl_actuarial.health.topup.cover.layer_premium import layer_premium
from xl_actuarial.health.topup.study.anti_selection import anti_selection
from xl_actuarial.health.topup.study.backtest import topup_backtest
from xl_actuarial.health.topup.study.premium import topup_premium

DATA = sample.topup_sample(families=3000)
DENTAL = {"benefits": ["dental_prosthesis"], "outliers": "keep"}
CENSUS = {
    "relationship": ["member"] * 2,
    "sex": ["F"] * 2,
    "age": [52, 52],
    "base": ["Comfort"] * 2,
    "topup": ["Option 2", None],
    "department": [75, 75],
    "people": [2.5, 1],
}


def lines(table):
    return [dict(zip(table.headers, row, strict=True)) for row in table.rows()]


@pytest.fixture(scope="module")
def quoted():
    return topup_premium(**DATA, census=CENSUS, **DENTAL, male_female_ratio=0.8)


def test_the_true_parameters_are_recovered(quoted):
    found = {(x["Model"], x["Level"]): x for x in lines(quoted.table("relativities")) if x["Population"] == "Adults"}
    truths = {("Frequency", tier): sample.TOPUP_FREQUENCY[tier] for tier in ("low", "medium")}
    truths |= {("Billed cost", tier): sample.TOPUP_COST[tier] for tier in ("low", "medium")}
    truths |= {("Billed cost", "paris"): sample.PARIS_COST}
    for key, truth in truths.items():
        assert (
            abs(np.log(found[key]["Relativity"] / truth)) < 3 * np.log(found[key]["Upper"] / found[key]["Lower"]) / 3.92
        )
    frequency, cost = lines(quoted.table("models"))[:2]
    assert frequency["Alpha"] == pytest.approx(sample.ALPHA, abs=0.12)
    assert cost["Log variance"] == pytest.approx(0.16, abs=0.01)
    assert {"age_band", "sex", "topup_tier"} <= set(frequency["Factors kept"].split(", "))


def test_a_quote_is_close_to_the_true_premium_and_inside_its_bounds(quoted):
    frequency, cost = 0.3 * sample.WOMAN * sample.FROM_45, 430 * sample.PARIS_COST
    alone = {"base_only_frequency": frequency, "base_only_cost": cost, "act": "dental_prosthesis"}
    truth = layer_premium(1.5 * frequency, 1.15 * cost, "450% BR", "175% BR", log_variance=0.16, **alone)
    with_topup, without = lines(quoted.table())
    for bounds, layer in zip(lines(quoted.table("bounds")), ("base", "topup"), strict=True):
        figures = list(bounds.values())[3:]
        assert figures[1] < truth.number(f"expected_{layer}") < figures[3]
        assert figures[2] == pytest.approx(truth.number(f"expected_{layer}"), rel=0.1)
        assert figures == sorted(figures)
    assert without["Premium of the base"] == with_topup["Premium of the base"] == without["Cost of the package"]
    assert quoted.number("topup") == pytest.approx(2.5 * with_topup["Top-up premium"])
    category = lines(quoted.table("categories"))[0]
    assert [category["Women"], category["Men"] / 0.8] == pytest.approx([with_topup["Cost of the package"]] * 2)


def test_anti_selection_is_recovered():
    adults = [x for x in lines(anti_selection(**DATA, **DENTAL).table()) if x["Population"] == "Adults"]
    assert len(adults) == 6
    for line in adults:
        tier = line["Package"].split(" / ")[1]
        assert line["Frequency relativity"] == pytest.approx(sample.TOPUP_FREQUENCY[tier], rel=0.08)
        assert line["Cost relativity"] == pytest.approx(sample.TOPUP_COST[tier], rel=0.03)
        assert line["Total index"] == pytest.approx(line["Frequency index"] * line["Cost index"] / 100)


def test_premiums_meet_the_claims_of_people_left_out():
    result = topup_backtest(**DATA, benefits=["frame_and_lenses"], outliers="keep", base_cost="same", holdout=0.5)
    found = {x["Product"]: x for x in lines(result.table())}
    whole = found["All packages"]
    assert [whole["GLM"], whole["CART"]] == pytest.approx([1, 1], abs=0.06)
    assert whole["GLM, lower scenario"] < whole["GLM"] < min(whole["GLM, upper scenario"], whole["GLM, capped mean"])
    assert found["Option 2"]["GLM"] == pytest.approx(1, abs=0.15)
    assert sum(x["Claims paid"] for x in found.values()) == pytest.approx(2 * whole["Claims paid"])


def test_options_that_the_capped_mean_prices_alike_are_flagged():
    result = topup_premium(**DATA, **DENTAL, model="cart", method="capped_mean", factors=["sex"])
    flagged = {(x["Base product"], x["Top-up product"]) for x in lines(result.table("options")) if x["Note"]}
    assert ("Comfort", "Option 2") in flagged
    assert ("Essential", "Option 1") not in flagged


def test_the_command_writes_the_study_from_files(tmp_path):
    files = [part for name in DATA for part in (f"--{name}", str(EXAMPLES / f"synthetic_topup_{name}.csv"))]
    options = ["--options", "benefits=gp_visit; factors=sex; expenses=0.1", "-o", str(tmp_path / "study.xlsx")]
    result = CliRunner().invoke(command, [*files, *options])
    assert result.exit_code == 0, result.output
    assert "did not run" not in result.output
    assert "not checked against current law" in result.output
    book = openpyxl.load_workbook(tmp_path / "study.xlsx")
    assert {"Summary", "Bounds", "Contributions", "GLM against CART"} <= set(book.sheetnames)
    assert any("ends before it starts" in str(row) for row in book["Audit"].values)


def test_premiums_are_reconciled_to_the_claims_paid():
    options = {"benefits": ["frame_and_lenses"], "factors": ["topup_tier"]}
    released = topup_premium(**DATA, **options)
    whole = topup_premium(**DATA, **options, outliers="keep", extra_cost="topup")
    (base, topup, neither, outliers, misfit, paid), now = (
        r.table("reconciliation")["Amount"] for r in (released, whole)
    )
    assert base + topup + neither + outliers + misfit == pytest.approx(paid)
    assert min(neither, outliers) > 0
    assert now[2:4] == [0, 0]
    assert released.number("cost_covered") == pytest.approx((base + topup) / paid)
    assert whole.number("cost_covered") == pytest.approx(1, abs=0.03)
    assert whole.number("base") + whole.number("topup") == pytest.approx(whole.number("package"))
