import numpy as np
import pandas as pd
import pytest

from tests.support import typed
from xl_actuarial import InputError, Triangle, chain_ladder


def test_zero_is_an_amount_and_a_blank_is_not():
    triangle = Triangle(typed("100 150 165 / 0 0 / 120"))
    assert triangle.latest.tolist() == [165, 0, 120]
    assert triangle.latest_age.tolist() == [2, 1, 0]


def test_missing_early_history():
    triangle = Triangle(typed("_ 150 165 / 110 170 / 120"))
    np.testing.assert_array_equal(triangle.increments, np.array(typed("_ _ 15 / 110 60 _ / 120 _ _"), dtype=float))
    assert "origin 1, age 1" in triangle.warnings()[0]


@pytest.mark.parametrize(
    ("text", "step", "last_column"),
    [("1 2 / 1 2 / 1 2 / 1", 1, [-2, -1, 0, 1]), ("1 2 3 4 5 6 / 1 2", 4, [0, 4]), ("1 2 3 4 / 1 2 3", 1, [0, 1])],
)
def test_calendar_periods_follow_the_outline(text, step, last_column):
    triangle = Triangle(typed(text))
    assert (triangle.ages_per_origin, triangle.calendar[:, -1].tolist()) == (step, last_column)
    assert not triangle.off_diagonal.any()


def test_an_origin_that_stops_early_is_named():
    assert "Origin 2 stops" in Triangle(typed("1 2 3 4 5 / 1 2 3 / 1 2 3 / 1 2 / 1")).warnings()[0]


def test_increments_accumulate_and_a_blank_one_is_refused():
    assert Triangle.from_incremental(typed("100 50 / 110")).latest.tolist() == [150, 110]
    with pytest.raises(InputError, match="origin 1, age 2"):
        Triangle.from_incremental(typed("100 _ 5 / 110 60 / 120"))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(([[1, 2], [None]],), "Origin 2 has no value"), (([[1], [2]], [2020, 2020]), "twice"), (([["a"]],), "numbers")],
)
def test_refusals(arguments, words):
    with pytest.raises(InputError, match=words):
        Triangle(*arguments)


def test_frames_in_and_out_and_results_are_frozen():
    frame = pd.DataFrame({12: [100, 110], 24: [150, np.nan]}, index=[2023, 2024])
    result = chain_ladder(frame)
    assert result.to_frame().set_index("Origin").loc[2024, "Reserve"] == pytest.approx(55)
    with pytest.raises(AttributeError):
        result.ultimate = None
    with pytest.raises(ValueError, match="read-only"):
        result.triangle.values[0, 0] = 1
