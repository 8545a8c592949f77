from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from tests.support import EXAMPLES, grid
from xl_actuarial import InputError, evaluate
from xl_actuarial.core.messages import translate_term
from xl_actuarial.pricing.segment.make_bands import kmeans_ends, make_bands

CELLS = grid(EXAMPLES / "synthetic_insured.csv")
INSURED = pd.read_csv(EXAMPLES / "synthetic_insured.csv")


@pytest.mark.parametrize("seed", range(5))
def test_kmeans_is_the_best_of_all_partitions(seed):
    rng = np.random.default_rng(seed)
    weight, mean = rng.uniform(1, 9, 9), rng.normal(size=9)

    def within(cuts):
        runs = np.split(np.arange(9), np.array(cuts) + 1)
        return sum(weight[run] @ (mean[run] - np.average(mean[run], weights=weight[run])) ** 2 for run in runs)

    assert tuple(kmeans_ends(weight, weight * mean, 4)[:-1]) == min(combinations(range(8), 3), key=within)


def test_kmeans_on_a_target_recovers_the_true_classes():
    settings = {"target": "claims", "exposure": "exposure", "count": 2}
    assert make_bands(INSURED, "age", **settings).bands.cuts == pytest.approx([45], abs=2)
    assert make_bands(INSURED, "region", **settings).bands.groups == (("south", "west"), ("east", "north"))


def test_quantile_width_and_manual_bands():
    data = {"x": np.arange(1, 101), "city": ["Fès", "Rabat"] * 50}
    assert make_bands(data, "x", method="quantile").bands.cuts == (25, 50, 75)
    assert make_bands(data, "x", method="quantile", closed="left").table("statistics")["Rows"] == [25] * 4
    assert make_bands(data, "x", method="width", count=3).bands.cuts == (34, 67)
    assert make_bands(data, "x", cuts=[10], closed="left").table("statistics")["Rows"] == [9, 91]
    assert make_bands({"x": [0] * 90 + list(range(1, 11))}, "x", method="quantile", count=3).bands.cuts == (0, 5)
    with pytest.raises(InputError, match=r"bands cover in row 3, 5.*Rabat"):
        make_bands(data, "city", groups={"Fès": "inland"})


@pytest.mark.parametrize("language", ["en", "fr"])
@pytest.mark.parametrize("name", ["CHAID", "CART"])
def test_a_trees_bands_apply_to_data_and_never_cut_a_segment(name, language):
    call = (name, CELLS, "claims", "age, region", None)
    options = "exposure=exposure; max_depth=1"
    header, *rows = evaluate(*call, "bands", options)
    applied = evaluate("APPLY_BANDS", CELLS, [[translate_term(cell, language) for cell in header], *rows])
    nodes = [row[1] for row in evaluate(*call, "predictions", options)[1:]]
    assert applied[0] == ["Row", "age", "region"]
    assert pd.Series(nodes).groupby([str(row[1:]) for row in applied[1:]]).nunique().max() == 1
    assert len(set(nodes)) > 1


def test_a_typed_table_is_checked():
    table = [["Variable", "Band", "From", "To"], ["x", "young", 0, 25], ["x", "old", 25, None]]
    assert evaluate("APPLY_BANDS", [["x"], [25], [25.5]], table)[1:] == [[2, "young"], [3, "old"]]
    with pytest.raises(InputError, match="bands cover in row 2"):
        evaluate("APPLY_BANDS", [["x"], [-1]], table)
    with pytest.raises(InputError, match="Check row 3 of the bands"):
        evaluate("APPLY_BANDS", [["x"], [1]], [*table[:2], ["x", "old", 26, None]])
    with pytest.raises(InputError, match="listed once in row 2, 3"):
        evaluate("APPLY_BANDS", [["x"], ["a"]], [["Variable", "Band", "Level"], ["x", 1, "a"], ["x", 2, "a"]])
    assert "empty rows" in evaluate("APPLY_BANDS", [["x"], [1], [None], [2]], table, "notes")[-1][0]


def test_kmeans_tells_apart_the_largest_values_of_a_long_tail():
    values = np.append(np.linspace(0, 100, 20_000), [5000, 5001, 20_000])
    result = make_bands({"cost": values}, "cost", count=3)
    assert result.bands.cuts == (100, 5001)
    assert "of the 20,003 values" in result.notes[0]


@pytest.mark.parametrize("options", ["cuts=30; count=3", "cuts=30; method=width", "exposure=exposure; weights=premium"])
def test_options_that_would_be_ignored_are_refused(options):
    with pytest.raises(InputError, match=r"Remove method and count|not both"):
        evaluate("MAKE_BANDS", CELLS, "age", None, options)
