import numpy as np
import pytest

import xl_actuarial as xa
from tests.support import random_triangle, typed

PAID = typed("AY 12 24 36 / 2022 100 150 165 / 2023 110 176 / 2024 120")
INCURRED = typed("AY 12 24 36 / 2022 190 180 171 / 2023 210 200 / 2024 220")
ULTIMATES = typed("165 171 / 190 200 / 200 240")
OPTIONS = {
    "Volume-weighted": {},
    "Simple": {"average": "simple"},
    "Latest 3": {"periods": 3},
    "Latest 5": {"periods": 5},
    "Without extremes": {"average": "simple", "drop_high": 1, "drop_low": 1},
    "Geometric": {"average": "geometric"},
}


@pytest.mark.parametrize("seed", range(3))
def test_each_average_is_the_factor_of_its_options(seed):
    triangle, exclude = random_triangle(seed), ["6:1", "2:3"]
    table = xa.factor_averages(triangle, exclude=exclude).table()
    for name, options in OPTIONS.items():
        assert table[name] == pytest.approx(xa.fit_pattern(triangle, exclude=exclude, **options).factors)


@pytest.mark.parametrize(
    "over", [typed("_ / 199 / _"), typed("_ 199 _"), typed("2023 199"), typed("Typed / _ / 199 / _")]
)
def test_weights_and_a_typed_ultimate_by_hand(over):
    table = xa.evaluate(
        "SELECT_ULTIMATES", PAID, ULTIMATES, typed("_ 1 / 0.5 0.5 / 0.25 0.75"), over, INCURRED, "selection"
    )
    assert [row[3] for row in table[1:]] == [171, 199, 230, 600]
    assert table[-1][4:] == pytest.approx([461, 130, 9, 139])


def test_blank_weights_keep_their_place_and_headers_name_methods():
    assert xa.evaluate("SELECT_ULTIMATES", PAID, ULTIMATES, typed("1 _ / 1 _ / 1 _"), None, None, "ultimate") == 555
    assert xa.evaluate("SELECT_ULTIMATES", PAID, ULTIMATES, typed("_ 1"), None, None, "ultimate") == 611
    compared = xa.evaluate(
        "COMPARE_METHODS", PAID, INCURRED, None, None, "ultimates", "methods=chain_ladder, case_reserves"
    )
    weights = [["Case reserves", "Chain ladder"], [1.0, 0.0]]
    assert xa.evaluate("SELECT_ULTIMATES", PAID, compared, weights, None, None, "ultimate") == 591


def test_doubts_are_warnings_and_faults_are_refused():
    assert "do not add up" in xa.evaluate("SELECT_ULTIMATES", PAID, ULTIMATES, [[0.5, 0.6]], None, None, "status")
    for weights, words in (
        ([[1.5, -0.5]], "negative"),
        ([[0.2, 0.3, 0.5]], "3 columns"),
        (typed("1 0 / 1 0"), "2 rows"),
    ):
        with pytest.raises(xa.InputError, match=words):
            xa.evaluate("SELECT_ULTIMATES", PAID, ULTIMATES, weights)


def test_the_accounts_take_a_selection():
    summary = xa.evaluate("SELECT_ULTIMATES", PAID, ULTIMATES, [[0.0, 1.0]], None, None, None, "se=20")
    assert xa.evaluate("CASH_FLOWS", PAID, summary, None, None, "reserve") == pytest.approx(150)
    expected = pytest.approx(20 * 0.6744897502)
    assert xa.evaluate("RISK_ADJUSTMENT", summary, 0.75, None, "adjustment", "distribution=normal") == expected
    chosen = xa.evaluate("SELECT_METHODS", PAID, "chain_ladder")
    assert xa.evaluate("RISK_ADJUSTMENT", chosen, 0.75, None, "adjustment", "distribution=normal; se=20") == expected
    assert (
        xa.evaluate(
            "RISK_ADJUSTMENT", xa.evaluate("SELECT_ULTIMATES", PAID, ULTIMATES, [[0.0, 1.0]]), 0.9, None, "adjustment"
        )
        > 0
    )


def test_select_methods_takes_choices_on_incurred():
    def ultimate(method, options):
        return xa.evaluate("SELECT_METHODS", PAID, method, INCURRED, [[300.0]] * 3, 0.7, "ultimate", options)

    options = "incurred_exclude=2022:12; incurred_factors=24:0.9; incurred_tail=1.1"
    assert ultimate("incurred_chain_ladder", options) == pytest.approx(
        1.1 * np.dot([171, 200, 220], [1, 0.9, 0.9 * 200 / 210])
    )
    assert (
        ultimate("incurred_bornhuetter_ferguson", "") < 591 == ultimate("incurred_bornhuetter_ferguson", "floor=true")
    )
