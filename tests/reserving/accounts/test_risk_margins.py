"""The risk adjustment, the risk margin, and totals across segments."""

import numpy as np
import pytest

from tests.support import grid, public, random_triangle
from xl_actuarial import InputError, evaluate
from xl_actuarial.reserving.accounts.combine_reserves import combine_simulations
from xl_actuarial.reserving.accounts.risk_margin import risk_margin
from xl_actuarial.reserving.stochastic.one_year_risk import one_year_risk

DRAWS = ["Reserve", *range(101)]
SUMMARY = [["Origin", "Reserve", "SE"], [2022, 400, 50], [2023, 600, 150], ["Total", 1000, 200]]
RUN_OFF = [["Future year", "Opening reserve", "One-year SE"], [1, 1000, 100], [2, 400, 50]]
SEGMENTS = [["Segment", "Reserve", "SE"], ["Motor", 100, 30], ["Fire", 50, 40], ["Marine", 20, 10]]


def test_adjustment_from_simulations_by_hand():
    assert evaluate("RISK_ADJUSTMENT", DRAWS, 0.75, None, "adjustment") == 25
    assert evaluate("RISK_ADJUSTMENT", DRAWS, 0.75, 40, "reserve") == pytest.approx(40 + 20)
    tail_mean = 75 + sum(range(26)) / 101 / 0.25
    assert evaluate("RISK_ADJUSTMENT", DRAWS, 0.75, None, "reserve", "measure=tvar") == pytest.approx(tail_mean)


@pytest.mark.parametrize("distribution", ["lognormal", "normal"])
def test_adjustment_from_a_summary_agrees_with_scipy(distribution):
    from scipy.stats import lognorm, norm

    law = norm(1000, 200) if distribution == "normal" else lognorm(np.log(1.04) ** 0.5, scale=1000 / 1.04**0.5)
    for measure, expected in (("var", law.ppf(0.8)), ("tvar", law.expect(lb=law.ppf(0.8), ub=5000, conditional=True))):
        options = f"measure={measure}; distribution={distribution}"
        assert evaluate("RISK_ADJUSTMENT", SUMMARY, 0.8, None, "adjustment", options) == pytest.approx(expected - 1000)


def test_adjustment_takes_what_the_methods_spill():
    paid = grid(public("taylor_ashe.csv"))
    simulations = evaluate("BEST_ESTIMATE", paid, None, None, "simulations")
    percentile = evaluate("BEST_ESTIMATE", paid, None, None, "percentiles", "percentiles=0.75")[1][1]
    assert evaluate("RISK_ADJUSTMENT", simulations, 0.75, None, "reserve") == pytest.approx(percentile, 1e-4)
    percentile = evaluate("MACK", paid, "percentiles", "percentiles=0.75")[1][1]
    assert evaluate("RISK_ADJUSTMENT", evaluate("MACK", paid), 0.75, None, "reserve") == pytest.approx(percentile)


def test_margin_by_hand():
    def margin(run_off, rates=None, capital=None, options=None):
        return evaluate("RISK_MARGIN", run_off, 0.06, rates, capital, "margin", options)

    assert margin([300, 150], [0.02, 0.03]) == pytest.approx(18 / 1.02 + 9 / 1.03**2)
    assert margin(RUN_OFF, options="multiple=3") == pytest.approx(27)
    assert margin(RUN_OFF, options="distribution=normal") == pytest.approx(0.06 * 150 * 2.5758293)
    assert margin(RUN_OFF, capital=200) == pytest.approx(0.06 * (200 + 80))
    assert margin([100, 100, 100], options="taper=0.6; taper_floor=0.5") == pytest.approx(6 * (1 + 0.6 + 0.5))
    half_years = [["Years", "Cash flow"], [0.25, 400], [0.75, 200], [1.25, 400]]
    assert margin(half_years, capital=200) == pytest.approx(0.06 * (200 + 80))


def test_margin_starts_from_the_one_year_percentile():
    paid = random_triangle(0)
    risk = one_year_risk(paid, percentiles=[0.995])
    result = risk_margin(risk, 0.06, 0.02)
    assert result.number("capital") == pytest.approx(risk.table("percentiles")["Reserve"][0] - risk.total_reserve)
    spilled = evaluate("ONE_YEAR_RISK", paid.values, "run_off")
    assert evaluate("RISK_MARGIN", spilled, 0.06, 0.02, None, "margin") == pytest.approx(result.number("margin"))


@pytest.mark.parametrize(
    ("correlation", "variance"),
    [
        (0, 2600),
        (1, 80**2),
        ([[1, 0.5, 0], [0.5, 1, 0.25], [0, 0.25, 1]], 2600 + 1200 + 200),
        ([[1, None, None], [0.5, 1, None], [0, 0.25, 1]], 4000),
        (
            [[None, "Marine", "Fire", "Motor"], ["Marine", 1, 0.25, 0], ["Fire", 0.25, 1, 0.5], ["Motor", 0, 0.5, 1]],
            4000,
        ),
        ([["Marine", "Fire", "Motor"], [1, 0.25, 0], [0.25, 1, 0.5], [0, 0.5, 1]], 4000),
    ],
)
def test_total_of_segments_by_hand(correlation, variance):
    *rows, total = evaluate("COMBINE_RESERVES", SEGMENTS, correlation)[1:]
    assert total[1:3] == pytest.approx([170, variance**0.5])
    assert sum(row[-1] for row in rows) == pytest.approx(total[2])


def test_reordered_simulations_keep_their_laws_and_reach_the_correlation():
    draws = np.random.default_rng(0).normal([100, 50], [30, 40], (4000, 2))
    result = combine_simulations(draws, 0.5)
    assert result.number("reserve") == pytest.approx(draws.sum(axis=1).mean())
    first, second = draws.std(axis=0, ddof=1)
    assert result.number("se") == pytest.approx((first**2 + second**2 + first * second) ** 0.5, rel=2e-3)
    together = evaluate("COMBINE_SIMULATIONS", [["Reserve", "Reserve"], *draws[:200].tolist()], 1, "simulations")
    assert np.sort(np.ravel(together[1:])) == pytest.approx(np.sort(draws[:200], axis=0).sum(axis=1))


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (("RISK_ADJUSTMENT", [1, 2, 3], 0.75), "at least 100"),
        (("RISK_ADJUSTMENT", DRAWS, 75), "probability"),
        (("RISK_ADJUSTMENT", SUMMARY[:-1], 0.75), "Total"),
        (("RISK_ADJUSTMENT", SUMMARY, 0.75, 950_000), "unit"),
        (("RISK_MARGIN", RUN_OFF, 6), "0.03"),
        (("RISK_MARGIN", SUMMARY, 0.06), "ONE_YEAR_RISK"),
        (("COMBINE_RESERVES", SEGMENTS, -0.9), "cannot all hold"),
        (("COMBINE_RESERVES", SEGMENTS, 50), "Motor with Fire"),
        (("COMBINE_RESERVES", SEGMENTS, [[1, 0.5, 0], [0.4, 1, 0], [0, 0, 1]]), "Motor with Fire"),
        (("COMBINE_RESERVES", SEGMENTS, [[1, 0], [0, 1]]), "3 rows"),
        (("COMBINE_RESERVES", SEGMENTS, [["A", "B", "C"], [1, 0, 0], [0, 1, 0], [0, 0, 1]]), "name each segment"),
        (("COMBINE_SIMULATIONS", [[1, 2], [3, 4]], 0.5), "at least 100"),
    ],
)
def test_refusals(call, reason):
    with pytest.raises(InputError, match=reason):
        evaluate(*call)
