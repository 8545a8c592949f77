import numpy as np
import pytest

from tests.support import (
    THESES,
    assert_matches,
    by_label,
    public,
    random_triangle,
    recomputed,
    reference,
    reference_cases,
    triangle,
    typed,
    upper,
)
from xl_actuarial import Triangle, evaluate
from xl_actuarial.reserving.basics.significance import student_p_value
from xl_actuarial.reserving.checks.linearity_test import linearity_test
from xl_actuarial.reserving.checks.link_ratio_stats import link_ratio_stats
from xl_actuarial.reserving.checks.rank_tests import calendar_year_test, factor_correlation_test
from xl_actuarial.reserving.checks.residual_test import residual_test
from xl_actuarial.reserving.checks.triangle_checks import triangle_checks

ORIGIN, AGE = np.arange(12)[:, None], np.arange(12)


def motor(name):
    return triangle(THESES / "motor" / f"{name}_cumulative.csv")


def mack_model(seed, shift=0.0):
    """A triangle that keeps Mack's assumptions, but for `shift` standard deviations added to its link ratios."""
    rng = np.random.default_rng(seed)
    noise, values = rng.standard_normal((12, 12)) + shift, np.tile(rng.uniform(500, 2000, (12, 1)), 12)
    for age in range(1, 12):
        values[:, age] = values[:, age - 1] * (1 + 0.7**age) + noise[:, age] * np.sqrt(values[:, age - 1])
    return upper(values)


@pytest.mark.parametrize(("method", "name"), [(calendar_year_test, "z"), (factor_correlation_test, "t")])
def test_every_r_value(method, name):
    for dataset, options in reference_cases(method.__name__):
        figures = by_label(method(triangle(public(f"{dataset}.csv"))).table(), "Value")
        case = dataset, method.__name__, options
        assert figures["statistic"] == pytest.approx(reference(*case, name)[""], rel=1e-9)
        assert figures["variance"] == pytest.approx(reference(*case, "variance")[""], rel=1e-9)
        assert_matches(figures, reference(*case, "range"), 1e-9)


@pytest.mark.parametrize("name", ["paid", "incurred_to_paid"])
def test_the_motor_thesis_has_a_calendar_effect(name):
    paid = motor("hgv_paid")
    result = calendar_year_test(paid if name == "paid" else motor("hgv_incurred").values / paid.values)
    case = "motor", "hgv", f"calendar_year_test_{name}"
    assert result.number("statistic") == recomputed(*case, "Z")[""]
    assert_matches(by_label(result.table(), "Value"), recomputed(*case, "bound"), 1e-5)
    if name == "incurred_to_paid":
        figures = by_label(result.table(), "Value")
        assert figures["variance"] == pytest.approx(recomputed(*case, "variance")[""], rel=1e-6)
        assert (figures["lower"] + figures["upper"]) / 2 == pytest.approx(recomputed(*case, "expectation")[""])
    assert result.status == "warning"


def test_link_ratio_statistics_of_the_theses():
    for portfolio, deviation in (("hgv", "sample"), ("tpv", "population")):
        table = link_ratio_stats(motor(f"{portfolio}_paid"), deviation=deviation).table()
        for quantity, column in (("mean", "Mean"), (f"sd_{deviation}", "Standard deviation")):
            expected = recomputed("motor", portfolio, "link_ratio_stats", quantity)
            assert table[column][:4] == pytest.approx(list(expected.values()))
    health = triangle(THESES / "health_profitability" / "paid_cumulative.csv")
    table = link_ratio_stats(health, deviation="population").table()
    columns = {"mean": "Mean", "median": "Median", "sd": "Standard deviation", "variance": "Variance", "cv": "CV"}
    for quantity, column in columns.items():
        expected = recomputed("health_profitability", "health_paid", "chain_ladder", f"link_ratio_{quantity}")
        assert table[column][:4] == pytest.approx(list(expected.values()), rel=1e-6, abs=1e-10)


def test_p_values_and_lines_agree_with_scipy():
    from scipy import stats

    for freedom in (1, 2, 3, 4, 7, 30, 1001):
        assert student_p_value(-1.7, freedom) == pytest.approx(2 * stats.t.sf(1.7, freedom))
    paid = random_triangle(1)
    line = stats.linregress(paid.values[:7, 0], paid.values[:7, 1])
    p_value = 2 * stats.t.sf(abs(line.intercept / line.intercept_stderr), 5)
    row = linearity_test(paid).table().rows()[0]
    assert row[3:7] == pytest.approx([line.slope, line.intercept, line.rvalue**2, p_value])


@pytest.mark.parametrize("check", [linearity_test, residual_test, calendar_year_test])
def test_sound_triangles_are_seldom_flagged(check):
    assert np.mean([check(mack_model(seed)).status == "warning" for seed in range(200)]) < 0.09


def test_planted_faults_are_found():
    assert "rise over time" in residual_test(mack_model(0, 0.4 * ORIGIN)).verdict
    assert "origin 4, age 2" in residual_test(mack_model(0, 15 * ((ORIGIN == 3) & (AGE == 2)))).verdict
    assert "calendar effect, such as" in calendar_year_test(mack_model(0, 3 * ((ORIGIN + AGE) % 2))).verdict
    assert factor_correlation_test(mack_model(0, 3 * (ORIGIN % 2)), level=0.95).status == "warning"
    assert "From age 1," in linearity_test(mack_model(0).values + 2000 * (AGE > 0)).verdict
    assert "from age 1 vary" in link_ratio_stats(typed("10 50 55 / 40 50 56 / 20 30 / 10")).verdict


def test_rounding_errors_of_an_exact_pattern_are_not_findings():
    exact = upper(np.outer(np.linspace(101.3, 977.7, 12), np.cumsum(0.7**AGE)))
    assert [check.status for check in triangle_checks(exact).checks] == ["pass"] * 3 + ["untested"] * 3


def test_all_verdicts_are_gathered_and_translated():
    paid = motor("hgv_paid")
    verdicts = by_label(triangle_checks(paid).table(), "Verdict")
    assert verdicts["calendar-year test"] == calendar_year_test(paid).verdict
    assert evaluate("TRIANGLE_CHECKS", paid, "status", "language=fr") == "warning"
    assert evaluate("TRIANGLE_CHECKS", paid, "verdict", "language=fr").startswith("À examiner")
    awkward = triangle_checks(Triangle(typed("100 150 160 165 / 110 170 165 / 0 175 / 130")))
    assert awkward.checks[0].verdict == "Negative increment at origin 2, age 3. Zero amount at origin 3, age 1."
