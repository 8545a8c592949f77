import numpy as np
import pytest

from xl_actuarial.core.grouping import distinct, first_rows, group_rows


@pytest.mark.parametrize("seed", range(20))
def test_distinct_values_are_those_of_numpy(seed):
    random = np.random.default_rng(seed)
    whole = random.integers(-3, 10 ** random.integers(1, 7), random.integers(0, 200))
    for values in (whole, whole.astype(np.int32), whole * 1.0, whole / 4, whole * 1e16, np.append(whole, np.nan)):
        for found, expected in zip(distinct(values), np.unique(values, return_inverse=True), strict=True):
            np.testing.assert_array_equal(found, expected, strict=True)


@pytest.mark.parametrize("width", [1, 3, 40])
def test_rows_are_numbered_in_sorted_order(width):
    rows = np.random.default_rng(width).integers(-1, 4, (50, width)).repeat(2, axis=0)
    found, firsts, codes = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    numbers, count = group_rows([rows[:, 0] / 3, *rows.T[1:]], len(rows))
    assert (numbers.tolist(), count) == (codes.ravel().tolist(), len(found))
    assert first_rows(numbers, count).tolist() == firsts.tolist()
