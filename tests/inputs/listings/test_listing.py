import datetime as dt
from collections import defaultdict

import numpy as np
import pandas as pd
import pytest

from tests.support import EXAMPLES, records
from xl_actuarial import InputError, evaluate
from xl_actuarial.functions.evaluation import run
from xl_actuarial.inputs.listings.build import build_triangle

HEADER = ["claim", "line", "accident date", "payment date", "paid", "outstanding"]
CLAIMS = [
    HEADER,
    ["A", "Motor", "2022-03-01", "2022-04-01", 0, 100],
    ["A", "Motor", "2022-03-01", "2023-02-01", 60, 90],
    ["A", "Motor", "2022-03-01", "2024-05-01", 120, 0],
    ["B", "Home", "2022-11-20", "2023-01-10", 30, 10],
    ["C", "Motor", "2024-01-01", "2024-12-31", 40, 5],
]


def body(listing, output=None, options=None):
    return [[cell for cell in row[1:] if cell != ""] for row in evaluate("TRIANGLE", listing, output, options)[1:]]


def lines(listing, options=None):
    return {row[0]: row[1:] for row in evaluate("TRIANGLE", listing, "reconciliation", options)[1:]}


def notes(listing, options=None):
    return " ".join(row[0] for row in evaluate("TRIANGLE", listing, "notes", options))


def test_the_triangles_by_hand():
    assert evaluate("TRIANGLE", CLAIMS) == [
        ["Origin", 12, 24, 36],
        [2022, 0, 90, 210],
        [2023, 0, 0, ""],
        [2024, 40, "", ""],
    ]
    assert body(CLAIMS, "incurred") == [[100, 190, 220], [0, 0], [45]]
    assert body(CLAIMS, "outstanding") == [[100, 100, 10], [0, 0], [5]]
    assert body(CLAIMS, "count") == [[1, 2, 2], [0, 0], [1]]


def test_a_mid_year_valuation_is_not_moved():
    listing = [
        ["Date de survenance", "Date de règlement", "Montant réglé"],
        ["15/02/2023", "30/06/2023", "40,00"],
        ["15/02/2023", "01/07/2023", "60,00"],
        ["15/02/2024", "30/06/2024", "50,00"],
        ["15/02/2024", "01/07/2024", "1 999,00"],
    ]
    triangle = evaluate("TRIANGLE", listing, None, "valuation=30/06/2024")
    assert triangle == [["Origin", 6, 18], [2023, 40, 100], [2024, 50, ""]]
    assert evaluate("CHAINLADDER", triangle)[2][2] == 125
    assert lines(listing, "valuation=2024-06-30")["After the valuation date"] == [1, 1999]


@pytest.mark.parametrize(
    ("months", "step", "year_end", "valuation"),
    [
        (12, 12, 12, "2024-12-31"),
        (12, 3, 12, "2024-08-31"),
        (12, 12, 6, "2024-03-15"),
        (12, 6, 3, "2024-09-30"),
        (6, 6, 12, "2023-02-28"),
        (6, 1, 4, "2022-07-30"),
        (3, 3, 12, "2024-02-29"),
        (3, 1, 1, "2021-11-01"),
        (1, 1, 12, "2021-06-10"),
    ],
)
def test_every_calendar_matches_a_plain_loop_and_chains(months, step, year_end, valuation):
    grains = {12: "yearly", 6: "half_yearly", 3: "quarterly", 1: "monthly"}
    frame = pd.read_csv(EXAMPLES / "synthetic_claims_listing.csv")
    result = build_triangle(frame, grain=grains[months], age_grain=grains[step], year_end=year_end, valuation=valuation)
    day = pd.Timestamp(valuation)

    def start_of(date):
        month = pd.Period(date, "M")
        return next(month - k for k in range(12) if ((month - k).month - year_end - 1) % months == 0)

    rows = defaultdict(list)
    for row in records(EXAMPLES / "synthetic_claims_listing.csv"):
        if row["transaction_date"] <= valuation:
            rows[start_of(row["accident_date"])].append(row)
    cuts = [day - pd.DateOffset(months=step * k) for k in range(80)]
    cuts = [cut + pd.offsets.MonthEnd(0) for cut in cuts] if day.is_month_end else cuts
    starts = pd.period_range(min(rows), start_of(day), freq="M")[::months]
    assert len(starts) == result.triangle.shape[0]
    for i, start in enumerate(starts):
        expected = []
        for cut in sorted(str(cut.date()) for cut in cuts if cut >= start.start_time):
            known = [row for row in rows[start] if row["transaction_date"] <= cut]
            reserves = {row["claim_id"]: float(row["case_reserve"]) for row in known}
            paid = sum(float(row["paid"]) for row in known)
            expected.append([paid, paid + sum(reserves.values()), len(reserves)])
        found = np.array([result.triangles[name].values[i] for name in ("paid", "incurred", "count")]).T
        np.testing.assert_allclose(found[~np.isnan(found[:, 0])], expected, atol=1e-6)
    assert result.table("reconciliation").rows()[-1][1:] == [0, 0, 0]
    table = result.table()
    read_back = run("TRIANGLE_INCREMENTAL", [list(table.headers), *table.rows()]).table()
    assert read_back.headers == table.headers
    np.testing.assert_allclose(np.array(read_back.columns[1:]).T, result.triangle.increments)


def test_labels_of_origins_and_ages():
    def labels(options):
        triangle = evaluate("TRIANGLE", CLAIMS, None, options)
        return triangle[1][0], triangle[0][1:3]

    assert labels("year_end=6") == ("2021/2022", [6, 18])
    assert labels("grain=half-yearly") == ("2022H1", [6, 12])
    assert labels("grain=quarterly; age_grain=monthly") == ("2022Q1", [1, 2])
    assert labels("valuation=2024-06-15") == (2022, [5.5, 17.5])


def test_large_claims_capped_or_apart():
    assert body(CLAIMS, "paid", "large=120")[0] == [0, 90, 150]
    assert body(CLAIMS, "incurred", "large=120")[0] == [100, 160, 160]
    assert body(CLAIMS, "large_incurred", "large=120")[0] == [0, 30, 60]
    apart = "large=120; large_claims=apart"
    assert body(CLAIMS, "paid", apart)[0] == [0, 30, 30]
    assert body(CLAIMS, "large_paid", apart)[0] == [0, 60, 180]
    assert body(CLAIMS, "count", apart)[0] == [0, 1, 1]
    assert evaluate("TRIANGLE", CLAIMS, "large_claims", apart)[1:] == [["A", "2022-03-01", 180, 180]]
    assert lines(CLAIMS, "large=120")["Above the cap"] == [0, 60, 60]
    assert lines(CLAIMS, apart)["Difference"] == [0, 0, 0]


def test_rows_set_aside_are_listed_and_reconciled():
    listing = [
        *CLAIMS,
        ["D", "Motor", None, "2023-01-01", 1, 0],
        ["E", "Motor", "2023-01-01", "soon", 2, 0],
        ["F", "Motor", "2023-05-01", "2023-04-30", 4, 0],
        ["C", "Motor", "2024-01-01", "2025-01-01", 8, 0],
        ["G", "Motor", "2023-01-01", "2023-02-01", "#N/A", 0],
    ]
    with pytest.raises(InputError, match=r"row 11 .*#N/A.*bad_amounts"):
        evaluate("TRIANGLE", listing)
    options = "valuation=2024; bad_amounts=set_aside; filter=line <> home"
    assert [(row[0], row[1], row[-1]) for row in evaluate("TRIANGLE", listing, "set_aside", options)[1:]] == [
        (7, "D", "No readable origin date"),
        (8, "E", "No readable transaction date"),
        (11, "G", "Amount is not a number"),
        (9, "F", "Dated before its origin"),
        (10, "C", "After the valuation date"),
        (5, "B", "Left out by the filter"),
    ]
    found = lines(listing, options)
    assert found["In the triangle"] == [4, 220, 225]
    assert found["After the valuation date"] == [1, 8, 3]
    assert found["Listing total"] == [10, 265, 275]
    assert found["Difference"] == [0, 0, 0]
    assert notes(listing, options).startswith("Faulty rows")


@pytest.mark.parametrize(
    ("text", "paid"),
    [
        ("line = motor", 220),
        ("line = Motor, Home", 250),
        ("line<>Motor", 30),
        ("line = Motor and paid >= 60", 180),
        ("paid < 40,5 et claim != B", 40),
        ("accident date >= 2023", 40),
        ("accident date = 2022", 210),
        ('"payment date" <= 31/12/2023', 90),
        ("claim = 'A' | C", 220),
    ],
)
def test_filters(text, paid):
    assert lines(CLAIMS, [["filter", text]])["In the triangle"][1] == paid


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("filter=line = Moter", "does not hold.*Home, Motor"),
        ("filter=line = Motor or paid > 3", "Cannot read the filter"),
        ("filter=len(line)", "Cannot read the filter"),
        ("filter=paid > 1+1", "not a plain number"),
        ("filter=paid > 1,000", "not a plain number"),
        ("filter=paid > 1000", "No row of the listing"),
        ("valuation=03/04/2024", "day or its month"),
        ("valuation=soon", "not a date"),
        ("grain=quarterly; age_grain=yearly", "cannot be longer"),
        ("year_end=13", "from 1 to 12"),
        ("large_claims=apart", "threshold"),
        ("large=5; claim_column=none", "claim_column"),
        ("paid_column=payd", 'Did you mean "paid"'),
        ("grain=monthly; valuation=2100", "more than 600"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        evaluate("TRIANGLE", CLAIMS, None, options)


def test_snapshots_must_be_declared():
    listing = [
        ["N° sinistre", "Exercice de survenance", "Inventaire", "Règlements cumulés", "PSAP"],
        [1, 2022, 2022, 10, 20],
        [1, 2022, 2023, 25, 0],
        [2, 2022, 2022, 5, 0],
        [3, 2023, 2023, 7, 1],
    ]
    with pytest.raises(InputError, match="cumulative=true"):
        evaluate("TRIANGLE", listing)
    assert body(listing, "paid", "cumulative=true") == [[15, 30], [7]]
    assert body(listing, "incurred", "cumulative=true") == [[35, 30], [8]]
    assert "absent from the latest" not in notes(listing, "cumulative=true")
    assert "absent from the latest valuation: 1" in notes([*listing, [4, 2022, 2022, 0, 9]], "cumulative=true")
    for options in ("grain=quarterly", "valuation=2023-06-30"):
        with pytest.raises(InputError, match="periods of 12 months"):
            evaluate("TRIANGLE", listing, None, f"cumulative=true; {options}")


def test_changes_in_reserves_and_serial_dates():
    listing = [
        ["LossDate", "TransactionDate", "Paid", "Reserve change"],
        [44927, 44930, 0, 50],
        [44927, 45657, 45, -50],
    ]
    assert body(listing, "incurred") == [[50, 45], [0]]


def test_a_claim_counts_from_its_report_date():
    listing = [
        ["claim", "loss date", "report date", "payment date", "paid"],
        [1, "2023-02-01", "2023-03-01", "2024-02-01", 5],
        [2, "2023-12-01", "2024-01-05", "2025-02-01", 5],
        [3, "2024-02-01", "2024-03-01", None, None],
    ]
    assert body(listing, "count", "valuation=2024") == [[1, 2], [1]]
    assert body([row[:3] for row in listing], None, "valuation=2024") == [[1, 2], [1]]


def test_a_reversed_payment_leaves_a_true_zero():
    listing = {"origin": [2024] * 3, "date": [dt.date(2024, 12, 1)] * 3, "paid": [0.1, 0.2, -0.3]}
    assert build_triangle(listing).triangle.values.tolist() == [[0.0]]


@pytest.mark.parametrize(
    ("row", "note"),
    [
        (["A", "Motor", "2024-01-01", "2024-02-01", 1, 0], "more than one origin"),
        ([None, "Motor", "2024-01-01", "2024-02-01", 1, 0], "without a claim number"),
        (["C", "Motor", "2024-01-01", "2024-12-31", 1, 7], "same day"),
        (["D", "Motor", "2024-01-01", "2024-12-31", 1, -7], "reserve_change_column"),
        (["D", "Motor", "2024-01-01", "9999-12-31", 1, 0], "far from the others"),
    ],
)
def test_doubtful_rows_are_pointed_out(row, note):
    assert note not in notes(CLAIMS)
    assert note in notes([*CLAIMS, row])


def test_a_listing_that_does_not_cover_the_period_is_pointed_out():
    assert "reaches the valuation date" in notes(CLAIMS, "valuation=2025")
    assert "first 36 months" in notes([*CLAIMS, ["D", "Motor", "2019-01-01", "2023-01-01", 1, 0]])
    assert notes(CLAIMS, "valuation=2024") == "No warnings."


def test_two_likely_columns_are_not_guessed_between():
    with pytest.raises(InputError, match=r"paid, payment\. .*paid_column"):
        evaluate("TRIANGLE", [[*HEADER[:5], "payment"], *CLAIMS[1:]])


def test_arbitrary_cells_give_a_reconciled_result_or_a_refusal():
    rng = np.random.default_rng(0)
    junk = [None, "", "x", "#N/A", -1, 0, 1e300, 2019, 45000.5, "2019Q3", "0001-01-01", "2023-06-30", True, "-"]
    options = ["", "large=50", "large=50; large_claims=apart", "cumulative=true", "grain=quarterly", "filter=paid>0"]
    built = 0
    for _ in range(60):
        listing = [list(row) for row in CLAIMS]
        for _ in range(rng.integers(1, 8)):
            listing[rng.integers(1, 6)][rng.integers(6)] = junk[rng.integers(len(junk))]
        try:
            found = lines(listing, f"bad_amounts=set_aside; {rng.choice(options)}")
        except InputError:
            continue
        built += 1
        assert found["Difference"] == [0, 0, 0]
    assert built > 30


def test_a_row_without_an_amount_is_counted_in_the_notes():
    rows = [["origin", "payment date", "paid"], ["2022-03-01", "2022-05-01", 100], ["2022-03-01", "2023-05-01", None]]
    assert ["Rows without any amount: 1. They add nothing."] in evaluate("TRIANGLE", rows, "notes")
