import pytest

from xl_actuarial import InputError
from xl_actuarial.functions.evaluation import run

GRID = [
    ["product", "layer", "benefit", "wording", "state_rate"],
    ["B", "base", "room", "50 EUR", 0],
    ["T", "topup", "room", "20 EUR", 0],
]
HEAD = ["member", "relationship", "sex", "birth_date", "start", "end", "base", "topup"]
CLAIM_HEAD = ["claim", "member", "benefit", "date", "cost", "paid", "topup_paid"]


def member(name, start="2013-01-01", end="2013-12-31", topup=None, birth="1970-05-01"):
    return [name, "member", "F", birth, start, end, "B", topup]


def findings(result, source):
    return {row[1]: row[5] for row in result.table("audit").rows() if row[0] == source}


def column(result, output, header):
    return result.table(output)[header]


def test_every_bad_row_is_listed_and_the_rest_is_kept():
    members = [
        HEAD,
        *(member("a"), member("a"), member("b", end="2012-06-30"), member("c", birth="2015-01-01")),
        *(member("d", topup="X"), member("e", end="2013-03-31"), member("e", start="2013-04-01", topup="T")),
        *(member("f", start="2012-07-01"), member("f", start="2013-12-01", end="2014-02-01")),
    ]
    claims = [
        CLAIM_HEAD,
        [1, "a", "room", "2013-01-05", 80, 50, 0],
        [1, "a", "room", "2013-01-05", 80, 50, 0],
        [2, "a", "spa", "2013-02-01", 80, 50, 0],
        [3, "z", "room", "2013-02-01", 80, 50, 0],
        [4, "a", "room", "2013-02-01", 0, 0, 0],
        [5, "a", "room", "2013-02-01", 40, 50, 0],
        [6, "a", "room", "2013-02-01", 40, -1, 0],
        [7, "e", "room", "2013-02-01", 80, 50, 0],
        [8, "e", "room", "2013-12-20", 80, 50, 20],
        [9, "a", "room", "2013-12-20", 80, 50, 20],
    ]
    result = run("TOPUP_DATA", members, claims, GRID)
    wanted = {
        3: "duplicate",
        4: "ends before",
        5: "age",
        6: "no such product",
        7: "held for longer",
        9: "cut",
        10: "Outside",
    }
    found = findings(result, "members")
    assert found.keys() == wanted.keys()
    assert all(words in found[row] for row, words in wanted.items() if row != 10)
    assert sorted(findings(result, "claims")) == [3, 4, 5, 6, 7, 8, 9, 11]
    assert column(result, "frequency", "exposure") == pytest.approx([1, 275 / 365, 1])
    assert column(result, "frequency", "paid") == [50, 70, 0]
    assert column(result, "frequency", "topup") == ["none", "T", "none"]


def test_identifiers_are_merged_and_people_in_two_zones_or_tiny_levels_are_set_aside():
    members = [
        [*HEAD, "national_number", "surname", "first_name", "department", "headcount"],
        [*member("a", end="2013-06-30"), 7, "Dupré", "Anne", 1, 100],
        [*member("b", start="2013-07-01"), 7, "DUPRE", "anne", "01", 100],
        [*member("c", end="2013-06-30"), 8, "X", "Y", 75, 4],
        [*member("c", start="2013-07-01"), 8, "X", "Y", 13, 4],
        [*member("d"), 7, "Dupré", "Léa", 2, 101],
        [*member("e"), 9, "Z", "Z", "2A", 5],
    ]
    claims = [CLAIM_HEAD, [1, "b", "room", "2013-01-05", 80, 50, 0]]
    result = run("TOPUP_DATA", members, claims, GRID, options="min_level=2")
    assert sorted(findings(result, "members")) == [3, 4, 5, 7]
    shown = [column(result, "frequency", name) for name in ("member", "exposure", "acts", "zone", "headcount")]
    assert shown == [["a", "d"], [1, 1], [1, 0], ["near_paris_lyon"] * 2, ["20-100", "100+"]]
    assert any("whole years" in note for note in result.notes)


def test_cents_inflation_and_outliers():
    costs = [4000, 4200, 4400, 4600, 90_000]
    claims = [CLAIM_HEAD, *([i, "a", "room", "2012-01-05", c, min(c, 5000), 0] for i, c in enumerate(costs))]
    data = [HEAD, member("a", start="2012-01-01")], claims, GRID
    result = run("TOPUP_DATA", *data, options="cents=true; inflation=0.1; last_year=2013")
    assert column(result, "costs", "cost") == pytest.approx([44, 46.2, 48.4, 50.6])
    assert column(result, "benefits", "Paid on outliers") == pytest.approx([55])
    assert list(findings(result, "claims")) == [6]
    assert "leave out 1 outlying claims, which hold 22.5% of the payments (55)" in " ".join(result.warnings)
    assert len(run("TOPUP_DATA", *data, options="cents=true; outliers=keep").table("costs")) == 5


def test_one_payment_column_is_not_guessed_to_cover_both_layers():
    with pytest.raises(InputError, match="topup_paid"):
        run(
            "TOPUP_DATA",
            [HEAD, member("a", topup="T")],
            [CLAIM_HEAD[:-1], [1, "a", "room", "2013-01-05", 80, 70]],
            GRID,
        )


def test_simple_models_by_hand():
    members = [HEAD, member("a"), member("b"), member("c", topup="T"), member("d", end="2013-03-14", topup="T")]
    bills = [("a", 30), ("a", 90), ("c", 90), ("d", 60), ("d", 90)]
    claims = [["member", "benefit", "date", "cost"], *([who, "room", "2013-01-05", cost] for who, cost in bills)]
    result = run("SIMPLE_PREMIUMS", members, claims, GRID, options="outliers=keep; adjustments=room:1.1; segment=topup")
    assert column(result, "summary", "Top-up product") == ["T", "none"]
    assert column(result, "summary", "Direct premium") == pytest.approx([110, 44])
    assert column(result, "summary", "Empirical premium") == pytest.approx([200 / 1.2, 40])
    assert result.table("use").rows()[0][3:] == pytest.approx([1, 100, 1.25, 2, 100])
    assert column(result, "collective", "Standard deviation")[1] == pytest.approx((40**2 * 1 + 1 * 100) ** 0.5)
    assert column(result, "pooling", "Result per head") == [pytest.approx(280 / 3.2 - 200 / 1.2), None]


FAMILY = [
    ["N° adhérent", "Rang", "Lien", "Sexe", "Date de naissance", "Date d'effet", "Date de sortie", "Socle"],
    ["001", 0, "Adhérente", "F", "15/03/1980", "01/01/2023", "31/12/9999", "B"],
    ["001", 1, "Époux", "H", "02/04/1975", "01/01/2023", "31/12/9999", "B"],
    ["002", 0, "Salarié", "M", "05/06/1985", "01/01/2023", "14/03/2023", "B"],
]
FAMILY_CLAIMS = [
    ["N° adhérent", "Rang", "Date de soins", "Garantie", "Frais réels"],
    *([1, 0, "05/01/2023", "room", "30,50"], [1, 1, "05/01/2023", "room", 80], [1, 1, "05/01/2023", "room", 80]),
    *([2, 0, "13/02/2023", "room", 45], [2, 1, "13/02/2023", "room", 45]),
]


def test_relatives_under_one_number_are_told_apart_by_their_rank():
    result = run("TOPUP_DATA", FAMILY, FAMILY_CLAIMS, GRID, options="outliers=keep")
    assert column(result, "frequency", "member") == ["001/0", "001/1", "002/0"]
    assert column(result, "frequency", "family") == ["001", "001", "002"]
    assert column(result, "frequency", "exposure") == pytest.approx([1, 1, 0.2])
    assert column(result, "frequency", "paid") == [30.5, 100, 45]
    assert [(row[0], row[1], row[4]) for row in result.table("audit").rows()] == [
        ("claims", 6, "Row set aside"),
        ("claims", 4, "Row kept"),
    ]


def test_people_who_share_a_number_need_a_second_key_in_both_tables():
    with pytest.raises(InputError, match=r"share a member number \(row 2, 3\)"):
        run("TOPUP_DATA", FAMILY, [[row[0], *row[2:]] for row in FAMILY_CLAIMS], GRID)
    members = [[*HEAD, "contract"], [*member(1), "X"], [*member(1, birth="1990-01-01"), "Y"]]
    claims = [["contract", "member", "benefit", "date", "cost"], ["Y", 1, "room", "2013-01-05", 20]]
    assert column(run("TOPUP_DATA", members, claims, GRID), "frequency", "paid") == [0, 20]
