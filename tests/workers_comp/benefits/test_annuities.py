import numpy as np
import pytest

from tests.support import THESES, assert_matches, by_label, grid, recomputed
from xl_actuarial import InputError, evaluate
from xl_actuarial.functions.evaluation import run

LIFE = grid(THESES / "workers_comp" / "life_table_pf6064.csv")


@pytest.mark.parametrize(
    ("scale", "regime", "end", "count"),
    [("orphan_scale_old_law", "dahir_1963", 16, 21), ("orphan_scale_law_18_12", "law_18_12", 21, 26)],
)
def test_the_47_orphan_prices(scale, regime, end, count):
    expected = recomputed("workers_comp", "annuity", scale, "price")
    prices = {age: evaluate("ANNUITY_PRICE", int(age), max(end - int(age), 1)) for age in expected}
    assert len(prices) == count
    assert_matches(prices, expected, rel=0, abs=5e-6)
    shown = {age: price for age, price in by_label(run("ORPHAN_SCALE").table(), regime).items() if price is not None}
    assert shown == pytest.approx(expected, abs=5e-6)


def test_whole_life_prices():
    assert [evaluate("ANNUITY_PRICE", age) for age in (30, 40, 60)] == pytest.approx(
        [23.2066, 20.8372, 13.9826], abs=5e-5
    )
    assert evaluate("ANNUITY_PRICE", 40, 500) == evaluate("ANNUITY_PRICE", 40)
    assert evaluate("ANNUITY_PRICE", 40, 0) == 0


def test_a_small_table_by_hand():
    table = "lx=100, 80, 40, 0; first_age=60; interest=10%; loading=0; frequency=1"
    assert evaluate("ANNUITY_PRICE", 60, None, table) == pytest.approx(0.8 / 1.1 + 0.4 / 1.21)
    assert evaluate("ANNUITY_PRICE", 60, 2, table + "; timing=advance") == pytest.approx(1 + 0.8 / 1.1)
    assert evaluate("ANNUITY_PRICE", 60, 1, table + "; deferred=1") == pytest.approx(0.4 / 1.21)
    columns = run("COMMUTATION_TABLE", [["age", "qx"], [0, 0.2], [1, 0.5], [2, 1]], options="interest=0").table()
    assert (columns["Dx"], columns["Nx"]) == ([1e6, 8e5, 4e5], [22e5, 12e5, 4e5])


def test_the_shipped_table_is_the_published_one_and_prices_fall_with_interest():
    assert evaluate("COMMUTATION_TABLE") != evaluate("COMMUTATION_TABLE", None, None, "interest=0.02")
    assert evaluate("COMMUTATION_TABLE") == evaluate("COMMUTATION_TABLE", LIFE)
    prices = [evaluate("ANNUITY_PRICE", 45, None, f"interest={rate}") for rate in (-0.01, 0, 0.02, 0.05)]
    assert (np.diff(prices) < 0).all()


def test_capitals_list_the_rows_that_they_cannot_price():
    annuities = [["Âge", "Rente", "term"], [40, 1000, None], [130, 1000, None], [0, 100, 16]]
    result = run("ANNUITY_CAPITAL", annuities)
    assert result.table()["Capital"][-1] == pytest.approx(20_837.2 + 1234.012, abs=0.05)
    with pytest.raises(InputError, match="row 3"):
        evaluate("ANNUITY_CAPITAL", annuities, None, "capital")
    assert evaluate("ANNUITY_CAPITAL", [["age", "annuity"], [40, 10]], None, "capital") == pytest.approx(208.372)
    assert (result.table("audit")["Row"], result.table("audit")["Column"]) == ([3], ["Âge"])
    assert "row 3" in result.notes[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((107,), "ages 0 to 106"),
        ((-1,), "age must"),
        ((40.5,), "whole number"),
        ((40, -2), "term must"),
        ((40, None, "interest=3.5"), "interest must"),
        ((0, None, "lx=100, 90, 80"), "lives left"),
        ((0, None, "lx=100, 110, 0"), "never rise"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        evaluate("ANNUITY_PRICE", *arguments)
