"""Cash flows, constant prices and discounting."""

import numpy as np
import pytest

from tests.support import EXAMPLES, grid, random_triangle, typed, upper
from xl_actuarial import InputError, Triangle, chain_ladder, evaluate
from xl_actuarial.reserving.accounts.cash_flows import cash_flows
from xl_actuarial.reserving.accounts.constant_prices import constant_prices
from xl_actuarial.reserving.accounts.discounted_reserve import discounted_reserve

# Factors 1.5 and 1.1: origin 2 pays 30 next year, and origin 3 pays 200 and then 60.
PAID = [["Origin", 1, 2, 3], [2021, 100, 150, 165], [2022, 200, 300, None], [2023, 400, None, None]]


def column(table, header):
    """Without its total."""
    return [row[table[0].index(header)] for row in table[1:-1]]


def test_chain_ladder_payments_by_hand():
    table = evaluate("CASH_FLOWS", PAID)
    assert table[0] == ["Period", "Years", "Cash flow", "Closing reserve"]
    assert table[1:] == [
        pytest.approx([1, 0.5, 230, 60]),
        pytest.approx([2, 1.5, 60, 0]),
        ["Total", "", pytest.approx(290), ""],
    ]
    by_origin = evaluate("CASH_FLOWS", PAID, None, None, None, "by_origin")
    assert by_origin[1] == pytest.approx([1, 0.5, 0, 30, 200])


def test_a_tail_is_read_from_the_summary_and_follows_the_last_age():
    summary = evaluate("CHAINLADDER", PAID, None, "tail=1.2")
    completed = evaluate("CHAINLADDER", PAID, "completed")
    for timing in (None, completed):
        assert column(evaluate("CASH_FLOWS", PAID, summary, timing), "Cash flow") == pytest.approx([263, 126, 132])
    spread = evaluate("CASH_FLOWS", PAID, summary, None, None, None, "tail_years=2")
    assert column(spread, "Cash flow") == pytest.approx([246.5, 60 + 16.5 + 33, 33 + 66, 66])


@pytest.mark.parametrize("name", ["CHAINLADDER", "MACK", "TAYLOR", "DE_VYLDER", "BOOTSTRAP", "BEST_ESTIMATE"])
def test_cash_flows_sum_to_the_reserve_of_any_method(name):
    paid = grid(EXAMPLES / "hgv_paid_cumulative.csv")
    summary = evaluate(name, paid)
    by_origin = evaluate("CASH_FLOWS", paid, summary, None, None, "by_origin")
    assert by_origin[-1][2:] == pytest.approx(column(summary, "Reserve"), abs=1e-6)


def test_a_completed_triangle_gives_the_methods_own_timing():
    completed = [PAID[0], PAID[1], [2022, 200, 300, 310], [2023, 400, 450, 700]]
    assert column(evaluate("CASH_FLOWS", PAID, completed), "Cash flow") == [60, 250]
    increments = [PAID[0], [2021, 100, 50, 15], [2022, 200, 100, None], PAID[3]]
    assert evaluate("CASH_FLOWS", increments, completed, None, None, "reserve", "incremental=true") == 310


def test_ultimates_alone_an_incurred_summary_and_french_headers():
    assert evaluate("CASH_FLOWS", PAID, [165, 340, 700], None, None, "reserve") == pytest.approx(340)
    french = [["Survenance", "Dernier cumul", "Charge ultime"], [2021, 165, 165], [2022, 335, 340], [2023, 650, 700]]
    assert evaluate("CASH_FLOWS", PAID, french, None, None, "reserve") == pytest.approx(340)
    assert "other latest amounts" in evaluate("CASH_FLOWS", PAID, french, None, None, "notes")[0][0]


def test_a_reserve_where_the_pattern_expects_nothing_is_still_paid():
    result = cash_flows(typed("100 150 150 / 200 300 / 400"), [150, 320, 600])
    assert result.table()["Cash flow"] == pytest.approx([220, 220])
    assert any("origin 2: the timing is approximate" in note for note in result.notes)


@pytest.mark.parametrize(
    ("origins", "ages", "text", "first_years"),
    [
        ((2022, 2023), None, "10 20 30 40 50 60 / 12 24", 0.125),
        (("2023Q3", "2023Q4", "2024Q1"), None, "100 150 165 / 200 300 / 400", 0.125),
        (("2023-11", "2023-12", "2024-01"), (1, 2, 3), "100 150 165 / 200 300 / 400", 0.5 / 12),
        (None, (6, 12, 18), "100 150 165 / 200 300 / 400", 0.25),
        (None, None, "100 150 165 / 200 300 / 400", None),
    ],
)
def test_the_length_of_a_period_is_read_from_the_labels_or_flagged(origins, ages, text, first_years):
    result = cash_flows(Triangle(typed(text), origins, ages))
    assert any("ages_per_year" in note for note in result.notes) == (first_years is None)
    assert result.table()["Years"][0] == (first_years or 0.5)


def test_inflation_by_hand():
    def reserve(inflation, options=None):
        return evaluate("CASH_FLOWS", PAID, None, None, inflation, "reserve", options)

    assert reserve(0.1) == pytest.approx(230 * 1.1**0.5 + 60 * 1.1**1.5)
    assert reserve([0.1, 0.2], "timing=end") == pytest.approx(230 * 1.1 + 60 * 1.1 * 1.2)
    assert reserve(0.04, "implicit_inflation=4%") == pytest.approx(290)


def test_constant_prices_then_explicit_inflation_recovers_the_true_payments():
    past, future = [0.02, 0.15, 0.01, 0.08, 0.03], [0.1, 0.0, 0.05, 0.02]
    logs = np.log1p(past + future)
    middle_of_year = np.exp(logs.cumsum() - logs / 2)
    real = np.outer([100, 120, 90, 140, 150], [0.4, 0.3, 0.15, 0.1, 0.05])
    calendar = np.add.outer(range(5), range(5))
    nominal = real * middle_of_year[calendar]
    restated = constant_prices(upper(nominal.cumsum(axis=1)), past).to_frame()
    flows = cash_flows(restated, inflation=future).table()["Cash flow"][:-1]
    assert flows == pytest.approx([nominal[calendar == period].sum() for period in range(5, 9)])


def test_flat_rate_by_hand_in_total_and_by_origin():
    expected = 230 / 1.05**0.5 + 60 / 1.05**1.5
    for output in ("summary", "by_origin"):
        flows = evaluate("CASH_FLOWS", PAID, None, None, None, output)
        assert evaluate("DISCOUNTED_RESERVE", flows, 0.05, "reserve") == pytest.approx(expected)
    by_origin = evaluate("DISCOUNTED_RESERVE", flows, 0.05, "by_origin")
    assert by_origin[2] == pytest.approx([2022, 30, 30 / 1.05**0.5 - 30, 30 / 1.05**0.5])
    assert evaluate("DISCOUNTED_RESERVE", [230, 60], 0.03, "reserve", "spread=0.02") == pytest.approx(expected)
    assert evaluate("DISCOUNTED_RESERVE", [230, 60], 0, "duration") == pytest.approx((115 + 90) / 290)


def test_a_curve_has_constant_forward_rates_and_a_flat_end():
    flows = [100, 100, 100, 100]
    at_ends = evaluate("DISCOUNTED_RESERVE", flows, [0.01, 0.02, 0.03], None, "timing=end")
    assert column(at_ends, "Discount factor") == pytest.approx([1.01**-1, 1.02**-2, 1.03**-3, 1.03**-4])
    sparse = evaluate("DISCOUNTED_RESERVE", flows, [["Years", "Rate"], [1, 0.01], [3, 0.03]], None, "timing=end")
    assert column(sparse, "Discount factor")[1] == pytest.approx((1.01**-1 * 1.03**-3) ** 0.5)


@pytest.mark.parametrize("seed", range(3))
def test_discounting_at_the_rate_of_inflation_gives_back_the_reserve(seed):
    paid = random_triangle(seed)
    estimate = chain_ladder(paid, tail=1.1)
    inflated = cash_flows(paid, estimate, inflation=0.07, tail_years=5)
    assert discounted_reserve(inflated, 0.07).number("reserve") == pytest.approx(estimate.total_reserve)


def test_a_total_among_the_payments_is_flagged():
    assert "total" in evaluate("DISCOUNTED_RESERVE", [230, 60, 290], 0.05, "notes")[0][0]


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (("CASH_FLOWS", PAID, ["Reserve", 0, 30, 260]), "not the reserves"),
        (("CASH_FLOWS", PAID, [["Origin", "Ultimate"], [2020, 1], [2021, 2], [2022, 3]]), "same origins"),
        (("CASH_FLOWS", PAID, [["Origin", "Ultimate"], [2021, 1], [2022, "#N/A"], [2023, 3]]), "row 3.*#N/A"),
        (("CASH_FLOWS", PAID, PAID), "every future cell"),
        (("CASH_FLOWS", PAID, None, [[2021, 9, 9, 9], [2022, 8, 8, 8], [2023, 7, 7, 7]]), "latest paid"),
        (("CASH_FLOWS", PAID, None, None, 3), "0.03"),
        (("CONSTANT_PRICES", PAID, [0.02, 0.03]), "3 years"),
        (("CONSTANT_PRICES", typed("_ 150 165 / 110 170 / 120"), 0.02), "origin 1, age 1"),
        (("DISCOUNTED_RESERVE", [230, 60], 3), "0.03"),
        (("DISCOUNTED_RESERVE", [230, 60], [[2, 0.01], [1, 0.02]]), "rising"),
        (("DISCOUNTED_RESERVE", [["Years", "Cash flow"], [1, 5]], 0.03, None, "timing=end"), "already dates"),
    ],
)
def test_refusals(call, reason):
    with pytest.raises(InputError, match=reason):
        evaluate(*call)
