import numpy as np
import pytest

from tests.support import random_triangle, upper
from xl_actuarial import InputError, Triangle, chain_ladder, evaluate, taylor
from xl_actuarial.reserving.accounts.reserve_movement import actual_vs_expected, reserve_movement

# Factors 1.5 and 1.1: reserves of 0, 30 and 260, of which 30 and 200 fall due in the year.
BEFORE = [["Origin", 1, 2, 3], [2021, 100, 150, 165], [2022, 200, 300, None], [2023, 400, None, None]]
NOW = [
    ["Origin", 1, 2, 3, 4],
    [2021, 100, 150, 165, 165],
    [2022, 200, 300, 345, None],
    [2023, 400, 650, None, None],
    [2024, 500, None, None, None],
]


def test_actual_against_expected_by_hand():
    table = evaluate("ACTUAL_VS_EXPECTED", BEFORE, NOW)
    assert table[2:] == [
        pytest.approx([2022, 30, 45, 15, 1.5]),
        pytest.approx([2023, 200, 250, 50, 1.25]),
        pytest.approx(["Total", 230, 295, 65, 295 / 230]),
    ]


def test_movement_by_hand():
    table = evaluate("RESERVE_MOVEMENT", BEFORE, NOW, None, [165, 345, 730, 900])
    assert table[0][2:-1] == ["Payments", "New origins", "Experience", "Data changes", "Assumptions"]
    # 2023 paid 50 more than expected, which the old factor of 1.1 makes 55; the new ultimate adds 730 - 715.
    assert table[3] == pytest.approx([2023, 260, -250, 0, 55, 0, 15, 80])
    assert table[4] == pytest.approx([2024, 0, -500, 900, 0, 0, 0, 400])
    fixed = evaluate("RESERVE_MOVEMENT", BEFORE, NOW, None, [165, 345, 730, 900], None, "rescale=false")
    assert fixed[3] == pytest.approx([2023, 260, -250, 0, 50, 0, 20, 80])
    assert evaluate("RESERVE_MOVEMENT", BEFORE, NOW, None, [165, 345, 730, 900], "prior_years") == pytest.approx(85)


def test_unchanged_factors_leave_no_change_of_assumptions_even_with_restated_history():
    now = [*NOW[:3], [2023, 420, 650, None, None], NOW[4]]
    summary = evaluate("CHAINLADDER", now, None, "factors=1.5, 1.1, 1")
    table = evaluate("RESERVE_MOVEMENT", BEFORE, now, evaluate("CHAINLADDER", BEFORE), summary)
    assert table[3] == pytest.approx([2023, 260, -230, 0, 33, 2, 0, 65])
    assert any(
        "2023 have been restated" in note
        for (note,) in evaluate("ACTUAL_VS_EXPECTED", BEFORE, now, None, None, "notes")
    )


def test_an_origin_that_leaves_a_rolling_triangle_is_a_data_change():
    now = [row[:4] for row in (NOW[0], *NOW[2:])]
    table = evaluate("RESERVE_MOVEMENT", BEFORE, now, [175, 330, 660])
    assert table[1] == pytest.approx([2021, 10, 0, 0, 0, -10, 0, 0])


@pytest.mark.parametrize(("seed", "elapsed"), [(0, 1), (1, 2), (2, 3)])
def test_movements_sum_to_the_change(seed, elapsed):
    now = random_triangle(seed)
    before = upper(now.values[:-elapsed, :-elapsed])
    old, new = chain_ladder(before, tail=1.05), taylor(now)
    result = reserve_movement(before, now, old, new)
    opening, *causes, closing = result.table("causes")["Amount"]
    assert (opening, closing) == pytest.approx((old.total_reserve, new.total_reserve))
    assert opening + sum(causes) == pytest.approx(closing)
    assert causes[0] == pytest.approx(before.latest.sum() - now.latest.sum())
    assert result.number("prior_years") == pytest.approx(new.ultimate[:-elapsed].sum() - old.ultimate.sum())


def test_a_quarter_later_with_yearly_origins():
    before = Triangle([[10, 20, 30, 40, 50, 60], [12, 24]])
    now = Triangle([[10, 20, 30, 40, 50, 60, 61], [12, 24, 33]])
    assert np.array(actual_vs_expected(before, now).table().rows()[1][1:3]) == pytest.approx([12, 9])


def test_refusals():
    with pytest.raises(InputError, match="later"):
        evaluate("ACTUAL_VS_EXPECTED", NOW, BEFORE)
    with pytest.raises(InputError, match="share origins"):
        evaluate("RESERVE_MOVEMENT", BEFORE, [row[1:] for row in NOW[1:]])
