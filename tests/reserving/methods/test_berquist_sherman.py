import numpy as np
import pytest

from tests.reserving.settlement_example import example_files
from tests.support import EXAMPLES, typed, upper
from xl_actuarial import InputError, chain_ladder
from xl_actuarial.reserving.methods.berquist_sherman import berquist_sherman_incurred, berquist_sherman_paid

PAID, CLOSED = typed("100 400 500 / 110 480 / 200"), typed("40 80 100 / 40 90 / 50")
INCURRED, REPORTED = typed("400 520 500 / 470 590 / 805"), typed("100 100 100 / 100 100 / 100")
ORIGIN, AGE = np.arange(6)[:, None], np.arange(6)


def test_settlement_by_hand():
    # The latest rates are 50%, 90% and 100%, so origin 1 moves a quarter and a half of the way to its next point.
    exponential = berquist_sherman_paid(PAID, CLOSED, REPORTED).adjusted.values
    assert exponential[0] == pytest.approx([100 * 4**0.25, 400 * 1.25**0.5, 500])
    linear = berquist_sherman_paid(PAID, CLOSED, REPORTED, interpolation="linear")
    assert linear.adjusted.values[:2, :2] == pytest.approx(np.array([[175, 450], [184, 480]]))
    assert linear.ultimate[-1] == pytest.approx(200 * 930 / 359 * 500 / 450)


def test_case_adequacy_by_hand():
    # The latest averages are 605 / 50 = 12.1 and 110 / 10 = 11.
    result = berquist_sherman_incurred(PAID, INCURRED, CLOSED, REPORTED, trend=0.1)
    assert result.adjusted.values[0] == pytest.approx([100 + 60 * 10, 400 + 20 * 10, 500])
    assert result.adjusted.values[1, :2] == pytest.approx([110 + 60 * 11, 590])
    assert result.reserve[1] == pytest.approx(590 * 500 / 600 - 480)


def test_the_true_ultimate_is_recovered_after_both_changes():
    counts, severity, recent = 100.0 + 10 * ORIGIN, 50 * 1.05**ORIGIN, ORIGIN + AGE >= 4
    rate = np.where(AGE == 5, 1.0, 1 - 0.6 ** (AGE + 1 + 0.5 * recent))
    closed, reported = counts * rate, counts * np.ones(6)
    paid = closed * severity
    incurred = paid + (reported - closed) * severity * np.where(recent, 0.9, 0.6)
    paid, incurred, closed, reported = map(upper, (paid, incurred, closed, reported))
    truth = (counts * severity).ravel()
    assert chain_ladder(paid).ultimate[-1] > 1.1 * truth[-1]
    assert berquist_sherman_paid(paid, closed, reported, interpolation="linear").ultimate == pytest.approx(truth)
    both = berquist_sherman_incurred(paid, incurred, closed, reported, settlement=True, interpolation="linear")
    assert both.ultimate == pytest.approx(truth)
    assert both.number("trend") == pytest.approx(0.05)


def test_an_origin_without_claims_leaves_its_age_alone():
    paid, closed, reported = ([*rows[:2], [0]] for rows in (PAID, CLOSED, REPORTED))
    result = berquist_sherman_paid(paid, closed, reported)
    assert result.adjusted.values[:, 0] == pytest.approx([100, 110, 0])
    assert result.reserve[-1] == 0


def test_swapped_counts_and_a_trend_in_points_are_refused():
    with pytest.raises(InputError, match="origin 1, age 1"):
        berquist_sherman_paid(PAID, REPORTED, CLOSED)
    with pytest.raises(InputError, match=r"500\.0%"):
        berquist_sherman_incurred(PAID, INCURRED, CLOSED, REPORTED, trend=5)


def test_the_example_files_are_those_of_the_generator():
    assert {name: (EXAMPLES / name).read_text(encoding="utf-8") for name in example_files()} == example_files()
