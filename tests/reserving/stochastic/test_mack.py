import numpy as np
import pytest

from tests.support import (
    THESES,
    assert_matches,
    by_label,
    cas_squares,
    public,
    random_triangle,
    recomputed,
    reference,
    reference_cases,
    triangle,
    typed,
    upper,
)
from xl_actuarial import InputError, Triangle, evaluate, mack

COLUMNS = {
    "ultimate": ("summary", "Ultimate"),
    "reserve": ("summary", "Reserve"),
    "se": ("summary", "SE"),
    "process_se": ("errors", "Process SE"),
    "parameter_se": ("errors", "Parameter SE"),
    "factor": ("parameters", "Factor"),
    "sigma": ("parameters", "Sigma"),
    "factor_se": ("parameters", "Factor SE"),
}


def test_every_r_value():
    for dataset, options in reference_cases("mack"):
        keywords = dict(pair.split("=") for pair in options.split(";"))
        keywords = {key: value if value.isalpha() else float(value) for key, value in keywords.items()}
        keywords["average"] = {0: "simple", 1: "volume", 2: "regression"}[keywords.pop("alpha", 1)]
        result = mack(triangle(public(f"{dataset}.csv")), **keywords)
        for quantity, (output, column) in COLUMNS.items():
            actual = by_label(result.table(output), column)
            actual["tail"] = result.table(output)[column][-1]
            assert_matches(actual, reference(dataset, "mack", options, quantity), 1e-9)


@pytest.mark.parametrize("portfolio", ["hgv", "tpv"])
def test_motor_thesis(portfolio):
    table = mack(triangle(THESES / "motor" / f"{portfolio}_paid_cumulative.csv")).table()
    squares = {key: se**2 for key, se in by_label(table, "SE").items()}
    assert_matches(squares, recomputed("motor", portfolio, "mack", "msep"), 1e-7)
    assert_matches(by_label(table, "CV"), recomputed("motor", portfolio, "mack", "relative_standard_error"), 1e-7)


def test_health_thesis_errors_and_normal_interval():
    result = mack(triangle(THESES / "health_profitability" / "paid_cumulative.csv"), distribution="normal")
    for quantity, column in (("standard_error", "SE"), ("ci95_lower", "Lower"), ("ci95_upper", "Upper")):
        expected = recomputed("health_profitability", "health_paid", "mack", quantity)
        assert_matches(by_label(result.table("interval"), column), expected, 1e-7)


def test_lognormal_interval_agrees_with_scipy():
    from scipy.stats import lognorm

    result = mack(random_triangle(1), level=0.9)
    variance = np.log(1 + (result.total_se / result.total_reserve) ** 2)
    law = lognorm(np.sqrt(variance), scale=result.total_reserve * np.exp(-variance / 2))
    assert (law.mean(), law.std()) == pytest.approx((result.total_reserve, result.total_se))
    assert result.table("interval").rows()[-1][3:5] == pytest.approx(law.interval(0.9))


def test_an_undefined_ratio_stays_out_of_sigma():
    cells = typed("100 150 165 170 / 0 60 70 / 120 170 / 130")
    factor = 380 / 220
    sigma = np.sqrt(100 * (1.5 - factor) ** 2 + 120 * (170 / 120 - factor) ** 2)
    assert evaluate("MACK", cells, "parameters")[1][2] == pytest.approx(sigma)
    assert any("stays out of sigma" in note for (note,) in evaluate("MACK", cells, "notes"))
    assert evaluate("MACK_SE", cells) > 0


def test_no_variation_gives_no_error_and_too_little_data_is_refused():
    assert evaluate("MACK_SE", typed("100 200 300 300 / 50 100 150 / 70 140 / 90")) == 0
    with pytest.raises(InputError, match="two link ratios"):
        evaluate("MACK_SE", typed("100 150 / 110"))


@pytest.mark.parametrize("seed", range(5))
def test_scaling_the_currency_scales_the_error(seed):
    paid = random_triangle(seed)
    assert mack(Triangle(paid.values * 1000)).total_se == pytest.approx(1000 * mack(paid).total_se)


def test_cas_triangles_are_refused_only_without_an_estimate():
    reasons = set()
    for squares in cas_squares().values():
        try:
            assert np.isfinite(mack(upper(squares["paid"])).total_se)
        except InputError as error:
            reasons.add(error.message.template[:26])
    assert reasons <= {"The amounts at age {age} a", "Mack's error needs a colum"}
