"""Slips of the user that would otherwise give a wrong number without a word."""

import numpy as np
import pytest

from tests.support import EXAMPLES, cas_squares, grid, random_triangle, upper
from xl_actuarial import InputError, Triangle, evaluate
from xl_actuarial.reserving.basics.triangle_pairs import check_same_basis

PAID, INCURRED, PREMIUM = (
    grid(EXAMPLES / f"hgv_{name}.csv") for name in ("paid_cumulative", "incurred_cumulative", "premium")
)


def increments(cells):
    steps = np.diff(np.array([row[1:] for row in cells[1:]], dtype=float), prepend=0.0)
    return [[None if np.isnan(step) else float(step) for step in row] for row in steps]


def notes(name, *arguments, options=None):
    return " ".join(row[0] for row in evaluate(name, *arguments, "notes", options))


@pytest.mark.parametrize(("name", "blanks"), [("MUNICH", 0), ("SETTLEMENT_PATTERN", 0), ("INCURRED_PROJECTION", 3)])
def test_incremental_applies_to_both_triangles(name, blanks):
    rest = *[None] * blanks, "reserve"
    both = evaluate(name, increments(PAID), increments(INCURRED), *rest, "incremental=true")
    assert both == pytest.approx(evaluate(name, PAID, INCURRED, *rest))
    with pytest.raises(InputError, match="cumulated twice"):
        evaluate(name, increments(PAID), INCURRED, *rest, "incremental=true")


def test_no_real_pair_is_taken_as_cumulated_twice():
    refused = []
    for key, square in cas_squares().items():
        try:
            check_same_basis(upper(square["paid"]), upper(square["incurred"]))
        except InputError:
            refused.append(key)
    assert not refused


@pytest.mark.parametrize("name", ["LOSS_RATIO_METHOD", "BORNHUETTER_FERGUSON", "BENKTANDER"])
def test_a_loss_ratio_in_points_is_refused_but_a_cost_per_exposure_is_not(name):
    with pytest.raises(InputError, match=r"0\.75 or 75%"):
        evaluate(name, PAID, PREMIUM, 41, "reserve")
    exposure = [[premium / 100] for _, premium in PREMIUM[1:]]
    assert evaluate(name, PAID, exposure, 41, "reserve") == pytest.approx(
        evaluate(name, PAID, PREMIUM, 0.41, "reserve")
    )


def test_curve_options_without_a_curve_are_noted():
    assert "tail_periods has no effect" in notes("CHAINLADDER", PAID, options="tail_periods=10")
    assert "tail_from has no effect" in notes("MACK", PAID, options="tail=1.05; tail_from=5")
    assert "no effect" not in notes("CHAINLADDER", PAID, options="tail=exponential; tail_from=5")
    assert "no effect" not in notes("TAIL_FIT", PAID, options="tail_from=5")


def test_options_that_no_chosen_method_takes_are_noted():
    arguments = PAID, "chain_ladder", None, None, None
    assert "options inflation" in notes("SELECT_METHODS", *arguments, options="inflation=0.05")
    assert "options decay" in notes("COMPARE_METHODS", PAID, None, None, None, options="methods=mack; decay=0.5")


def test_a_given_capital_takes_no_level():
    with pytest.raises(InputError, match="capital is given"):
        evaluate("RISK_MARGIN", [[100], [50]], 0.06, None, None, "margin", "level=0.99")


def test_taylor_says_that_a_rate_is_per_quarter():
    assert "4 periods" in notes("TAYLOR", grid(EXAMPLES / "synthetic_quarterly_paid.csv"), 0.05)
    assert "periods" not in notes("TAYLOR", PAID, 0.05)


def test_a_bare_column_of_quarterly_payments_is_discounted_by_the_quarter():
    value = evaluate("DISCOUNTED_RESERVE", [[100], [50]], 0.04, "reserve", "ages_per_year=4; timing=end")
    assert value == pytest.approx(100 / 1.04**0.25 + 50 / 1.04**0.5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["MACK", "MACK_BOOTSTRAP", "ONE_YEAR_RISK"])
@pytest.mark.parametrize("tiny", [1e-300, 1e-150, 0.1 + 0.2 - 0.3, -1e-12])
@pytest.mark.parametrize("options", [None, "average=simple"])
def test_a_rounding_residue_counts_as_zero(name, tiny, options):
    def error(first):
        values = [[100, 150, 165, 170], [first, 60, 70, None], [120, 170, None, None], [130, None, None, None]]
        return evaluate(name, Triangle(values), "se", options)

    assert error(tiny) == pytest.approx(error(0))


def test_the_incurred_projection_shows_its_ratios():
    paid = random_triangle(1)
    shown = evaluate("INCURRED_PROJECTION", paid, paid, None, None, None, "ratios_used", "periods=3")
    assert shown == evaluate("CHAINLADDER", paid, "ratios_used", "periods=3")


def test_reserves_given_for_ultimates_are_refused():
    summary = evaluate("CHAINLADDER", PAID)[1:-1]
    with pytest.raises(InputError, match="If they are reserves"):
        evaluate("CASH_FLOWS", PAID, [[row[3]] for row in summary], None, None, "reserve")
    halved = [["Origin", "Ultimate"], *([row[0], row[1] / 2] for row in summary)]
    expected = -sum(row[1] for row in summary) / 2
    assert evaluate("CASH_FLOWS", PAID, halved, None, None, "reserve") == pytest.approx(expected)
