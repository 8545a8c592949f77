import numpy as np
import pytest

from tests.support import THESES, assert_matches, by_label, cas_squares, recomputed, triangle, typed, upper
from xl_actuarial import InputError, Triangle, evaluate, taylor


def inflated_square(origins, ages, rate, counts=1.0):
    shares = 0.6 ** np.arange(ages)
    index = 1000 * (1 + rate) ** np.add.outer(np.arange(origins), np.arange(ages))
    return (np.reshape(counts, (-1, 1)) * shares * index).cumsum(axis=1)


@pytest.mark.parametrize(("portfolio", "rule"), [("hgv", "geometric"), ("tpv", "geometric"), ("hgv", "arithmetic")])
def test_motor_thesis(portfolio, rule):
    result = taylor(triangle(THESES / "motor" / f"{portfolio}_paid_cumulative.csv"), rule)
    assert_matches(
        by_label(result.table(), "Reserve"), recomputed("motor", portfolio, f"taylor_{rule}", "reserve"), 1e-7
    )
    growth = recomputed("motor", portfolio, f"taylor_{rule}", "inflation_factor")[""]
    assert 1 + result.number("inflation") == pytest.approx(growth, rel=1e-8)
    assert_matches(by_label(result.table("parameters"), "Share"), recomputed("motor", portfolio, "taylor", "p"), 1e-7)
    index = list(recomputed("motor", portfolio, "taylor", "mu").values())
    assert result.table("index")["Fitted"][:15] == pytest.approx(index, rel=1e-7)


def test_health_thesis_trend_and_flat_rate():
    paid = triangle(THESES / "health_profitability" / "paid_cumulative.csv")
    expected = recomputed("health_profitability", "health_paid", "taylor_separation", "reserve")
    assert_matches(by_label(taylor(paid, "trend").table(), "Reserve"), expected, 1e-7)
    assert taylor(paid, 0.0).total_reserve == pytest.approx(143_989, abs=0.5)


@pytest.mark.parametrize("inflation", ["geometric", "arithmetic", "trend", 0.07, [0.07, 0.07]])
@pytest.mark.parametrize("origins", [5, 8])
def test_an_exact_model_is_recovered(inflation, origins):
    square = inflated_square(origins, 5, 0.07)
    assert taylor(upper(square), inflation).completed == pytest.approx(square)


def test_counts_and_missing_history():
    counts = [10, 30, 20, 50, 40]
    square = inflated_square(5, 5, 0.04, counts)
    assert taylor(upper(square), counts=counts).completed == pytest.approx(square)
    square = inflated_square(6, 6, 0.04)
    values = upper(square).values.copy()
    values[0, 0] = np.nan
    assert taylor(Triangle(values)).ultimate == pytest.approx(square[:, -1])


def test_rates_by_period_and_linear_rule_by_hand():
    # Shares 1/2, 1/4, 1/4 and an index of 100, 200, 300.
    cells = typed("50 100 175 / 100 175 / 150")
    assert evaluate("TAYLOR_RESERVE", cells, [[0.1], [0.2]]) == pytest.approx(330 / 2 + 396 / 4)
    assert evaluate("TAYLOR_RESERVE", cells, "linear") == pytest.approx(400 / 2 + 500 / 4)
    assert evaluate("TAYLOR_RESERVE", cells, "10%") == pytest.approx(330 / 2 + 363 / 4)


def test_refusals_name_the_fix():
    with pytest.raises(InputError, match="five per cent"):
        evaluate("TAYLOR_RESERVE", typed("50 100 175 / 100 175 / 150"), 5)
    with pytest.raises(InputError, match="spans 4 ages"):
        evaluate("TAYLOR_RESERVE", typed("10 20 30 40 50 60 / 12 24"))


def test_cas_triangles_get_a_number_or_a_reason():
    answered = 0
    for squares in cas_squares().values():
        try:
            assert np.isfinite(taylor(upper(squares["paid"])).total_reserve)
            answered += 1
        except InputError:
            continue
    assert answered > 400
