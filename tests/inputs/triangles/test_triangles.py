from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest

from tests.inputs.support import typed
from tests.support import cas_squares, upper
from xl_actuarial import InputError, Triangle, evaluate
from xl_actuarial.inputs.triangles.plain import read_plain
from xl_actuarial.inputs.triangles.reader import read_triangle
from xl_actuarial.inputs.values.context import Context

BARE = "100 150 165 / 110 170 / 120"
LABELLED = "Origin 1 2 3 / 2019 100 150 165 / 2020 110 170 / 2021 120"
VALUES = Triangle(typed(BARE)).values


def read(cells, **options):
    return read_triangle(typed(cells) if isinstance(cells, str) else cells, "paid", Context(options))


def assert_values(triangle, expected):
    np.testing.assert_array_equal(triangle.values, Triangle(typed(expected)).values)


@pytest.mark.parametrize(
    "text",
    [
        BARE,
        "100 150 165 / 0 0 / 120",
        "100 150 165 170 / 0 60 70 / 120 170 / 130",
        "100 150 160 165 / 110 170 165 / 120 175 / 130",
        "_ 150 165 / 110 170 / 120",
        "100 120 / 100 140 / 100 150 / 100 300 / 100",
        "10 20 30 40 50 60 / 12 24",
        "1 2 3 / 2 4 / 3",
        "12 24 36 / 12 24 / 12",
        "_ 1 2 / 1 2 / 1",
        "2000 3000 3500 / 2100 3100 / 2050",
        "2000 2500 2600 / 2000 2400 2500 / 2000 2400 2450",
        "2019 3000 / 2020",
        "0 0 0 / 0 0 0 / 5 6 7",
        "100",
        "100 / 200",
    ],
)
def test_bare_amounts_stay_amounts(text):
    triangle = read(text)
    assert_values(triangle, text)
    assert triangle.notes == ()


def test_every_cas_triangle_reads_the_same_bare_and_labelled():
    for square in list(cas_squares().values())[::8]:
        values = upper(square["paid"]).values
        rows = [[None if v != v else v for v in row] for row in values.tolist()]
        labelled = [["AY", *range(1, 11)], *([1988 + i, *row] for i, row in enumerate(rows))]
        zero_filled = [labelled[0], *([cell or 0 for cell in row] for row in labelled[1:])]
        for cells in (rows, labelled, labelled[1:], zero_filled, [labelled[0], *labelled[:0:-1]]):
            np.testing.assert_array_equal(read(cells).values, values)


@pytest.mark.parametrize(
    "text",
    [
        LABELLED,
        "_ 1 2 3 / 2019 100 150 165 / 2020 110 170 / 2021 120",
        "2019 100 150 165 / 2020 110 170 / 2021 120",
        "0 1 2 3 / 2019 100 150 165 / 2020 110 170 / 2021 120",
        "1 2 3 / 100 150 165 / 110 170 / 120",
        "12 24 36 / 100 150 165 / 110 170 / 120",
        "Dev1 Dev2 Dev3 / 100 150 165 / 110 170 / 120",
        "first second third / 100 150 165 / 110 170 / 120",
        "1 100 150 165 / 2 110 170 / 3 120",
        "0 1 2 3 / 1 100 150 165 / 2 110 170 / 3 120",
        "A 100 150 165 / B 110 170 / C 120",
        "Groupe 0 1 2 / A 100 150 165 / B 110 170 / C 120",
        "SURVENANCE N N+1 N+2 / 2019 100 150 165 / 2020 110 170 / 2021 120",
        "AY 12m 24m 36m / AY2019 100 150 165 / AY2020 110 170 / AY2021 120",
        "Year 12 24 60 / 2019 100 150 165 / 2020 110 170 / 2021 120",
        "Origin 1 2 3 4 5 / 2019 100 150 165 / 2020 110 170 / 2021 120",
        "Origin 3 1 2 / 2019 165 100 150 / 2020 _ 110 170 / 2021 _ 120",
        "Origin initial 2 3 / 2019 100 150 165 / 2020 110 170 / 2021 120",
        "31/12/2021 1 2 3 / 2019 100 150 165 / 2020 110 170 / 2021 120",
        "Avant_réassurance 1 2 3 / 2019 100 150 165 / 2020 110 170 / 2021 120",
        "prior 100 150 165 / 2020 110 170 / 2021 120",
        "Origin 1 2 3 / 2021 120 / 2020 110 170 / <2020 100 150 165",
        "2021 120 / 2020 110 170 / 2019 100 150 165",
        "Origin 1 2 3 / 3 120 / 2 110 170 / 1 100 150 165",
        f"Paid / _ / {LABELLED}",
        f"Paid / {BARE}",
        f"Paid / Unit: 1000 / Date: 2021-12-31 / _ / {LABELLED} / _ / Source:",
        "Origin Development / _ 1 2 3 / 2019 100 150 165 / 2020 110 170 / 2021 120",
        "Origin Development _ _ Total / _ 1 2 3 / 2019 100 150 165 / 2020 110 170 / 2021 120",
        "_ / _ _ Origin 1 2 3 / _ _ 2019 100 150 165 / _ / _ _ 2020 110 170 / _ _ 2021 120",
        f"{LABELLED} / Total 330 320 165 / Facteurs 1.52 1.1",
        f"{LABELLED} / _ 330 320 165",
        f"{LABELLED} / LDF 1.52 1.1 #DIV/0!",
        "Origin 1 2 3 Total / 2019 100 150 165 415 / 2020 110 170 _ 280 / 2021 120 _ _ 120 / TOTAL 330 320 165 815",
        "Origin 1 2 3 Latest / 2019 100 150 165 165 / 2020 110 170 _ 170 / 2021 120 _ _ 120",
        "Origin 1 2 3 / 2019 100 150 165 / 2020 110 170 - / 2021 120 - -",
        "Origin 1 2 3 / 2019 100 150 165 / 2020 110 170 NA / 2021 120 NA NA",
        "Origin 1 2 3 / 2019 100,0 €150 165.00 / 2020 1.1E+02 170 / 2021 120DH",
        "Origin 2019 2020 2021 / 2019 100 150 165 / 2020 _ 110 170 / 2021 _ _ 120",
        "Origin 2019 2020 2021 / 2019 100 150 165 / 2020 0 110 170 / 2021 - - 120",
        "_ 2021 2020 2019 / 2021 120 / 2020 170 110 / 2019 165 150 100",
        "_ 43830 44196 44561 / 2019 100 150 165 / 2020 _ 110 170 / 2021 _ _ 120",
        "2019 2020 2021 / 100 150 165 / _ 110 170 / _ _ 120",
        "origin dev paid / 2019 1 100 / 2019 2 150 / 2019 3 165 / 2020 1 110 / 2020 2 170 / 2021 1 120",
        "Montant Inventaire Survenance / 120 2021 2021 / 100 2019 2019 / 150 2020 2019 / 165 2021 2019 "
        "/ 110 2020 2020 / 170 2021 2020",
        "line origin lag incurred paid / a 1 0 9 100 / a 1 1 9 150 / a 1 2 9 165 / a 2 0 9 110 / a 2 1 9 170 "
        "/ a 3 0 9 120",
    ],
)
def test_the_same_triangle_without_a_note(text):
    triangle = read(text)
    assert_values(triangle, BARE)
    assert triangle.notes == ()


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("120 / 110 170 / 100 150 165", "newest origin first"),
        ("100 150 165 / 110 170 0 / 120 0 0", "not yet observed"),
        ("100 150 165 0 / 110 170 0 0 / 120 0 0 0", "not yet observed"),
        ("100 150 165 / _ 110 170 / _ _ 120", "calendar periods"),
        ("100 150 165 / 0 110 170 / 0 0 120", "calendar periods"),
        ("Age 2019 2020 2021 / 1 100 110 120 / 2 150 170 / 3 165", "turned round"),
        ("_ 2019 2020 2021 / 2019 100 / 2020 150 110 / 2021 165 170 120", "turned round"),
        (f"{BARE} / 330 320 165", "Row 4 of paid"),
        (f"{BARE} / 1.52 1.1", "Row 4 of paid"),
        (f"{LABELLED} / _ 1.52 1.1", "Row 5 of paid"),
        (f"{LABELLED} / f(j) 1.52 1.1 / tail 1.05", "Row 5 of paid"),
        ("100 150 165 415 / 110 170 _ 280 / 120 _ _ 120", "Column 4 of paid"),
        ("Origin Premium 1 2 3 / 2019 900 100 150 165 / 2020 900 110 170 / 2021 900 120", "Column 2 of paid"),
        ("Origin 1 2 3 Ultimate / 2019 100 150 165 165 / 2020 110 170 _ 187 / 2021 120 _ _ 201", "Column 5 of paid"),
        ("_ origin 1 2 3 / 0 2019 100 150 165 / 1 2020 110 170 / 2 2021 120", "Column 1 of paid"),
        ("2019 1 100 / 2019 2 150 / 2019 3 165 / 2020 1 110 / 2020 2 170 / 2021 1 120", "long form"),
        ("i j c / 1 1 100 / 1 2 150 / 1 3 165 / 2 1 110 / 2 2 170 / 3 1 120", "long form"),
    ],
)
def test_the_same_triangle_with_a_note(text, note):
    triangle = read(text)
    assert_values(triangle, BARE)
    assert note in triangle.notes[0]


@pytest.mark.parametrize(
    "labels",
    [
        ("2019Q3", "2019Q4", "2020Q1"),
        ("2019-T3", "2019-T4", "2020-T1"),
        ("T3 2019", "T4 2019", "T1 2020"),
        ("3T19", "4T19", "1T20"),
        ("2019 S2", "2020 S1", "2020 S2"),
        ("nov-19", "déc-19", "janv-20"),
        ("11/2019", "12/2019", "01/2020"),
        (201911, 201912, 202001),
        ("2010/11", "2011/12", "2012/13"),
    ],
)
def test_origin_labels_are_kept_and_ordered(labels):
    rows = [[label, *row] for label, row in zip(labels, typed(BARE), strict=True)]
    triangle = read([rows[2], rows[0], rows[1]])
    assert (triangle.origins, triangle.notes) == (labels, ())
    assert_values(triangle, BARE)


@pytest.mark.parametrize(
    "labels",
    [
        (43647.0, 43739.0, 43831.0),
        (date(2019, 7, 1), date(2019, 10, 1), datetime(2020, 1, 1)),
        ("01/07/2019", "01/10/2019", "01/01/2020"),
        ("07/01/2019", "10/01/2019", "01/01/2020"),
    ],
)
def test_dates_as_origins(labels):
    triangle = read([[label, *row] for label, row in zip(labels, typed(BARE), strict=True)])
    assert triangle.origins == ("2019-07-01", "2019-10-01", "2020-01-01")
    assert_values(triangle, BARE)


@pytest.mark.parametrize("dates", [("2023-06-30", "2024-06-30"), ("30/06/2023", "30/06/2024"), (45107.0, 45473.0)])
def test_mid_year_valuation(dates):
    cells = [["origin", "valuation", "paid"], [2023, dates[0], 40], [2023, dates[1], 100], [2024, dates[1], 50]]
    assert read(cells).ages == (6, 18)
    assert evaluate("CHAINLADDER", cells)[2][:3] == [2024, 50, 125]
    assert read([[None, *dates], [2023, 40, 100], [2024, None, 50]]).ages == (6, 18)


def test_yearly_origins_by_calendar_quarter():
    triangle = read("_ 2019Q1 2019Q2 2019Q3 2019Q4 2020Q1 2020Q2 / 2019 10 20 30 40 50 60 / 2020 _ _ _ _ 12 24")
    assert_values(triangle, "10 20 30 40 50 60 / 12 24")


def test_calendar_columns_that_start_after_the_oldest_origin():
    assert_values(read("_ 2020 2021 / 2019 150 165 / 2020 110 170 / 2021 _ 120"), "_ 150 165 / 110 170 / 120")


def test_long_increments_without_a_row_are_zero():
    triangle = read("origin age paid / 1 1 100 / 1 4 15 / 2 1 110 / 2 2 60 / 3 1 5 / 3 2 1 / 4 1 120", incremental=True)
    assert_values(triangle, "100 100 100 115 / 110 170 170 / 5 6 / 120")
    assert "read as 0: 3 in all" in triangle.notes[0]


def test_options_name_the_columns_of_each_triangle():
    cells = typed("x y a b / 1 1 10 20 / 1 2 15 25 / 2 1 11 21")
    context = Context({"origin_column": "x", "age_column": "y", "amount_column": ("b", "a")})
    assert [read_triangle(cells, name, context).values[0, 0] for name in ("paid", "incurred")] == [20, 10]


def test_data_frames_wide_and_long():
    wide = pd.DataFrame(VALUES, index=[2019, 2020, 2021], columns=[1, 2, 3])
    long = wide.rename_axis("origin").reset_index().melt("origin", var_name="age", value_name="paid")
    for frame in (wide, wide[::-1], long):
        assert_values(read(frame), BARE)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("100 150 165 / 110 #DIV/0! / 120", r"Origin 2, age 2 \(row 2, column 2\) holds #DIV/0!"),
        ("abc 150 165 / 110 170 / 120", "row 1, column 1"),
        ("100 150 / abc", "row 2, column 1"),
        ("100 abc def / 110 170 / 120", "row 1, column 2"),
        ("100 150 165 / 110 NA / 120", "row 2, column 2"),
        ("Title / Origin 1 2 / 2019 5 n/a / 2020 6", r"Origin 2019, age 2 \(row 3, column 3\)"),
        ("Origin 1 2 / 2019 5 6 / #REF! 6", "Row 3, column 1 of paid"),
        ("Origin 1 2 3 / 2019 5 6 7 / _ 5 6 / 2021 6", "Row 3, column 1 of paid"),
        ("Origin 1 2 / 2019 5 6 7 / 2020 5 6 / 2021 6", "Column 4 of paid holds amounts but has no header"),
        ("Origin 1 2 / 2019 5 6 / 2020 5 / 2021", "Origin 2021 has no value"),
        ("2019 5 6 / 2020 5 / 2021", "origins=true"),
        ("1 2 3 / 2 4 5 / 3 5", "origins=true"),
        ("1 2 3 / 2 4 5 / 4 5 / 3", "header=true"),
        ("1,234 2,345 / 1,500", "decimal=point"),
        ("Origin 2019 2020 / 2019 5 6 / 2020 5 6 / 2021 7", "before it starts"),
        ("_ 2022-12-31 2023-05-31 2024-06-30 / 2022 1 2 3 / 2023 _ 1 2 / 2024 _ _ 1", "not evenly spaced"),
        ("origin dev paid / 2019 1 5 / 2019 1 6 / 2020 1 7", "Rows 2, 3 of paid have the same origin and age"),
        ("origin dev a b / 2019 1 5 5 / 2019 2 6 6 / 2020 1 7 7", "amount_column"),
        ("Origin 1 2", "not a number|no amounts"),
    ],
)
def test_refusals_name_the_place_or_the_option(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_options_settle_what_the_cells_do_not():
    assert_values(read("1 2 3 / 2 4 5 / 3 5", origins=True, header=False), "2 3 / 4 5 / 5")
    assert_values(read("1 2 3 / 2 4 5 / 3 5", origins=False, header=False), "1 2 3 / 2 4 5 / 3 5")
    assert_values(read("1,234 2,345 / 1,500", decimal="point"), "1234 2345 / 1500")
    assert_values(read("5 / 6 7", origin_order="oldest_first"), "5 / 6 7")
    assert_values(read("5 6 / _ 7", layout="ages"), "5 6 / _ 7")
    assert_values(read("100 110 120 / 150 170 / 165", layout="transposed"), BARE)


def test_the_quick_path_agrees_with_the_general_one():
    rng = np.random.default_rng(0)
    quick = 0
    for _ in range(150):
        size, scale = rng.integers(4, 8), rng.choice([3, 40, 2200, 50_000])
        rows = [[float(rng.integers(scale)) if i + j < size else None for j in range(size)] for i in range(size)]
        if rng.random() < 0.5:
            first = int(rng.choice([0, 1, 88, 2010]))
            rows = [[rng.choice([None, "Origin"]), *range(size)], *([first + i, *row] for i, row in enumerate(rows))]
        if read_plain(rows):
            quick += 1
            fast, slow = read(rows), read([*rows, [None] * len(rows[0])])
            np.testing.assert_array_equal(fast.values, slow.values)
            assert (fast.origins, fast.ages, fast.notes) == (slow.origins, slow.ages, slow.notes)
    assert quick > 100


def test_a_dash_in_the_past_is_zero_with_a_note():
    triangle = read("- 150 165 / 110 170 - / 120 - -")
    assert_values(triangle, "0 150 165 / 110 170 / 120")
    assert ["dash" in note for note in triangle.notes] == [True]


def test_the_wrong_basis_is_pointed_out():
    assert "incremental=true" in read("100 50 15 5 / 110 60 12 / 120 55 / 130").notes[0]
    assert "looks cumulative" in read("100 150 165 170 / 110 170 182 / 120 175 / 130", incremental=True).notes[0]
    assert read("100 50 15 5 / 110 60 12 / 120 55 / 130", incremental=True).notes == ()
    assert read("200 190 180 175 / 210 200 185 / 220 205 / 230").notes == ()


def test_a_second_triangle_is_matched_by_label():
    context = Context()
    read_triangle(typed("A 100 150 165 / B 110 170 / C 120"), "paid", context)
    assert_values(read_triangle(typed("b 110 170 / a 100 150 165 / c 120"), "incurred", context), BARE)
    assert read_triangle(typed(BARE), "incurred", context).origins == ("A", "B", "C")
    with pytest.raises(InputError, match="incurred has nothing for origin A"):
        read_triangle(typed("B 100 150 165 / C 110 170 / D 120"), "incurred", context)


def test_whole_columns_are_trimmed_and_limits_refused():
    assert_values(read([[*row, None, ""] for row in typed(LABELLED)] + [[None] * 6] * 100_000), BARE)
    with pytest.raises(InputError, match="5,000 origins; the limit is 600"):
        read([[1.5, 2.5]] * 5_000)
    with pytest.raises(InputError, match="5,000 ages; the limit is 600"):
        read([[1.5] * 5_000])
