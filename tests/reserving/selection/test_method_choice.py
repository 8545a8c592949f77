import numpy as np
import pytest

from tests.support import (
    EXAMPLES,
    THESES,
    assert_matches,
    by_label,
    grid,
    random_triangle,
    recomputed,
    records,
    triangle,
    typed,
    upper,
)
from xl_actuarial import InputError, Triangle, chain_ladder, evaluate, mack
from xl_actuarial.functions.evaluation import run
from xl_actuarial.reserving.regulatory.booked_reserve import booked_reserve
from xl_actuarial.reserving.selection.backtest import backtest
from xl_actuarial.reserving.selection.backtest_diagonals import backtest_diagonals
from xl_actuarial.reserving.selection.compare_methods import compare_methods
from xl_actuarial.reserving.selection.incurred_projection import incurred_projection
from xl_actuarial.reserving.selection.named_methods import METHODS, method_name
from xl_actuarial.reserving.selection.retained_estimate import retain, retained_estimate

HEALTH = THESES / "health_profitability"
HGV = [grid(EXAMPLES / f"hgv_{name}.csv") for name in ("paid_cumulative", "incurred_cumulative", "premium")]


def column(file, name):
    return [float(row[name]) for row in records(THESES / "workers_comp" / file) if row[name]]


def comp_diagonal(first=1):
    """The printed diagonal of the workers' compensation thesis, from 2002: latest paid, and an incurred triangle."""
    paid, incurred = (column("economic_inputs.csv", name)[first:] for name in ("paid", "incurred"))
    values = np.full((len(paid), 14), np.nan)
    values[np.arange(len(paid)), np.arange(len(paid))[::-1]] = incurred
    origins = range(2001 + first, 2015)
    return Triangle(np.array(paid)[:, None], origins), Triangle(values, origins)


def comp_reserves(result):
    """By origin, and in total with the case reserve of earlier years."""
    return by_label(result.table(), "Reserve") | {"prior": 93_745, "total": result.total_reserve + 93_745}


def test_workers_comp_projections_from_printed_parameters():
    def printed(name):
        return column("development_parameters.csv", name)[:13]

    projections = {
        "chain_ladder": {"factors": printed("cl_factor")},
        "london_chain": {"slopes": printed("london_chain_slope"), "intercepts": printed("london_chain_intercept")},
        "london_pivot": {"slopes": printed("london_pivot_factor"), "pivot": 1.0000017},
    }
    for method, options in projections.items():
        result = incurred_projection(*comp_diagonal(), method, **options)
        assert_matches(comp_reserves(result), recomputed("workers_comp", "economic", method, "reserve"), 0, 0.051)
    premium, ratios = (column("economic_inputs.csv", name) for name in ("premium", "prior_loss_ratio"))
    result = incurred_projection(
        *comp_diagonal(2), "bornhuetter_ferguson", premium, ratios, factors=printed("cl_factor")
    )
    expected = recomputed("workers_comp", "economic", "bornhuetter_ferguson", "reserve")
    actual = comp_reserves(result)
    actual["total"] += 26_737
    assert_matches(actual, expected, 0, 0.051)


def test_workers_comp_last_intercept():
    options = {
        name: column("development_parameters.csv", f"london_chain_{name[:-1]}")[:12]
        for name in ("slopes", "intercepts")
    }
    result = incurred_projection(*comp_diagonal(), "london_chain", last_step="mean_intercept", **options)
    expected = recomputed("workers_comp", "economic", "london_chain", "last_intercept")["13"]
    assert result.table("parameters")["Intercept"][-1] == pytest.approx(expected, abs=0.051)


def test_incurred_keeps_macks_error_and_refuses_what_does_not_fit():
    paid, incurred = (triangle(EXAMPLES / f"hgv_{name}_cumulative.csv") for name in ("paid", "incurred"))
    result, alone = incurred_projection(paid, incurred, "mack"), mack(incurred)
    assert result.reserve == pytest.approx(alone.ultimate - paid.latest)
    assert result.total_se == alone.total_se
    normal = incurred_projection(paid, incurred, "mack", distribution="normal", level=0.9).table("interval")
    assert normal["Upper"][-1] == pytest.approx(result.total_reserve + 1.644854 * alone.total_se)
    latest = [["Origin", "Paid"], *map(list, zip(paid.origins, paid.latest.tolist(), strict=True))]
    assert evaluate("INCURRED_PROJECTION", latest, HGV[1], None, None, None, "reserve") == result.total_reserve
    assert "swapped" in incurred_projection(incurred, paid).notes[0]
    with pytest.raises(InputError, match="does not use tail"):
        incurred_projection(paid, incurred, "london_chain", tail=1.1)
    with pytest.raises(InputError, match="origin 2002 where incurred has 2001"):
        incurred_projection(Triangle(paid.values, range(2002, 2017)), incurred)


def test_health_thesis_gaps():
    names = {"london_chain": "london_chain", "de_vylder": "de_vylder", "taylor": "taylor_separation"}
    result = compare_methods(
        triangle(HEALTH / "paid_cumulative.csv"), methods=list(names), reference="chain_ladder", inflation="trend"
    )
    for row, (name, printed) in enumerate(names.items()):
        expected = recomputed("health_profitability", "health_paid", printed, "gap_to_chain_ladder_pct")["total"] / 100
        assert result.table()["Relative gap"][row] == pytest.approx(expected, 1e-7)
        assert result.table("gaps")[METHODS[name].title][-1] == pytest.approx(expected, 1e-7)


def test_every_method_runs_on_the_motor_example_against_the_same_paid():
    result = run("COMPARE_METHODS", *HGV, options="draws=500")
    assert list(result.results) == [name for name in METHODS if name != "frequency_severity"]
    assert len({round(reserves.latest.sum(), 2) for reserves in result.results.values()}) == 1
    for name, method in METHODS.items():
        assert method_name(method.title) == name


def test_a_method_that_cannot_run_or_ignores_the_tail_says_so():
    result = compare_methods(
        Triangle(typed("10 20 30 40 50 60 / 12 24"), part_year="full"),
        methods=["chain_ladder", "taylor", "cape_cod", "london_chain"],
        tail=1.1,
    )
    assert result.table()["Reserve"][:3] == [pytest.approx(61.2), None, None]
    for note, text in zip(result.table()["Note"][1:], ("same grain", "premium", "options tail"), strict=True):
        assert text in note


def test_typed_factors_of_paid_are_not_applied_to_incurred():
    options = "methods=incurred_chain_ladder; factors=0:9; tail=1.2"
    expected = run("INCURRED_PROJECTION", *HGV[:2]).total_reserve
    assert run("COMPARE_METHODS", *HGV, options=options).table()["Reserve"] == [pytest.approx(expected)]


@pytest.mark.parametrize("portfolio", ["hgv", "tpv"])
def test_motor_thesis_backtest(portfolio):
    result = run("BACKTEST", *(grid(THESES / "motor" / f"{portfolio}_{n}.csv") for n in ("paid_cumulative", "premium")))
    printed = {
        "backtest_sce": ("chain_ladder", "london_chain", "london_pivot", "de_vylder", "taylor_geometric"),
        "backtest_sce_last_column": (
            "loss_ratio_simple",
            "loss_ratio_complementary",
            "bornhuetter_ferguson",
            "cape_cod",
        ),
    }
    expected = [
        score
        for quantity, methods in printed.items()
        for method in methods
        for score in recomputed("motor", portfolio, method, quantity).values()
    ]
    assert result.table()["Score"][:9] == pytest.approx(expected, 1e-6)
    best = {"hgv": ("london_pivot", "complementary_loss_ratio"), "tpv": ("taylor", "simple_loss_ratio")}
    assert (result.output("best"), result.output("best_with_premium")) == best[portfolio]
    assert result.table("blocks").headers == ("Method", 4, 5, 6, 7, 8)


def test_an_exact_pattern_passes_both_backtests():
    premium = np.array([900.0, 400, 700, 300, 800, 500, 650, 750])
    paid = upper(np.outer(premium, np.linspace(0.2, 0.7, 8)))
    methods = ["chain_ladder", "london_chain", "london_pivot", "de_vylder", "cape_cod"]
    assert backtest(paid, premium, methods=methods).table()["Score"] == pytest.approx([0] * 5, abs=1e-9)
    errors = backtest_diagonals(paid, premium, methods=methods, diagonals=3).table()["RMSE"]
    assert errors == pytest.approx([0] * 5, abs=1e-6)
    with pytest.raises(InputError, match="needs 8 origins"):
        backtest(random_triangle(1, 7))


def test_held_out_diagonal_by_hand():
    result = backtest_diagonals(typed("100 150 180 999 / 200 300 350 / 100 170 / 999"), methods=["chain_ladder"])
    assert np.array(result.table("by_origin").rows()[:2]) == pytest.approx(np.array([[2, 50, 60], [3, 70, 50]]))
    assert result.table()["RMSE"] == [pytest.approx(250**0.5)]
    quarterly = backtest_diagonals(typed("1 2 3 4 5 6 7 8 9 10 / 2 4 6 8 10 13 / 3 6"), methods=["chain_ladder"])
    assert quarterly.table("by_origin").rows()[0] == [2, 9, pytest.approx(8)]


def test_a_method_for_each_origin():
    names = [["Method"], ["case reserves"], *[["Chain ladder"]] * 12, ["Bornhuetter-Ferguson"], ["CAPE_COD"], [None]]
    result = run("SELECT_METHODS", HGV[0], names, *HGV[1:], 0.3, options="tail=1.02; periods=5")
    expected = run("CHAINLADDER", HGV[0], options="tail=1.02; periods=5").reserve
    expected[0] = 193_510 - 190_385
    expected[13] = run("BORNHUETTER_FERGUSON", HGV[0], HGV[2], 0.3, options="tail=1.02; periods=5").reserve[13]
    expected[14] = run("CAPE_COD", HGV[0], HGV[2], options="tail=1.02; periods=5").reserve[14]
    assert result.reserve == pytest.approx(expected)
    for methods, match in (("cape_cod", "Needs premium"), ("cod", "not one of"), ([["mack", "mack"]], "2 values")):
        with pytest.raises(InputError, match=match):
            run("SELECT_METHODS", HGV[0], methods)


def test_interval_rules_on_the_printed_health_figures():
    rows = records(HEALTH / "stochastic_reserves_printed.csv")[5:8]
    figures = [
        np.array([[float(row[f"{method}_{name}"]) for row in rows] for method in ("mack", "bootstrap")])
        for name in ("reserve", "lower", "upper")
    ]
    estimate, lower, upper, disjoint, _ = retain(*figures, "narrowest")
    assert estimate == pytest.approx([351.1, 351.8, 45_957.7])
    assert [*lower, *upper] == [269.1, -14.2, 42_921.7, 433.1, 715.9, 48_970.3]
    assert list(disjoint) == [True, False, False]
    _, lower, upper, _, _ = retain(*figures, "intersection")
    assert [*lower, *upper] == [269.1, -13.6, 42_943.2, 433.1, 715.9, 48_970.3]


def test_retained_estimate_is_near_chain_ladder_and_its_total_interval_is_no_sum():
    paid = triangle(HEALTH / "paid_cumulative.csv")
    result = retained_estimate(paid, rule="intersection", draws=2000)
    assert result.total_reserve == pytest.approx(chain_ladder(paid).total_reserve, rel=0.005)
    *by_origin, total = result.table("interval")["Lower"]
    assert sum(by_origin) < total < result.total_reserve


def test_booked_margin():
    paid, case, booked = (column("regulatory_inputs.csv", name) for name in ("paid", "case_reserve", "booked_reserve"))
    result = booked_reserve(np.array(paid)[:, None], np.array(case) * 1_305_354 / sum(case), booked)
    assert result.number("reserve") == recomputed("workers_comp", "regulatory", "booked_reserve", "reserve")["total"]
    rate = recomputed("workers_comp", "regulatory", "booked_reserve", "margin_over_regulatory")["total"]
    assert result.number("margin_rate") == pytest.approx(rate, abs=5e-5)
    table = booked_reserve(typed("50 60 / 20"), [10, 50], premium=[100, 100], margin=0.1).table()
    assert table["Booked loss ratio"] == pytest.approx([0.71, 0.75, 0.73])
    assert "Origin 2" in booked_reserve(typed("50 60 / 20"), [10, 50], [12, 49]).notes[0]


@pytest.mark.parametrize("rule", ["narrowest", "intersection"])
def test_the_retained_estimate_of_the_health_thesis(rule):
    reserves = by_label(retained_estimate(triangle(HEALTH / "paid_cumulative.csv"), rule=rule).table(), "Reserve")
    expected = recomputed("health_profitability", "health_paid", "best_estimate", "reserve")
    # Both sides average a bootstrap, so they agree within its simulation error.
    assert reserves["2010"] == pytest.approx(expected["2010"], rel=0.02)
    assert reserves["total"] == pytest.approx(expected["total"], rel=0.001)


@pytest.mark.parametrize("portfolio", ["hgv", "tpv"])
def test_macks_reserve_and_sigma_in_the_motor_thesis(portfolio):
    result = run("MACK", grid(THESES / "motor" / f"{portfolio}_paid_cumulative.csv"))
    assert_matches(by_label(result.table(), "Reserve"), recomputed("motor", portfolio, "mack", "reserve"), 1e-6, 0.01)
    if portfolio == "hgv":
        squares = {age: sigma**2 for age, sigma in by_label(result.table("parameters"), "Sigma").items()}
        assert_matches(squares, recomputed("motor", "hgv", "mack", "sigma2"), 1e-6)
