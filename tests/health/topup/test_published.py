"""The recomputed values of the thesis."""

import math

import pytest

from tests.support import THESES, grid, recomputed, records
from xl_actuarial import evaluate
from xl_actuarial.functions.evaluation import run

FOLDER = THESES / "topup_health"
CASES = records(FOLDER / "dental_pricing_cases.csv")
BASE = "450% BR including state refund"


def target(*key):
    return recomputed("topup_health", *key)


def test_state_refunds():
    for key, value in target("examples", "reimbursement", "state_refund").items():
        act, scheme = key.replace("gp_or_specialist", "gp").split("/")
        found = evaluate("ACT_REFUND", 100, "none", None, None, "state", f"act={act}; scheme={scheme}")
        assert found == pytest.approx(value)


def test_a_visit_at_the_tariff_leaves_the_topup_unused_and_the_flat_contribution_counts_once():
    result = run("ACT_REFUND", 23, "100% BR including state refund", "50% BR including RSS", options="act=gp_visit")
    (ceiling,) = target("examples", "reimbursement", "covered_ceiling").values()
    figures = [result.number(name) for name in ("ceiling", "base", "topup", "out_of_pocket")]
    assert figures == pytest.approx([ceiling, 6.9, 0, 1])


def test_allowance_example():
    claims = [row[1:2] for row in grid(FOLDER / "period_allowance_example.csv")]
    result = run("CLAIM_REFUNDS", claims, "800 per year")
    assert result.table()["Base refund"] == [200, 200, 200, 200, 800]
    assert [result.number("base")] == [*target("examples", "reimbursement", "insurer_paid").values()]
    assert [result.number("out_of_pocket")] == [*target("examples", "reimbursement", "out_of_pocket").values()]


def dental(case, options=""):
    topup = f"{100 * float(case['topup_rate']):g}% BR" if float(case["topup_rate"]) else None
    options = (
        f"act=dental_prosthesis; base_only_cost={case['expected_cost_base_only'] or case['expected_cost']};{options}"
    )
    return run("LAYER_PREMIUM", float(case["frequency"]), float(case["expected_cost"]), BASE, topup, options=options)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["source"][:8])
def test_the_ten_dental_premiums(case):
    result, key, model = dental(case), f"{case['product']}/{case['sex']}", case["model"]
    layer = "base" if case["product"] == "base" else "topup"
    assert result.number(layer) == pytest.approx(target("dental", model, "pure_premium")[key], abs=5e-5)
    assert result.number(f"{layer}_refund") == pytest.approx(target("dental", model, "layer_refund_per_act")[key])
    if layer == "topup":
        assert result.number("package_refund") == pytest.approx(target("dental", model, "total_refund_per_act")[key])


def test_the_other_readings_of_table_41():
    assert dental(CASES[8], "base_cost=same").number("topup_refund") == pytest.approx(2.66)
    assert dental(CASES[8], "base_only_frequency=0.099719").number("extra") == pytest.approx(155.71, abs=0.005)


def test_caps_and_tiers():
    caps = target("dental", "glm", "cap_above_state_refund")
    for product, topup in (("base", None), ("option1", "75% BR"), ("option2", "125% BR")):
        assert evaluate("ACT_REFUND", 1, BASE, topup, None, "cap", "act=dental_prosthesis") == caps[product]
    rows = [["A", "base", BASE], ["1", "topup", "75% BR"], ["2", "topup", "125% BR"], ["3", "topup", "150 EUR"]]
    table = run("COVER_TIERS", [["product", "layer", "wording", "benefit"], *([*r, "dental_prosthesis"] for r in rows)])
    assert table.table()["Tier"] == [
        "medium",
        "low",
        target("dental", "cover_tiers", "topup_level")["option2"],
        "medium",
    ]


def backtest(model, headcounts):
    rates = {(c["product"], c["sex"]): float(c["printed_premium"]) for c in CASES if c["model"] == model}
    rows = [["product", "year", "men", "women", "claims", "male_rate", "female_rate"]]
    for r in records(FOLDER / "backtest_experience.csv"):
        if unit := [rates[key] for sex in "MF" for key in ((r["product"], sex), (r["product"], "all")) if key in rates]:
            counts = [float(r[f"{sex}_{headcounts}"]) for sex in ("men", "women")]
            rows.append([r["product"], int(r["year"]), *counts, float(r["claims_paid"]), *unit])
    return {f"{row[1]}/{row[2]}".lower(): row for row in run("PREMIUM_TO_CLAIMS", rows).table().rows()}


@pytest.mark.parametrize("model", ["glm", "glm_lower", "cart"])
def test_backtests(model):
    found = backtest(model, "backtest")
    assert found["base/2011"][5] is None
    for key, value in target("dental", model, "premium_income").items():
        assert found[key][3] == pytest.approx(value, abs=0.006)
    for key, value in target("dental", model, "premium_to_claims_pct").items():
        assert value is None or 100 * found[key][5] == pytest.approx(value, abs=0.006)
    if model != "glm_lower":
        found = backtest(model, "demography")
        for key, value in target("dental", model, "premium_to_claims_pct_corrected").items():
            assert 100 * found[key][5] == pytest.approx(value, abs=0.006)


def relativities(main, crossed):
    rows = [row[:5] for row in grid(FOLDER / main)[1:]]
    rows += [["cell", "/".join(row[:-3]), *row[-3:]] for row in grid(FOLDER / crossed)[1:]]
    return [["factor", "level", "relativity", "lower", "upper"], *rows]


def test_optical_cost():
    table = relativities("optical_cost_coefficients.csv", "optical_cost_age_base_topup.csv")

    def cost(profile, link):
        return evaluate(
            "APPLY_RELATIVITIES", table, profile, "value", f"response=log_cost;log_variance=0.27;link={link}"
        )

    worked = "sex:M, sector:pastry, status:non_manager, zone:paris, headcount:0-4, scheme:general, cell:0-24/high/low"
    (mean_log,) = target("optical", "glm_cost_loglink", "mean_log_cost").values()
    by_rounded, reference = target("optical", "glm_cost_loglink", "expected_cost").values()
    found = math.log(cost(worked, "log")) - 0.135
    assert found == pytest.approx(mean_log, abs=5e-5)
    assert math.exp(round(found, 2) + 0.135) == pytest.approx(by_rounded, abs=5e-5)
    assert cost("sex:F", "log") == pytest.approx(reference, abs=5e-5)
    assert [round(cost("cell:55-59/medium/high", "log"), 1)] == [
        *target("optical", "glm_cost_loglink", "link_scale").values()
    ]
    assert [cost("cell:55-59/medium/high", "identity"), cost(worked, "identity")] == pytest.approx(
        [273.18, 138.66], abs=0.005
    )
    ages = {row[0] for row in grid(FOLDER / "optical_cost_age_base_topup.csv")[1:]}
    falls = sum(
        cost(f"cell:{age}/medium/low", "identity") < cost(f"cell:{age}/medium/none", "identity") for age in ages
    )
    assert [falls] == [*target("optical", "glm_cost", "age_bands_where_low_topup_costs_less_than_none").values()]


def test_optical_frequency_and_its_collinear_factors():
    table = relativities("optical_frequency_coefficients.csv", "optical_frequency_sex_age.csv")
    profile = "family:single, sector:pastry, status:non_manager, topup_level:none, headcount:0-4, cell:0-24/F"
    result = run("APPLY_RELATIVITIES", table, profile)
    assert [round(result.number("value"), 4)] == [*target("optical", "glm_frequency", "frequency").values()]
    assert result.number("lower") == pytest.approx(0.29 * 0.89 * 0.71 * 0.23 * 2.34 * 0.36)
    assert any("Collinear" in note for note in result.notes)


@pytest.mark.parametrize(
    ("bounds", "options", "key"),
    [
        ((1.76334, 1.94014), None, ("glm_cost", "relativity_from_bounds")),
        ((91.3532067, 99.118599), None, ("glm_frequency", "relativity_from_bounds")),
        ((0.95342, 1.17627), "significant=true", ("glm_cost", "relativity_forced_to_one")),
    ],
)
def test_relativities_from_their_bounds(bounds, options, key):
    table = [["factor", "level", "lower", "upper"], ["intercept", None, 1, 1], ["a", "b", *bounds]]
    found = evaluate("APPLY_RELATIVITIES", table, "a:b", "value", options)
    assert [round(found, 6)] == [*target("optical", *key).values()]


def test_portfolio_counts():
    totals, counts = {}, grid(FOLDER / "portfolio_counts.csv")
    for factor in ("sex", "status", "scheme", "option"):
        result = run("ONE_WAY", [counts[0], *(r for r in counts if r[0] == factor)], "level", options="exposure=count")
        totals[factor] = result.table()["Exposure"][-1]
    assert totals == target("portfolio", "descriptive", "beneficiaries") | target("portfolio", "descriptive", "members")
    share = 100 * result.table("indices")["Exposure share"][0]
    assert round(share, 4) == target("portfolio", "descriptive", "base_only_pct")["option"]


def test_the_small_errata():
    (cost,) = target("dental", "glm", "expected_cost").values()
    refund = evaluate("ACT_REFUND", cost, BASE, "75% BR", None, "topup", "act=dental_prosthesis")
    assert refund == pytest.approx(target("dental", "glm", "layer_refund_per_act")["option1/F"])
    (first,) = (r for r in records(FOLDER / "backtest_experience.csv") if (r["product"], r["year"]) == ("base", "2011"))
    table = [["product", "year", "men", "women", "male_rate", "female_rate", "claims"]]
    table.append(["base", 2011, float(first["men_demography"]), float(first["women_demography"]), 1, 1, 1])
    assert run("PREMIUM_TO_CLAIMS", table).table().rows()[0][3] == target("dental", "backtest", "adults")["base/2011"]
    glm, cart = (next(c for c in CASES if (c["model"], c["product"]) == (m, "base")) for m in ("glm", "cart"))
    acts = [dental(case).number("base") / dental(case).number("base_refund") for case in (glm, cart)]
    assert round(acts[0] / acts[1], 4) == target("dental", "comparison", "frequency_ratio_glm_to_cart")["base"]
