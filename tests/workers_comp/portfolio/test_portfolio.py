import pytest

from tests.support import THESES, assert_matches, by_label, grid, recomputed, records
from xl_actuarial import InputError, evaluate
from xl_actuarial.functions.evaluation import run

ACTIVITIES = [["activity", "reference_rate", "risk_class"], ["A", 0.1, 1], ["B", 0.02, 5]]
HEADER = ["policy", "endorsement", "start", "end", "activity", "payroll", "rate"]
POLICIES = [
    HEADER,
    ["P1", 1, "2013-07-01", "2014-06-30", "A", 120_000, 0.08],
    ["P2", 1, "2013-01-01", "2013-12-31", "B", 300_000, 0.02],
    ["P2", 2, "2014-01-01", "2014-12-31", "B", 600_000, 0.032],
]
CLAIMS = [
    ["claim", "policy", "accident_date", "incurred", "wage", "wage_basis"],
    ["C1", "P1", "2013-08-01", 4000, 2500, "monthly"],
    ["C2", "P1", "2014-06-30", 6800, 40_000, "annual"],
    ["C3", "P2", "2014-03-01", 3600, None, None],
]


def test_imputation_follows_its_order_and_lists_every_row():
    rows = [
        ["P", 1, "2012-01-01", "2012-12-31", "A", 100, 0.1],
        ["P", 2, "2012-01-01", "2012-12-31", "B", 400, 0.2],
        ["P", 3, "2013-01-01", "2013-12-31", "B", 700, 0.6],
        ["P", 4, "2012-01-01", "2012-12-31", "B", None, None],
        ["P", 5, "2013-01-01", "2013-12-31", None, 400, 0.3],
        ["P", 6, "2014-01-01", "2014-12-31", None, None, None],
        ["Q", 1, "2014-01-01", "2014-12-31", "A", None, 0.1],
        ["R", 1, "2014-01-01", "2013-12-31", "A", 100, 0.1],
        ["P", 1, "2012-01-01", "2012-12-31", "A", 100, 0.1],
        ["S", 1, "2014-01-01", "2014-12-31", "Z", 100, 0.1],
    ]
    result = run("IMPUTE_POLICIES", [HEADER, *rows], ACTIVITIES)
    completed = result.table("policies")
    assert completed["Payroll"] == [100, 400, 700, 400, 400, 400]
    assert completed["Applied rate"] == pytest.approx([0.1, 0.2, 0.6, 0.15, 0.3, 0.3])
    assert completed["Activity"] == ["A", "B", "B", "B", "B", "A"]
    aside = {row[1]: row[5] for row in result.table("audit").rows() if row[4] == "Row set aside"}
    assert sorted([*aside, *completed["Row"]]) == list(range(2, 12))
    assert (aside[9], aside[10]) == ("The cover ends before it starts.", "A duplicate of row 2.")
    assert result.table().rows()[0] == pytest.approx(["Payroll", 4 / 7, 2 / 7, 6 / 7])
    assert result.number("share_kept") == 0.6


def test_rates_in_percentage_points_are_refused():
    rows = [[name, 1, "2014-01-01", "2014-12-31", "A", 100, rate] for name, rate in enumerate([7.6, 3, 2, 0.8])]
    with pytest.raises(InputError, match="not 25"):
        evaluate("IMPUTE_POLICIES", [HEADER, *rows], ACTIVITIES)


def test_deviation_is_earned_by_month_and_negative_for_a_discount():
    result = run("TARIFF_DEVIATION", POLICIES, ACTIVITIES, options="charged_limit=10000; technical_limit=10000")
    table = result.table()
    assert table["Technical premium"] == pytest.approx([12_000, 18_000, 30_000])
    assert table["Tariff deviation"] == pytest.approx([-0.1, 24 / 18 - 1, 0.16])
    assert table["Large premiums capped"][1] == pytest.approx(14.8 / 16 - 1)
    assert table["Large premiums excluded"][1] == pytest.approx(-0.2)
    assert result.table("bands")["Share of policies"] == [0, 0.5, 0.25, 0, 0.25]
    assert "earned outside" in run("TARIFF_DEVIATION", POLICIES, ACTIVITIES, options="last_year=2013").notes[0]


def test_indicators_by_hand():
    stray = [["C4", "P1", "2014-07-01", 1, 1, "annual"], ["C5", "P2", "2014-02-01", 0, "n/a", "annual"]]
    result = run("COMP_INDICATORS", POLICIES, ACTIVITIES, CLAIMS + stray)
    table = result.table()
    # The cover of P1 takes effect in 2013, so all its payroll is divided by the wage of that year.
    assert table["Headcount"] == pytest.approx([12, 2 + 15, 29])
    assert table["Claims"] == [1, 3, 4]
    assert table["Loss ratio"] == pytest.approx([4000 / 10_800, 10_400 / 24_000, 14_400 / 34_800])
    assert [(row[1], row[4]) for row in result.table("audit").rows()] == [(5, "Row set aside"), (6, "Value not used")]
    assert result.table("business").rows() == [[2014, 0, 1]]


def test_segments_and_limits_by_hand():
    result = run("RISK_SEGMENTS", POLICIES, ACTIVITIES, CLAIMS)
    activities = result.table("activities")
    assert (activities["Activity"], activities["Segment"]) == (["B", "A"], [1, 5])
    assert activities["Adjusted loss ratio"] == pytest.approx([0.2, 0.9])
    assert result.table()["Break-even limit"][4] == pytest.approx(0.2)
    assert result.table("moves").rows() == [[1, 0, 0, 0, 0, 1], [5, 1, 0, 0, 0, 0]]
    assert result.table("contracts")["Break-even rate"] == pytest.approx([0.12, 3600 / 900_000 / 0.75])


def test_deviation_limits_of_the_thesis():
    ratios = {r["segment"]: r["adjusted_loss_ratio"] for r in records(THESES / "workers_comp" / "risk_segments.csv")}
    for rule in ("additive", "break_even"):
        limits = {key: evaluate("DEVIATION_LIMIT", value, f"limit={rule}") for key, value in ratios.items()}
        assert_matches(limits, recomputed("workers_comp", "pricing", "deviation_limit", f"{rule}_limit"), 0, 5e-5)


def test_revaluation_of_the_thesis():
    periods = run("WAGE_REVALUATION").table("periods")
    expected = recomputed("workers_comp", "pricing", "wage_index", "revaluation_factor")
    assert_matches(by_label(periods, "Revaluation factor"), expected, 0, 5e-5)
    assert periods["Smoothed factor"] == pytest.approx([1.3584, 1.3181, 1.2610, 1.1824, 1.0840, 0.9928], abs=5e-5)
    assert evaluate("WAGE_REVALUATION", evaluate("LEGAL_PARAMETERS", None, "minimum_wage")) == evaluate(
        "WAGE_REVALUATION"
    )


def test_claims_are_revalued_from_their_date_and_never_beyond_the_table():
    claims = [["accident_date", "incurred"], ["2014-06-30", 28_005], ["2014-07-01", 1000], ["2016-01-01", 5]]
    result = run("WAGE_REVALUATION", None, claims, options="smoothing=0")
    assert result.table("claims")["Revalued incurred"] == pytest.approx([29_401, 1000])
    assert result.table("audit")["Row"] == [4]


def test_an_employers_premium():
    staff = [
        ["payroll", "benefits_in_kind", "rate", "rate_2", "headcount", "adult_wage", "units", "unit_premium"],
        [90_000, 10_000, 0.02, 0.07],
        [10_000, None, 0.05, None, 2, 30_000],
        [*[None] * 6, 10, 50],
    ]
    assert run("COMP_PREMIUM", staff).table("lines")["Premium"] == pytest.approx([7000, 3000, 500, 10_500])
    figures = dict(run("COMP_PREMIUM", staff, options="effect_date=2014-01-01; disease_surcharge=10%").table().rows())
    assert figures["Annual premium"] == pytest.approx(10_500 * 1.12 * 1.1)
    assert (figures["Profit sharing allowed"], figures["Pharmacy vouchers allowed"]) == ("Yes", "No")
    with pytest.raises(InputError, match="0 periods"):
        evaluate("COMP_PREMIUM", staff, None, None, "effect_date=2002-12-20")
    with pytest.raises(InputError, match="row 5, rate"):
        evaluate("COMP_PREMIUM", [*staff, [1000]])


def test_reserves_of_the_thesis_side_by_side():
    names = ("paid_cumulative", "regulatory_inputs", "reported_counts_cumulative", "closed_claims")
    inputs = [grid(THESES / "workers_comp" / f"{name}.csv") for name in names]
    result = run("COMP_RESERVES", *inputs, None, None, [row[3] for row in inputs[1]])
    totals = by_label(result.table(), "Reserve")
    assert totals["regulatory reserve"] == pytest.approx(1_511_207.9, abs=0.1)
    on_paid = {
        "chain ladder": 858_544,
        "london chain": 779_312,
        "london pivot": 755_586,
        "de vylder": 889_563,
        "gamma glm": 813_991,
    }
    assert_matches(totals, {name: reserve + 170_589 for name, reserve in on_paid.items()}, 0, 1)
    assert result.table("booked")["Booked"][-1] == 1_678_849


def test_years_that_the_claims_do_not_cover_are_named():
    assert not any("no claim" in note for note in run("COMP_INDICATORS", POLICIES, ACTIVITIES, CLAIMS).notes)
    notes = run("COMP_INDICATORS", POLICIES, ACTIVITIES, [CLAIMS[0], *CLAIMS[2:]]).notes
    assert any("premium but no claim in 2013." in note for note in notes)


def test_sites_of_one_policy_are_not_duplicates():
    sites = [[*HEADER, "region"], *([*POLICIES[1], region] for region in ("North", "South", "South"))]
    assert run("IMPUTE_POLICIES", sites, ACTIVITIES).table("audit")["Row"] == [4]
