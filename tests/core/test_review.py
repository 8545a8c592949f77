"""The reviewer's checks: each fires on a case built by hand, and they stay silent on most real triangles."""

from collections import Counter

import numpy as np
import pytest

import xl_actuarial as xa
from tests.french_gaps import finding_codes
from tests.support import EXAMPLES, cas_squares, grid, random_triangle, triangle, typed, upper
from xl_actuarial import Triangle, review_reserve
from xl_actuarial.core.findings import RANKS, UNGRADED, by_source, in_order, information, warning
from xl_actuarial.core.review import REVIEW_CODES

PAID = Triangle(typed("100 150 165 170 / 110 176 190 / 120 174 / 130"), range(2021, 2025))
ULTIMATE = np.array([170.0, 196, 196, 220])
MOTOR = [triangle(EXAMPLES / f"hgv_{name}_cumulative.csv") for name in ("paid", "incurred")]


def codes(findings):
    return [finding.code for finding in findings]


def test_a_sound_reserve_has_no_warning():
    evidence = {"incurred": [175, 200, 200, 210], "premium": [250] * 4, "lower": [0, 0, 5, 40]}
    assert review_reserve(PAID, ULTIMATE, **evidence) == ()


def test_a_reserve_far_below_the_case_reserves():
    total, origin = review_reserve(PAID, ULTIMATE, incurred=[170, 200, 200, 330])
    assert total.startswith("The reserve, 118, is 50% of the case reserves, 236.")
    assert (origin.code, origin.split(":")[0]) == ("ultimate_below_incurred", "Origin 2024")


@pytest.mark.parametrize(
    ("ultimate", "words"),
    [(ULTIMATE * 105, "123 times"), (ULTIMATE / 10, "takes back 88%"), ([170, 196, 196, 2200], "Origin 2024")],
)
def test_a_reserve_out_of_proportion_to_paid(ultimate, words):
    [found] = review_reserve(PAID, ultimate)
    assert found.code == "reserve_beyond_paid"
    assert words in found


def test_a_reserve_out_of_proportion_to_premium_but_not_to_an_exposure():
    assert codes(review_reserve(PAID, ULTIMATE, premium=[250, 260, 280, 25])) == ["reserve_beyond_premium"]
    assert review_reserve(PAID, ULTIMATE, premium=[2.5, 2.6, 2.8, 3]) == ()


def test_a_lower_bound_below_minus_paid():
    assert review_reserve(PAID, ULTIMATE, lower=[0, 0, 0, -130]) == ()
    assert codes(review_reserve(PAID, ULTIMATE, lower=[0, 0, 0, -131])) == ["negative_lower_ultimate"]


@pytest.mark.parametrize("fit", [xa.bootstrap, xa.best_estimate, lambda paid: xa.mack(paid, distribution="normal")])
def test_the_lower_bound_is_that_of_the_interval(fit):
    result = fit(MOTOR[0])
    negative = np.array(result.table("interval")["Lower"][:-1]) + result.latest < 0
    assert ("negative_lower_ultimate" in codes(result.warnings)) == negative.any()
    assert "negative_lower_ultimate" not in codes(xa.mack(MOTOR[0]).warnings)


def test_a_drift_needs_the_whole_diagonal():
    paid = upper(np.tile(100 * (1 - 0.8 ** np.arange(1, 9)), (8, 1)))
    steady, counts = np.where(paid.observed, 100.0, np.nan), upper(np.full((8, 8), 10.0))

    def found(strengthened):
        incurred = Triangle(steady + strengthened * (steady - paid.values))
        return codes(review_reserve(paid, incurred.latest, incurred=incurred, counts=counts))

    diagonal = paid.calendar == 0
    assert found(0) == []
    assert found(diagonal) == ["paid_share_drift", "mean_case_drift"]
    assert found(3 * (diagonal & (np.arange(8) == 1))) == []


@pytest.mark.parametrize("seed", range(5))
def test_increments_given_as_cumulative_get_one_warning_in_python_and_in_a_cell(seed):
    steps = Triangle(random_triangle(seed).increments)
    assert xa.chain_ladder(steps).warnings[0].code == "increments_as_cumulative"
    cells = [[None if np.isnan(x) else x for x in row] for row in steps.values.tolist()]
    assert sum("incremental=true" in note for [note] in xa.evaluate("CHAINLADDER", cells, "notes")) == 1


def test_the_motor_best_estimate_says_first_that_it_is_below_the_case_reserves():
    result = xa.best_estimate(*MOTOR, [row[1] for row in grid(EXAMPLES / "hgv_premium.csv")[1:]])
    assert "46% of the case reserves, 575,887" in result.warnings[0]
    *by_origin, total = result.table()["Note"]
    assert total == result.status
    assert by_origin[0] is None
    assert by_origin[-1].code == "ultimate_below_incurred"


def test_a_blend_is_judged_on_its_own_ultimates():
    names = ["chain_ladder"] + ["case_reserves"] * 14
    assert "below_case_reserves" not in codes(xa.select_methods(MOTOR[0], names, MOTOR[1]).notes)
    assert "below_case_reserves" in codes(xa.select_methods(MOTOR[0], "chain_ladder", MOTOR[1]).notes)


def test_information_stays_off_the_total_row():
    result = xa.bornhuetter_ferguson(PAID, [250, 260, 280, 300])
    assert result.notes
    assert result.table()["Note"] == [None] * 5


def test_false_alarms_on_the_cas_triangles():
    squares = [s for s in cas_squares().values() if np.nanmin(upper(s["paid"]).values) > 0]
    silent, raised = 0, Counter()
    for square in squares:
        result = xa.chain_ladder(paid := upper(square["paid"]))
        silent += result.status == "OK"
        evidence = {"incurred": upper(square["incurred"]), "premium": square["premium"]}
        raised.update(codes(review_reserve(paid, result.ultimate, **evidence)))
    assert len(squares) == 354
    assert silent >= 0.85 * len(squares)
    assert max(raised.values()) <= 0.15 * len(squares)


def test_warnings_are_ranked_by_codes_that_exist():
    assert {*RANKS, *REVIEW_CODES} - {UNGRADED} <= {code for code, grade in finding_codes() if grade == "warning"}
    given = [information("told", "a"), warning("paid_share_drift", "b"), "c", warning("below_case_reserves", "d")]
    assert in_order([*given, warning("looks_incremental", "e")]) == ("e", "d", "c", "b", "a")


def test_many_sources_of_one_warning_make_one_line():
    low = {name: [warning("low", "Only {n}.", n=n)] for name, n in zip("ABCD", (1, 1, 2, 3), strict=True)}
    assert by_source(low) == ("A, B: Only 1. Likewise: C, D.",)
    assert by_source({name: low[name] for name in "BC"}) == ("B: Only 1.", "C: Only 2.")
