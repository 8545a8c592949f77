import pytest

from tests.support import THESES, assert_matches, by_label, grid, recomputed
from xl_actuarial import InputError, evaluate
from xl_actuarial.functions.evaluation import run

TOTALS = grid(THESES / "workers_comp" / "law_change_inputs.csv")
CLAIMS = [
    ["claim", "accident_date", "incurred", "wage", "wage_basis", "days_off", "disability", "age"],
    ["A", "2013-03-01", 10_000, 3120, "monthly", 30, None, 30],
    ["B", "2013-05-01", 200_000, 15, "hourly", 60, 0.4, 40],
    ["C", "2014-02-01", 300_000, 30_000, "annual", None, None, 45],
    ["D", "2002-12-01", 90_000, 24_000, "annual", None, 0.2, 60],
]
PEOPLE = [["claim", "kind", "age"], ["C", "spouse", 40], ["C", "orphan", 10], ["C", "ascendant", 60]]


def published(method, quantity):
    return recomputed("workers_comp", "law_change", method, quantity)


@pytest.mark.parametrize("base", ["old", "new"])
def test_impacts_of_the_thesis(base):
    impacts = by_label(run("LAW_CHANGE_TOTALS", TOTALS, options={"relative_to": base}).table("impacts"), "Impact")
    names = {
        "daily_allowance": "incurred of the claims whose allowance changes",
        "spouse_capital": "spouses' capitals",
        "orphan_capital": "orphans' capitals",
        "ascendant_capital": "ascendants' capitals",
        "death_claims": "incurred of death claims",
        "all_claims": "incurred of all claims",
    }
    for method, name in names.items():
        assert impacts[name] == pytest.approx(published(method, f"change_over_{base}")["total"], abs=5e-6)
    if base == "old":
        assert impacts["daily allowances"] == pytest.approx(published("daily_allowance", "change")["rate"], abs=5e-6)


def test_yearly_amounts_of_the_thesis():
    result = run("LAW_CHANGE_TOTALS", TOTALS)
    assert_matches(
        by_label(result.table("allowances"), "New allowances"), published("daily_allowance", "new_amount"), 0, 0.06
    )
    assert_matches(by_label(result.table(), "New incurred"), published("all_claims", "new_incurred"), 0, 0.06)
    assert "2014" in result.notes[0]
    summed = run("LAW_CHANGE_TOTALS", [row[:10] for row in TOTALS]).table("capitals")
    assert_matches(by_label(summed, "Deaths, new"), published("death_claims", "new_capital"), 0)


def test_claim_by_claim_by_hand():
    result = run("LAW_CHANGE", CLAIMS, PEOPLE)
    spouse, orphan, ascendant = 0.5 * 20.8372 - 7.5345, 0.2 * 9.37757 - 0.15 * 5.55605, 0.05 * 13.9826
    claims = result.table("claims")
    assert claims["Allowance change"] == pytest.approx([-200, 0, 0, 0])
    assert claims["Disability change"] == [0, 0, 0, 0]
    assert claims["Death change"] == pytest.approx([0, 0, 30_000 * (spouse + orphan + ascendant), 0], rel=2e-5)
    assert result.number("impact") == pytest.approx(result.number("change") / 600_000)
    assert result.table("allowances")["Share of claims"] == [0, 0.5, 0, 0.25]
    own_law = run("LAW_CHANGE", CLAIMS, PEOPLE, options="old_regime=accident").table("claims")
    assert own_law["Disability change"][3] == pytest.approx(-0.1 * 24_000 * 13.9826, rel=1e-5)


def test_a_recorded_allowance_is_rescaled_and_a_recent_claim_is_left_alone():
    claims = [["year", "incurred", "wage", "allowance"], [2014, 5000, 30_000, 2600], [2016, 5000, 30_000, 2600]]
    assert run("LAW_CHANGE", claims).table()["Allowance change"] == pytest.approx([-200, 0, -200])


def test_the_same_law_changes_nothing_and_a_what_if_changes_only_the_new_one():
    assert evaluate("LAW_CHANGE", CLAIMS, PEOPLE, None, None, "change", "old_regime=18-12") == 0
    what_if = "old_regime=18-12; parameters=ascendant_share:0.1"
    change = evaluate("LAW_CHANGE", CLAIMS, [PEOPLE[0], PEOPLE[3]], None, None, "change", what_if)
    assert change == pytest.approx(-1500 * 13.9826, rel=1e-5)


def test_each_claim_takes_the_law_of_its_date():
    claims = run("CLAIM_BENEFITS", CLAIMS, PEOPLE).table("claims")
    assert claims["Regime"] == ["law_06_03"] * 3 + ["law_18_01"]
    assert claims["Daily allowances"] == pytest.approx([2600, 4800, 0, 0])
    assert claims["Annuity"] == pytest.approx([0, 0.3 * 15 * 8 * 312, 0, 4800])
    assert claims["Death capitals"][2] == pytest.approx(30_000 * (7.5345 + 0.15 * 5.55605 + 1.39826), rel=1e-5)


def test_bad_rows_are_listed_and_the_rest_is_unchanged():
    bad = [
        ["E", "2013-01-01", 1, 100, "monthly", 1, 1.3, 30],
        CLAIMS[1],
        ["F", 2013, 1, 100, "monthly", 1, 0, 30],
        ["G", "2013-01-01", "#N/A", 100, "monthly", 1, 0, 30],
        ["H", "2013-01-01", 1, 100, "fortnightly", 1, 0, 30],
        ["I", "2013-01-01", 1, 100, "monthly", 0, 0, 30],
    ]
    result = run("LAW_CHANGE", CLAIMS + bad, [*PEOPLE, ["I", "cousin", 30], ["Z", "spouse", 30]])
    audit = result.table("audit")
    assert [row[:3] for row in audit.rows()] == [
        ["beneficiaries", 5, "kind"],
        ["beneficiaries", 6, "claim"],
        *(
            ["claims", 6 + at, name]
            for at, name in enumerate(["disability", "claim", "accident_date", "incurred", "wage_basis", "claim"])
        ),
    ]
    assert audit["Reason"][3] == "A duplicate of row 2."
    assert result.table().rows() == run("LAW_CHANGE", CLAIMS, PEOPLE).table().rows()
    with pytest.raises(InputError, match=r"No row of claims.*row 2, disability"):
        evaluate("LAW_CHANGE", [CLAIMS[0], bad[0]])
