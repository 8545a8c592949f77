import datetime as dt

import pytest

from tests.support import typed
from xl_actuarial import InputError, Triangle

THREE = typed("100 150 165 / 110 176 / 120")


@pytest.mark.parametrize(
    ("origins", "ages", "months", "valuation", "latest_ages", "earned"),
    [
        ((2022, 2023, 2024), None, 12, "2024-12-31", [36, 24, 12], 1),
        (("AY 2022", "AY 2023", "AY 2024"), (0, 1, 2), 12, "2024-12-31", [36, 24, 12], 1),
        ((2022, 2023, 2024), ("6m", "18m", "30m"), 12, "2024-06-30", [30, 18, 6], 0.5),
        (("T3 2023", "T4 2023", "T1 2024"), (1, 2, 3), 3, "2024-03-31", [9, 6, 3], 1),
        (("2023-06-30", "2023-12-31", "2024-06-30"), (6, 12, 18), 6, "2024-06-30", [18, 12, 6], 1),
        ((dt.date(2023, 12, 1), dt.date(2024, 1, 1), dt.date(2024, 2, 1)), None, 1, "2024-02-29", [3, 2, 1], 1),
        ((202311, 202312, 202401), None, 1, "2024-01-31", [3, 2, 1], 1),
        # Ages that contradict the outline are only counted.
        ((2022, 2023, 2024), (12, 24, 120), 12, "2024-12-31", [36, 24, 12], 1),
    ],
)
def test_labels_give_the_calendar(origins, ages, months, valuation, latest_ages, earned):
    dates = Triangle(THREE, origins, ages).dates
    assert (dates.months, dates.valuation.isoformat(), dates.pooled) == (months, valuation, None)
    assert dates.latest_ages.tolist() == latest_ages
    assert dates.earned.tolist() == [1, 1, earned]


@pytest.mark.parametrize("origins", [None, ("a", "b", "c"), ("N-2", "N-1", "N"), (2024, 2023, 2022)])
def test_without_dates_rows_are_counted(origins):
    triangle = Triangle(THREE, origins)
    assert triangle.dates is None
    assert triangle.calendar.tolist() == [[-2, -1, 0], [-1, 0, 1], [0, 1, 2]]


def test_an_absent_origin_and_a_pooled_row():
    triangle = Triangle(typed("_ 9 / 1 2 3 4 / 1 2 / 1"), ("Prior", 2021, 2023, 2024))
    assert triangle.dates.pooled == 0
    assert (triangle.dates.starts[1:] // 12).tolist() == [2021, 2023, 2024]
    assert triangle.calendar[1:, 0].tolist() == [-3, -1, 0]
    assert triangle.warnings() == ()


def test_a_partial_diagonal():
    triangle = Triangle(THREE, (2022, 2023, 2024), valued_at=dt.date(2024, 3, 31))
    assert triangle.dates.latest_ages.tolist() == [27, 15, 3]
    assert triangle.dates.shortfall.tolist() == [0.75] * 3
    assert triangle.covered.tolist() == [1, 1, 0.25]
    with pytest.raises(InputError, match="origins that are periods"):
        Triangle(THREE, valued_at=dt.date(2024, 3, 31))
