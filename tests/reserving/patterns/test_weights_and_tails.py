import numpy as np
import pytest

from tests.support import EXAMPLES, assert_matches, by_label, grid, public, recomputed, reference, triangle, typed
from xl_actuarial import InputError, chain_ladder, evaluate
from xl_actuarial.functions.evaluation import run
from xl_actuarial.reserving.methods.tail_fit import tail_fit

BARE = typed("100 120 132 140 / 200 300 360 / 100 200 / 50")
LABELLED = [["Origin", 12, 24, 36, 48], *([2020 + i, *row] for i, row in enumerate(BARE))]


def first_factor(cells, weights, options=None):
    return evaluate("WEIGHTED_CHAINLADDER", cells, typed(weights), "factors", options)[1][1]


def test_the_thesis_weights_give_its_reserves():
    data = [grid(EXAMPLES / f"hgv_{name}.csv") for name in ("paid_cumulative", "calendar_weights")]
    table = run("WEIGHTED_CHAINLADDER", *data, options="average=simple").table()
    expected = recomputed("motor", "hgv", "chain_ladder_calendar_weights", "reserve")
    assert_matches(by_label(table, "Reserve"), expected, 1e-7)
    assert "average=simple" in run("WEIGHTED_CHAINLADDER", *data).notes[0]


@pytest.mark.parametrize("cells", [BARE, LABELLED])
@pytest.mark.parametrize(
    "weights",
    [
        "1 1 1 / 0 1 / 1",
        "1 1 1 1 _ / 0 1 1 / 1 1 / 1 / _",
        "Origin 12 24 36 / 2020 1 1 1 / 2021 0 1 / 2022 1",
        "_ 12 24 36 48 / 2020 1 1 1 / 2021 0 1 / 2022 1 / 2023",
        "Year 12-24 24-36 36-48 / 2020 1 1 1 / 2021 0 1 / 2022 1",
        "2020 1 1 1 / 2021 0 1 / 2022 1",
        "a b c / 1 1 1 / 0 1 / 1",
    ],
)
def test_weights_with_any_labels(cells, weights):
    assert first_factor(cells, weights) == pytest.approx(320 / 200)


@pytest.mark.parametrize(
    ("weights", "match"),
    [
        ("Origin 12 24 36 / 2021 1 1 1 / 2022 0 1 / 2023 1", "not those of the triangle"),
        ("Origin 24 36 48 / 2020 1 1 1 / 2021 0 1 / 2022 1", "not those of the triangle"),
        ("12 24 36 / 1 1 1 / 0 1 / 1", "ages or weights"),
        ("1 1 1 / _ 1 / 1", "origin 2021, age 12"),
        ("1 1 1 / -1 1 / 1", "origin 2021, age 12"),
        ("1 1 1 / 1 #REF! / 1", "#REF!"),
    ],
)
def test_doubtful_weights_are_refused(weights, match):
    with pytest.raises(InputError, match=match):
        first_factor(LABELLED, weights)


def test_a_median_refuses_weights_that_it_would_ignore():
    with pytest.raises(InputError, match="median"):
        first_factor(BARE, "3 1 1 / 1 1 / 1", "average=median")


def test_tail_curves_match_the_reference():
    paid = triangle(public("raa.csv"))
    table = tail_fit(paid).table()
    for row, curve in enumerate(("exponential", "inverse_power", "weibull")):
        for quantity, column in (("tail", "Tail factor"), ("slope", "Slope"), ("intercept", "Intercept")):
            expected = reference("raa", "tail_curve", f"curve={curve};periods=100", quantity)[""]
            assert table[column][row] == pytest.approx(expected, rel=1e-9)
        assert table["Reserve"][row] == pytest.approx(chain_ladder(paid, tail=curve).total_reserve)


def test_the_points_are_shown_and_a_curve_that_fails_gives_its_reason():
    row = list(100 * np.cumprod([1, 1.4, 1.2, 1.1, 1.05, 1.000001]))
    result = tail_fit([row, row[:1]], tail_exclude=["5"])
    assert result.table("points")["In tail fit"] == [1, 1, 1, 1, 0]
    assert result.table()["Tail factor"][0] == pytest.approx(1.0252, abs=5e-5)
    assert result.table()["R²"][0] == pytest.approx(1)
    short = tail_fit(typed("100 150 / 110")).table()
    assert short["Tail factor"] == [None, None, None, 1.5]
    assert "two factors" in short["Note"][0]
