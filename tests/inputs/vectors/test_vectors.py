import numpy as np
import pandas as pd
import pytest

from tests.inputs.support import typed
from xl_actuarial import InputError, evaluate
from xl_actuarial.inputs.triangles.reader import read_triangle
from xl_actuarial.inputs.values.context import Context
from xl_actuarial.inputs.vectors.reader import read_by_origin, read_labels, read_matrix, read_numbers

LABELLED = "2019 100 150 165 / 2020 110 170 / 2021 120"


def premium(cells, triangle=LABELLED, name="premium"):
    context = Context()
    read_triangle(typed(triangle), "paid", context)
    context.notes.clear()
    values = read_by_origin(typed(cells) if isinstance(cells, str) else cells, name, context)
    return np.asarray(values).tolist(), context.notes


@pytest.mark.parametrize(
    "cells",
    [
        "200 / 210 / 220",
        "200 210 220",
        "Primes / 200 / 210 / 220 / _ / _",
        "Primes / _ / Montant / 200 / 210 / 220",
        "2021 220 / 2019 200 / 2020 210",
        "Année Primes / 2018 1 / 2019 200,0 / 2020 210€ / 2021 220 / 2022 _ / Total 631",
        "Title / _ / _ premium / AY2019 200 / AY2020 210 / AY2021 220",
        "premium origin / 200 2019 / 210 2020 / 220 2021",
        "2019-12-31 200 / 2020-12-31 210 / 2021-12-31 220",
        "43466 200 / 43831 210 / 44197 220",
        "2021 2020 2019 / 220 210 200",
        "Origin 2019 2020 2021 Total / Premium 200 210 220 630",
        "_ 2019 2020 2021 / Claims 1 2 3 / Premium 200 210 220",
        "origin written earned_premium / 2019 1 200 / 2020 1 210 / 2021 1 220",
        "origin dev premium / 2019 1 200 / 2019 2 200 / 2020 1 210 / 2021 1 220",
        "_ origin amount / 0 2019 200 / 1 2020 210 / 2 2021 220",
        pd.Series([220, 200, 210], index=[2021, 2019, 2020]),
        pd.DataFrame({"origin": [2021, 2019, 2020], "premium": [220, 200, 210]}),
    ],
)
def test_premiums_in_every_layout(cells):
    values, notes = premium(cells)
    assert values == [200, 210, 220]
    assert all("no header" in note for note in notes)


def test_quarters_match_across_spellings():
    triangle = "2019Q3 100 150 165 / 2019Q4 110 170 / 2020Q1 120"
    assert premium("2020-T1 220 / 2019-T4 210 / 2019-T3 200", triangle) == ([200, 210, 220], [])
    assert premium("30/09/2019 200 / 31/12/2019 210 / 31/03/2020 220", triangle) == ([200, 210, 220], [])


@pytest.mark.parametrize(
    ("cells", "triangle", "note"),
    [
        ("200 / 210 / 220 / 630", LABELLED, "total"),
        ("2021 220 / 2020 210 / 2019 200", "100 150 165 / 110 170 / 120", "no origin labels"),
        ("220 / 210 / 200", "2021 120 / 2020 110 170 / 2019 100 150 165", "order of the triangle's rows"),
        ("1 200 / 2 210 / 3 220", LABELLED, "from 1"),
    ],
)
def test_matching_in_order_leaves_a_note(cells, triangle, note):
    values, notes = premium(cells, triangle)
    assert values == [200, 210, 220]
    assert note in notes[0]


def test_the_summary_of_another_function():
    summary = evaluate("CHAINLADDER", typed(LABELLED))
    assert premium(summary, name="reserve")[0] == [row[3] for row in summary[1:-1]]
    with pytest.raises(InputError, match="which column holds premium: Latest, Ultimate, Reserve"):
        premium(summary)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("2020 200 / 2021 210 / 2022 220", "nothing for origin 2019"),
        ("2019 200 / 2020 210 / 2020 215 / 2021 220", "different values for origin 2020"),
        ("origin premium / 2019 200 / 2020 #N/A / 2021 220", "row 3.*#N/A"),
        ("2019 200 / 2020 _ / 2021 220", "row 2"),
        ("origin / 2019 / 2020 / 2021", "origins themselves"),
        ("200 / _ / 220", "Row 2, column 1 of premium is blank"),
        ("_ / 210 / 220", "Row 1, column 1 of premium is blank"),
    ],
)
def test_refused_premiums(cells, message):
    with pytest.raises(InputError, match=message):
        premium(cells)


def test_one_value_serves_every_origin():
    assert premium([["75 %"]]) == (0.75, [])
    assert "every origin" in premium("200 / _ / _")[1][0]


def test_numbers():
    context = Context()
    assert read_numbers(typed("date loss / 2020-01-01 1,5 / 2020-01-02 2"), "losses", context).tolist() == [1.5, 2]
    assert read_numbers("1.234", "losses", context).tolist() == [1.234]
    assert context.notes == []
    assert len(read_numbers([1, 2, 3, 4, 5, 6, 21], "losses", context)) == 7
    assert "sum of the others" in context.notes[0]
    for text in ("12O / 5 / 6", "n/a / 5 / 6", "1 2 / 3 4"):
        with pytest.raises(InputError, match="losses"):
            read_numbers(typed(text), "losses", context)


def test_labels_are_not_merged():
    assert read_labels(["007", "7", 7.0, "1E5", " a "], "groups", Context()) == ["007", 7, 7, "1E5", "a"]


def test_the_terms_of_a_curve_are_not_dropped_as_labels():
    assert read_matrix(typed("_ rate / 1 2% / 5 3%"), "rates", Context()).tolist() == [[1, 0.02], [5, 0.03]]
    with pytest.raises(InputError, match="Row 1, column 1 of rates"):
        read_matrix(typed("1Y 2% / 5Y 3%"), "rates", Context())


def test_matrix():
    expected = [[1, 0.5], [np.nan, 1]]
    for text in ("1 50% / _ 1", "_ a b / a 1 0,5 / b _ 1"):
        np.testing.assert_array_equal(read_matrix(typed(text), "correlation", Context()), expected)
    with pytest.raises(InputError, match="Row 1, column 2"):
        read_matrix(typed("1 x / 0 1"), "correlation", Context())
