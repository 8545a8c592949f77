import datetime as dt

import pytest

from tests.support import EXAMPLES, grid, typed
from xl_actuarial import InputError, evaluate

LISTING = grid(EXAMPLES / "synthetic_claims_listing.csv")


def built(options):
    return evaluate("TRIANGLE", LISTING, None, options)


def assert_same(found, expected):
    assert len(found) == len(expected)
    for ours, theirs in zip(found, expected, strict=True):
        assert ours == pytest.approx(theirs, abs=1e-6)


def test_increments_and_back():
    steps = evaluate("TRIANGLE_INCREMENTAL", typed("100 150 165 / 110 170 / 120"))
    assert steps[1:] == [[1, 100, 50, 15], [2, 110, 60, ""], [3, 120, "", ""]]
    assert evaluate("TRIANGLE_CUMULATIVE", steps)[1:] == [[1, 100, 150, 165], [2, 110, 170, ""], [3, 120, "", ""]]


def test_missing_history_leaves_increments_blank():
    assert evaluate("TRIANGLE_INCREMENTAL", typed("_ 150 165 / 110 170 / 120"))[1] == [1, "", "", 15]


@pytest.mark.parametrize(
    ("fine", "grain", "age_grain", "valuation", "year_end"),
    [
        ("quarterly", "yearly", "yearly", "2024-12-31", 12),
        ("quarterly", "yearly", "yearly", "2024-06-30", 12),
        ("quarterly", "yearly", "quarterly", "2024-08-31", 12),
        ("quarterly", "yearly", "half_yearly", "2024-09-30", 6),
        ("monthly", "quarterly", "quarterly", "2022-05-15", 12),
        ("half_yearly", "yearly", "yearly", "2024-03-31", 4),
    ],
)
def test_a_change_of_grain_equals_building_at_that_grain(fine, grain, age_grain, valuation, year_end):
    common = f"valuation={valuation}; year_end={year_end}"
    found = evaluate("TRIANGLE_GRAIN", built(f"grain={fine}; {common}"), grain, age_grain, None, f"year_end={year_end}")
    assert_same(found, built(f"grain={grain}; age_grain={age_grain}; {common}"))


def test_yearly_origins_lose_their_quarterly_ages():
    found = evaluate("TRIANGLE_GRAIN", typed("10 20 30 40 50 60 / 12 24"), None, None, None, "from_grain=yearly")
    assert found == [["Origin", 6, 18], [1, 20, 60], [2, 24, ""]]


@pytest.mark.parametrize(
    ("options", "now", "then"),
    [
        ("grain=yearly", "2024", 2022),
        ("age_grain=quarterly", "2024", dt.datetime(2022, 3, 31)),
        ("grain=quarterly", "2024", "2021Q2"),
        ("grain=yearly", "2024-06-15", "15/06/2022"),
    ],
)
def test_as_at_equals_building_at_that_date(options, now, then):
    found = evaluate("TRIANGLE_AS_AT", built(f"{options}; valuation={now}"), then)
    assert_same(found, built(f"{options}; valuation={then}"))


def test_diagonals_back():
    found = evaluate("TRIANGLE_AS_AT", typed("100 150 165 / 110 170 / 120"), None, None, "back=1")
    assert found[1:] == [[1, 100, 150], [2, 110, ""]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (("TRIANGLE_AS_AT", built(""), "2022-06-30"), "not valued at 2022-06-30.*2021-12-31, 2022-12-31"),
        (("TRIANGLE_AS_AT", built("")), "either a valuation"),
        (("TRIANGLE_AS_AT", built("year_end=6"), "2022-12-31"), "year_end"),
        (("TRIANGLE_AS_AT", typed("100 150 / 110"), 2020), "option back"),
        (("TRIANGLE_AS_AT", typed("100 150 / 110"), None, None, "back=2"), "Nothing was known"),
        (("TRIANGLE_GRAIN", built(""), "quarterly"), "finer grain"),
        (("TRIANGLE_GRAIN", typed("100 150 / 110")), "from_grain"),
        (("TRIANGLE_GRAIN", built("grain=quarterly"), None, None, None, "year_end=4"), "straddle"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        evaluate(*call)
