"""On-level premium, the additive method, case run-off and frequency-severity.

PEER holds what chainladder-python 0.10.1 gives on the examples, with the estimators named beside each figure.
"""

from dataclasses import replace

import numpy as np
import pytest

import xl_actuarial as xa
from tests.support import EXAMPLES, grid, triangle, typed
from xl_actuarial import InputError, Triangle, evaluate

HGV, PREMIUM_CELLS = triangle(EXAMPLES / "hgv_paid_cumulative.csv"), grid(EXAMPLES / "hgv_premium.csv")
PREMIUM, CHANGES = [row[1] for row in PREMIUM_CELLS[1:]], grid(EXAMPLES / "synthetic_rate_changes.csv")
PAID, INCURRED, CLOSED, REPORTED = (
    triangle(EXAMPLES / f"synthetic_settlement_{name}.csv") for name in ("paid", "incurred", "closed", "reported")
)
RATES = dict(CHANGES[1:])
PEER = {
    "IncrementalAdditive": (1_011_361.5719, lambda: xa.loss_ratio_method(HGV, PREMIUM, method="additive")),
    "IncrementalAdditive, 5": (771_616.6427, lambda: xa.loss_ratio_method(HGV, PREMIUM, method="additive", periods=5)),
    "ParallelogramOLF, CapeCod": (900_045.7123, lambda: xa.cape_cod(HGV, PREMIUM, rate_changes=RATES)),
    "ParallelogramOLF, BF": (1_033_771.9903, lambda: xa.bornhuetter_ferguson(HGV, PREMIUM, 0.3, rate_changes=RATES)),
    "CaseOutstanding": (56_001_292.1593, lambda: xa.case_run_off(PAID, INCURRED, average="simple", last_paid=0)),
    "Chainladder twice": (61_749_164.1556, lambda: xa.frequency_severity(PAID, REPORTED)),
    "CapeCod on the ultimate counts": (52_814_052.6228, lambda: xa.frequency_severity(PAID, REPORTED, trend=0.04)),
}


@pytest.mark.parametrize("name", PEER)
def test_reserves_equal_the_peers(name):
    expected, method = PEER[name]
    result = method()
    assert result.total_reserve == pytest.approx(expected, abs=1e-3)
    assert result.completed[:, -1] == pytest.approx(result.ultimate)


@pytest.mark.parametrize(
    ("months", "factors"),
    [
        (12, [1.093148, 1.053873, 1.063553, 1.056235, 1.00232]),
        (6, [1.0864, 1.0476, 1.071714, 1.038462, 1]),
        (0, [1.073151, 1.0476, 1.08, 1.018868, 1]),
    ],
)
def test_on_level_factors_equal_the_peers(months, factors):
    rows = evaluate("ON_LEVEL_PREMIUM", PREMIUM_CELLS, CHANGES, None, f"policy_months={months}")
    assert [rows[row][3] for row in (4, 5, 8, 12, 13)] == pytest.approx(factors, abs=1e-6)


@pytest.mark.parametrize("day", ["2021-07-01", "01/07/2021", 44378, "2021T3", "1 juil. 2021"])
def test_a_french_table_newest_first_by_hand(day):
    """A rise at mid-year reaches an eighth of that year's premium and seven eighths of the next."""
    premium = [["Exercice", "Primes acquises"], [2022, "1 000,0"], [2021, 1000], [2020, 1000], ["Total", 3000]]
    changes = [["Hausse", "Date d'effet"], ["10 %", day]]
    rows = evaluate("ON_LEVEL_PREMIUM", premium, changes, "premium", "date_order=dmy")
    assert [row[1] for row in rows[1:]] == pytest.approx([1100 / 1.0875, 1100 / 1.0125, 1100])


def test_the_table_and_the_option_feed_cape_cod_alike():
    paid = grid(EXAMPLES / "hgv_paid_cumulative.csv")
    on_level = evaluate("ON_LEVEL_PREMIUM", PREMIUM_CELLS, CHANGES, "premium")
    option = "rate_changes=01/07/2004:5%, 2008:-3%, 2012-04-01:0,08"
    assert evaluate("CAPE_COD", paid, on_level, "reserve") == pytest.approx(900_045.7123)
    assert evaluate("CAPE_COD", paid, PREMIUM_CELLS, "reserve", option) == pytest.approx(900_045.7123)


def test_the_additive_method_by_hand():
    paid = typed("50 80 90 / 70 130 / 0")
    assert xa.loss_ratio_method(paid, [100, 200, 300], method="additive").reserve == pytest.approx([0, 20, 120])
    with_tail = xa.loss_ratio_method(paid, [100, 200, 300], method="additive", tail=1.1)
    assert with_tail.reserve == pytest.approx([6, 32, 138])


def test_case_run_off_by_hand():
    result = xa.case_run_off(typed("10 50 70 / 20 80 / 30"), typed("60 80 76 / 170 140 / 130"), last_paid=0.5)
    from_second = 20 / 30 + 6 / 30 * 0.5
    assert result.reserve == pytest.approx([3, 60 * from_second, 100 * (0.5 + 0.45 * from_second)])
    closed = xa.case_run_off(typed("10 50 / 20"), typed("60 50 / 20"))
    assert [note.code for note in closed.warnings] == ["no_case_reserve"]


def test_disposal_rates_equal_the_peers_and_costs_follow_by_hand():
    counts = xa.chain_ladder(REPORTED).ultimate
    result = xa.frequency_severity(PAID, CLOSED, method="disposal", ultimate_counts=counts)
    assert result.table("disposal_rates")["Disposal rate"][:3] == pytest.approx([0.41744104, 0.65162246, 0.79213119])
    assert result.table("closed").rows()[-1][2::6] == pytest.approx([1691.4302996, 2412.0332727])
    small = xa.frequency_severity(
        typed("50 170 / 66"), typed("5 9 / 6"), method="disposal", ultimate_counts=[10, 12], trend=0.1
    )
    assert small.reserve == pytest.approx([30, 6 * 33])


def test_payments_at_an_age_that_closes_nothing_are_not_lost():
    result = xa.frequency_severity(typed("50 150 170 / 50 150 / 50"), typed("5 10 10 / 5 10 / 5"), method="disposal")
    assert result.reserve[-1] == pytest.approx(5 * 220 / 10)
    assert [note.code for note in result.warnings] == ["no_open_claim"]


@pytest.mark.parametrize("options", [{}, {"method": "trended"}, {"method": "disposal", "trend": 0.05}])
def test_a_regular_book_with_an_absent_year_is_recovered(options):
    years = np.array([0, 1, 3, 4])
    counts = np.outer([100, 120, 90, 110], [0.5, 0.8, 0.9, 0.95, 1])
    amounts = counts * np.outer(1.05**years, [10, 14, 17, 19, 20])
    known = np.arange(5) <= 4 - years[:, None]
    result = xa.frequency_severity(
        *(Triangle(np.where(known, x, np.nan), 2020 + years) for x in (amounts, counts)), **options
    )
    assert result.ultimate == pytest.approx(amounts[:, -1])


def test_counts_reach_the_comparison_as_a_list():
    listed = ", ".join(f"{count:.0f}" for count in REPORTED.values[REPORTED.observed])
    reserve = evaluate(
        "SELECT_METHODS", PAID, "Fréquence et coût moyen", None, None, None, "reserve", f"counts={listed}"
    )
    assert reserve == pytest.approx(61_749_164.1556)
    with pytest.raises(InputError, match="falls by over half"):
        xa.select_methods(PAID, "frequency_severity", counts=REPORTED.increments[REPORTED.observed].tolist())


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: xa.cape_cod(HGV, PREMIUM, rate_changes={"2010": 5}), "0.05 or 5%"),
        (lambda: xa.cape_cod(HGV, PREMIUM, rate_changes={"2010": 1.05}), "0.05 or 5%"),
        (lambda: xa.cape_cod(HGV, PREMIUM, rate_changes={"07/13/2010": 0.1}), "has no date"),
        (lambda: xa.cape_cod(HGV, PREMIUM, rate_changes={"2010": 0.1, "2010-01-01": 0.1}), "Two rate changes"),
        (lambda: xa.cape_cod(HGV.values, PREMIUM, rate_changes=RATES), "origins that are periods"),
        (lambda: xa.loss_ratio_method(HGV, PREMIUM, method="additive", average="simple"), "no link ratios"),
        (lambda: evaluate("ON_LEVEL_PREMIUM", PREMIUM_CELLS, CHANGES[1:]), "rate_changes is a table with headers"),
        (lambda: evaluate("ON_LEVEL_PREMIUM", PREMIUM_CELLS[1:], CHANGES), "premium is a table with headers"),
        (lambda: xa.case_run_off(INCURRED, PAID), "never exceeds paid"),
        (lambda: xa.frequency_severity(PAID, HGV), "unlike amounts"),
        (lambda: xa.frequency_severity(PAID, replace(CLOSED, values=-CLOSED.values)), "count is negative"),
        (lambda: xa.frequency_severity(typed("5 9 / 6"), typed("1 2 / 0")), "no claim"),
        (lambda: xa.frequency_severity(PAID, CLOSED, method="disposal", tail=1.1), "does not use tail"),
        (lambda: xa.frequency_severity(PAID, CLOSED, method="disposal", ultimate_counts=[9] * 8), "closed more"),
    ],
)
def test_bad_input_is_refused(call, words):
    with pytest.raises(InputError, match=words):
        call()


@pytest.mark.parametrize(("options", "factor", "warned"), [(None, 1.1 / 1.05, True), ("date_order=mdy", 1.0015, False)])
def test_a_rate_change_whose_day_could_be_its_month_is_a_warning(options, factor, warned):
    data = [["Year", "Premium"], [2020, 100], [2021, 100]], [["Date", "Change"], ["01/07/2020", 0.1]]
    options = "; ".join(filter(None, ["policy_months=0", options]))
    assert evaluate("ON_LEVEL_PREMIUM", *data, "premium", options)[1][1] == pytest.approx(100 * factor, abs=0.01)
    assert ("day first" in evaluate("ON_LEVEL_PREMIUM", *data, "status", options)) == warned
