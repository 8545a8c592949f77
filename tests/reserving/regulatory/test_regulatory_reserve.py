import numpy as np
import pytest

from tests.support import THESES, assert_matches, by_label, cas_squares, grid, recomputed, triangle, typed, upper
from xl_actuarial import InputError, Triangle, evaluate
from xl_actuarial.functions.evaluation import run
from xl_actuarial.reserving.regulatory.average_cost import average_cost
from xl_actuarial.reserving.regulatory.regulatory_reserve import regulatory_reserve
from xl_actuarial.reserving.regulatory.settlement_pattern import settlement_pattern

FILES = ("paid_cumulative", "regulatory_inputs", "reported_counts_cumulative", "closed_claims")
COMP = [grid(THESES / "workers_comp" / f"{name}.csv") for name in FILES]
HGV = [triangle(THESES / "motor" / f"hgv_{name}_cumulative.csv") for name in ("paid", "incurred")]


def check(table, column, method, quantity, tolerance):
    expected = recomputed("workers_comp", "regulatory", method, quantity)
    assert_matches(by_label(table, column), expected, rel=0, abs=tolerance)


def test_settlement_pattern_of_the_motor_thesis():
    result = settlement_pattern(*HGV)
    assert_matches(
        by_label(result.table(), "Reserve"), recomputed("motor", "hgv", "settlement_pattern", "reserve"), 1e-8
    )
    shares = recomputed("motor", "hgv", "settlement_pattern", "paid_share")
    assert result.paid_share == pytest.approx(list(shares.values()), rel=1e-8)
    assert "3,125" in result.origin_notes[0]
    assert settlement_pattern(*HGV, convention="workers_comp").reserve[0] == pytest.approx(3125, abs=1)


def test_case_by_case_of_the_workers_comp_thesis():
    result = run("CASE_BY_CASE", *COMP)
    check(result.table("count_factors"), "Factor", "count_chain_ladder", "factor", 1e-6)
    check(result.table("late_claims"), "Late claims", "count_chain_ladder", "late_claims", 1e-3)
    check(result.table(), "Reserve", "case_plus_ibnr", "reserve", 0.06)
    assert 1000 * result.number("average_cost") == pytest.approx(32518.09, abs=0.01)
    assert "835 late claims with it, 3,364 without" in result.notes[0]
    without = run("CASE_BY_CASE", *COMP, options="prior_counts=exclude")
    assert without.table("late_claims")["Late claims"][-1] == pytest.approx(3364, abs=0.5)


def test_average_cost_of_the_workers_comp_thesis():
    result = run("AVERAGE_COST", *COMP)
    check(result.table("rule"), "Residual ratio", "average_cost", "residual_ratio", 1e-5)
    check(result.table(), "Reserve", "average_cost", "reserve", 0.06)


def test_retained_reserve_of_the_workers_comp_thesis():
    result = run("REGULATORY_RESERVE", *COMP)
    check(result.table("pattern"), "Paid share", "payment_pattern", "paid_share", 1e-5)
    check(result.table("methods"), "Settlement pattern", "payment_pattern", "reserve", 0.06)
    check(result.table("methods"), "Complement", "retained_reserve", "complement", 0.06)
    check(result.table(), "Reserve", "retained_reserve", "reserve_max_of_totals", 0.06)
    by_origin = run("REGULATORY_RESERVE", *COMP, options="basis=origin")
    check(by_origin.table(), "Reserve", "retained_reserve", "reserve_max_by_year", 0.06)
    printed = evaluate("REGULATORY_RESERVE", *COMP, "reserve", "basis=origin; share_booked=7.77%")
    assert printed == pytest.approx(1_305_354, abs=20)


def test_motor_average_cost_by_hand():
    paid, counts = typed("40 60 70 / 30 50 / 10"), typed("10 12 12 / 10 12 / 10")
    table = {"origin": [1, 2, 3], "case_reserve": [30, 40, 90], "open_count": [5, 1, 9], "open_paid": [8, 20, 6]}
    # Exactly 30% applies; origin 2 has paid more than its open claims cost; origin 3 has two late claims.
    assert average_cost(paid, table, counts, 10).reserve == pytest.approx([42, 40, 104])
    assert average_cost(paid, table, counts, 10, recent_origins=2).reserve == pytest.approx([30, 40, 104])
    assert average_cost(paid, table, counts, 10, convention="workers_comp").reserve == pytest.approx([50, 70, 110])
    with pytest.raises(InputError, match="open_count"):
        average_cost(paid, typed("100 / 90 / 100"), counts, 10, convention="motor")


def test_the_complement_is_never_negative_and_missing_counts_are_flagged():
    result = regulatory_reserve(typed("50 100 / 10"), typed("100 100 / 100"))
    assert (result.total_reserve, result.number("complement")) == (90, 0)
    assert "too low" in result.notes[0]


def test_scaling_the_currency_scales_the_reserve():
    scaled = [Triangle(1000 * each.values) for each in HGV]
    assert regulatory_reserve(*scaled).reserve == pytest.approx(1000 * regulatory_reserve(*HGV).reserve)


@pytest.mark.parametrize(
    ("paid", "incurred", "reserves", "note"),
    [
        ("100 150 165 / 0 0 / 120", "200 / 100 / 200", [0, 0, 120 * 280 / 220], "Latest is 0"),
        ("_ 150 165 / 110 170 / 120", "200 / 200 / 260", [0, 42.5, 120], "blank"),
        ("0 150 / 0", "150 150 / 80", [0, 80], "case reserve is kept"),
        ("100 100 / 100", "100 100 / 60", [0, -20], "reserve is negative"),
        ("10 20 30 40 50 60 / 12 24", "60 / 72", [0, 48], "ten years"),
        ("100 150 165 / 110 170 0 / 120 0 0", "200 200 200 / 200 200 0 / 260 0 0", [0, 42.5, 120], "not yet observed"),
    ],
)
def test_awkward_triangles(paid, incurred, reserves, note):
    result = run("SETTLEMENT_PATTERN", typed(paid), typed(incurred), options="header=false; origins=false")
    assert result.reserve == pytest.approx(reserves)
    assert note in " ".join(result.notes)


@pytest.mark.parametrize(
    ("argument", "value", "message"),
    [
        (1, [*COMP[1], ["Other", 1, 1, 1]], "Other"),
        (1, COMP[1][:-1], "each origin"),
        (1, [[row[0], row[2]] for row in COMP[1]], 'column "paid"'),
        (2, COMP[2][:-1], "nothing for origin 2014"),
        (3, None, "both"),
        (3, -1, "positive"),
    ],
)
def test_inputs_that_do_not_fit_are_refused(argument, value, message):
    with pytest.raises(InputError, match=message):
        evaluate("REGULATORY_RESERVE", *COMP[:argument], value, *COMP[argument + 1 :])


def test_an_average_cost_in_another_unit_is_flagged():
    assert "same unit" in " ".join(run("CASE_BY_CASE", *COMP[:3], 32_518).notes)


def test_every_cas_triangle_has_a_finite_reserve():
    for square in cas_squares().values():
        assert np.isfinite(regulatory_reserve(upper(square["paid"]), upper(square["incurred"])).total_reserve)


def test_case_reserves_are_matched_by_label_or_else_must_run_from_the_oldest():
    newest_first = {"origin": [2014, 2013], "case_reserve": [90, 0]}
    assert regulatory_reserve(Triangle(typed("50 100 / 10"), [2013, 2014]), newest_first).reserve.tolist() == [0, 90]
    with pytest.raises(InputError, match="oldest origin"):
        regulatory_reserve(typed("50 100 / 10"), newest_first)
