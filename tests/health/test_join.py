"""Exposure, the audit and the join, against hand calculations."""

from datetime import date, timedelta

import numpy as np
import pytest

from xl_actuarial import InputError, evaluate
from xl_actuarial.functions.evaluation import run
from xl_actuarial.health.cover import age_on
from xl_actuarial.health.profitability.audit import health_audit
from xl_actuarial.health.profitability.exposure import health_exposure

MEMBERS = [
    ["member", "birth_date", "start", "end", "premium"],
    [1, "1980-07-01", "2020-01-01", "2021-12-31", 731],
    [2, "1990-03-15", "2020-07-01", "2021-06-30", 365],
    [3, "1985-01-01", "2021-05-01", "2021-02-01", 100],
    [2, "1990-03-15", "2020-07-01", "2021-06-30", 365],
    [4, "1850-01-01", "2021-01-01", None, 200],
]
CLAIMS = [
    ["member", "date", "benefit", "count", "amount"],
    [1, "2020-02-10", "drugs", 1, 100],
    [1, "2020-02-10", "drugs", 1, 100],
    [1, "2021-03-01", "Pharmacie", 2, 300],
    [2, "2021-06-30", "spa", 1, 50],
    [2, "2021-07-01", "dental", 1, 70],
    [3, "2021-05-05", "drugs", 1, 11],
    [9, "2021-05-05", "drugs", 1, 13],
    [4, "2021-05-05", "drugs", 1, -40],
    [4, "2021-05-06", "drugs", 1, 0],
    [4, "2021-05-07", "optique", None, 500],
]


def column(grid, header):
    return [row[grid[0].index(header)] for row in grid[1:]]


def test_every_faulty_row_is_listed_with_its_reason():
    found = {(r[0], r[1]): (r[4], r[5]) for r in evaluate("HEALTH_AUDIT", MEMBERS, CLAIMS, "audit")[1:]}
    aside = "Row set aside"
    assert found == {
        ("members", 4): (aside, "The cover ends before it starts."),
        ("members", 5): (aside, "A duplicate of row 3."),
        ("members", 6): ("Value not used", "Implausible: born after the cover, or aged over 110."),
        ("claims", 3): (aside, "A duplicate of row 2."),
        ("claims", 5): ("Value filled in", "An unknown benefit, counted with the other benefits."),
        ("claims", 6): (aside, "The member was not covered then."),
        ("claims", 7): (aside, "The member's rows were set aside."),
        ("claims", 8): (aside, "No such member."),
        ("claims", 9): (aside, "Not a number, negative or too large."),
        ("claims", 10): (aside, "A claim with no amount."),
        ("claims", 11): ("Value filled in", "Counted as one claim."),
    }


def test_rows_and_amounts_reconcile():
    rows = [row[1:] for row in evaluate("HEALTH_AUDIT", MEMBERS, CLAIMS)[1:]]
    assert rows == [[5, 10, 1104], [2, 6, 154], [3, 4, 950], [1, 2, 550]]
    assert evaluate("HEALTH_AUDIT", MEMBERS, CLAIMS, "amount_used", "unknown_benefit=set_aside") == 900
    assert evaluate("HEALTH_AUDIT", MEMBERS, CLAIMS, "amount_used", "duplicates=keep") == 1050


def test_the_join_gives_one_row_per_member_and_year():
    joined = evaluate("HEALTH_AUDIT", MEMBERS, CLAIMS, "joined")
    assert column(joined, "Member") == [1, 1, 2, 2, 4]
    assert column(joined, "Exposure") == pytest.approx([1, 1, 184 / 366, 181 / 365, 1])
    assert column(joined, "Premium") == pytest.approx([366, 365, 184, 181, 200])
    assert column(joined, "Age of the member") == [39, 40, 30, 30, ""]
    assert column(joined, "Drugs: number") == [1, 2, 0, 0, 0]
    assert column(joined, "Claims cost") == [100, 300, 0, 50, 500]


def test_french_headers_yearly_rows_and_members_numbered_within_policies():
    members = [
        ["Année", "N° police", "Matricule", "Date d'effet", "Date de sortie"],
        [2020, "A", "007", "01/10/2019", "31/03/2020"],
        [2020, "B", "007", None, None],
    ]
    claims = [["Exercice", "Police", "Adhérent", "Garantie", "Montant"], *[[2020, "b", 7, "Consultation", 150]] * 2]
    joined = evaluate("HEALTH_AUDIT", members, claims, "joined")
    assert column(joined, "Exposure") == pytest.approx([91 / 366, 1])
    assert column(joined, "Claims cost") == [0, 300]
    with pytest.raises(InputError, match="whole years"):
        evaluate("HEALTH_AUDIT", members, claims, None, "period_end=2020-06-30")


def test_cover_outside_the_years_of_the_claims_does_not_dilute_the_frequency():
    members = {"member": [1], "start": ["1999-01-01"], "end": ["9999-12-31"]}
    claims = {"member": [1], "date": ["2020-05-05"], "benefit": ["drugs"], "amount": [10]}
    assert health_audit(members, claims).table("portfolio")["Exposure"] == [1, 1]
    wider = health_audit(members, claims, period_start=2019, period_end="2020-06-30")
    assert wider.table("portfolio")["Exposure"][:2] == pytest.approx([1, 182 / 366])


def test_claims_that_stop_early_are_noted():
    days = [str(date(2020, 1, 1) + timedelta(day)) for day in range(150)]
    claims = {"member": [1] * 150, "date": days, "benefit": ["drugs"] * 150, "amount": [10] * 150}
    assert any("may be too low" in note for note in health_audit({"member": [1], "year": [2020]}, claims).notes)


def test_a_number_shared_by_many_people_is_refused():
    members = {"member": [1] * 12, "year": [2020] * 12, "age": list(range(12))}
    with pytest.raises(InputError, match="covered twice"):
        health_exposure(members)


def test_exposure_counts_each_covered_day_once():
    rng = np.random.default_rng(3)
    starts = [date(2019, 1, 1) + timedelta(int(day)) for day in rng.integers(0, 1500, 60)]
    ends = [start + timedelta(int(days)) for start, days in zip(starts, rng.integers(0, 800, 60), strict=True)]
    member = [at // 2 for at in range(60)]
    days = {
        (m, s + timedelta(d)) for m, s, e in zip(member, starts, ends, strict=True) for d in range((e - s).days + 1)
    }
    expected = sum(1 / (366 if day.year % 4 == 0 else 365) for _, day in days)
    result = health_exposure({"member": member, "start": list(map(str, starts)), "end": list(map(str, ends))})
    assert result.number("total") == pytest.approx(expected)
    assert len(result.table("audit")) > 0


def test_conventions_for_the_end_day_and_the_age():
    members = {"start": ["2021-01-01"], "end": ["2022-01-01"], "birth_date": ["2000-06-01"]}
    assert health_exposure(members).number("total") == pytest.approx(366 / 365)
    periods = health_exposure(members, end_day="excluded", age_rule="calendar_year").table("periods")
    assert (periods["Exposure"], periods["Age of the member"]) == ([1], [21])
    days = np.array(["2021-02-28", "2021-03-01", "2024-02-29"], "datetime64[D]")
    assert age_on(np.full(3, np.datetime64("2000-02-29")), days).tolist() == [20, 21, 24]


def test_the_premium_of_a_cover_of_several_years_is_flagged():
    members = [["member", "start", "end", "premium"], [1, "2022-01-01", "2023-12-31", 2000]]
    result = run("HEALTH_AUDIT", members, [["member", "date", "benefit", "amount"], [1, "2023-05-01", "drugs", 500]])
    assert result.table("portfolio")["Premium"][0] == 1000
    assert any("taken for the whole cover" in note for note in result.notes)


def test_a_duplicate_is_found_whatever_the_case_of_its_benefit():
    claims = [["member", "date", "benefit", "amount"], *([1, "2023-05-01", name, 50] for name in ("drugs", "DRUGS."))]
    assert run("HEALTH_AUDIT", [["member", "year"], [1, 2023]], claims).number("amount_used") == 50


def test_the_amount_reimbursed_is_preferred_to_the_cost_and_named():
    claims = [["member", "year", "benefit", "Cost", "Remboursé"], [1, 2023, "drugs", 100, 80]]
    result = run("HEALTH_AUDIT", [["member", "year"], [1, 2023]], claims)
    assert result.number("amount_used") == 80
    assert any('"Remboursé", not of Cost' in note for note in result.notes)


def test_a_date_in_the_options_may_be_day_first_where_that_is_certain():
    members = [["Matricule", "Date d'effet", "Date de résiliation"], [1, "2023-01-01", "2023-05-26"]]
    assert run("HEALTH_EXPOSURE", members).number("total") == pytest.approx(0.4)
    assert run("HEALTH_EXPOSURE", members, options="period_end=14/03/2023").number("total") == pytest.approx(0.2)
    with pytest.raises(InputError, match="2024-06-30"):
        run("HEALTH_EXPOSURE", members, options="period_end=04/03/2023")
