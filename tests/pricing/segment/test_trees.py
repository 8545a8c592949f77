import itertools
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.support import THESES, assert_matches, by_label, public, recomputed, records, reference, reference_cases
from xl_actuarial import Data, InputError
from xl_actuarial.pricing.segment.cart.fit import cart
from xl_actuarial.pricing.segment.chaid import chaid
from xl_actuarial.pricing.segment.chaid_merge import bonferroni


@cache
def portfolio(size=4000):
    """The mean rises by 3 after age 40, and by 2 in zones B and D."""
    rng = np.random.default_rng(3)
    age, zone = rng.integers(2, 9, size) * 10, rng.choice(list("ABCDE"), size)
    mean, exposure = 1 + 3 * (age > 40) + 2 * np.isin(zone, ["B", "D"]), rng.uniform(0.1, 1, size)
    columns = {"age": age, "zone": zone, "noise": rng.normal(size=size).round(1), "exposure": exposure}
    return pd.DataFrame({**columns, "y": mean + rng.normal(size=size), "claims": rng.poisson(mean * exposure)})


def test_cart_matches_rpart():
    ((dataset, options),) = reference_cases("cart")
    data = pd.read_csv(public("data_car.csv")).query("numclaims > 0")
    tree = cart(data, "claimcst0", ["veh_value", "veh_age", "agecat"], max_depth=3, min_leaf=100, cp=0).table("tree")
    for quantity, column in (("node_n", "Rows"), ("node_mean", "Prediction"), ("node_deviance", "Deviance")):
        assert by_label(tree, column) == pytest.approx(reference(dataset, "cart", options, quantity), rel=1e-9)
    cuts = {f"{node}:{name}": cut for node, name, cut in zip(tree["Node"], tree["Split on"], tree["Cut"], strict=True)}
    assert_matches(cuts, reference(dataset, "cart", options, "split_point"), 1e-9)


def test_published_misclassification():
    rows = records(THESES / "topup_health" / "cart_example.csv")
    people = [(row["leaf"], kind) for row in rows for kind in ("non_sporty", "sporty") for _ in range(int(row[kind]))]
    tree = cart(pd.DataFrame(people, columns=["leaf", "kind"]), "kind", ["leaf"], cp=0)
    expected = recomputed("topup_health", "examples", "cart", "misclassification")["tree"]
    assert tree.number("error") == pytest.approx(expected)
    assert tree.table("confusion")["Error rate"] == pytest.approx([0.2, 0.4, expected])
    assert tree.predict({"leaf": ["2", "1"]}).tolist() == ["sporty", "non_sporty"]


@pytest.mark.parametrize(
    "options",
    [{"target": "y"}, *({"target": "claims", "exposure": "exposure", "loss": x} for x in ("squared", "poisson"))],
)
def test_cross_validation_finds_the_true_tree(options):
    tree = cart(portfolio(), predictors=["age", "zone", "noise"], rule="one_se", max_depth=4, **options)
    assert tree.predict({"age": [30, 30, 70, 70], "zone": list("ABCD"), "noise": [0] * 4}) == pytest.approx(
        [1, 3, 4, 6], abs=0.25
    )
    assert len(tree.table()) == 4
    assert tree.bands["age"].cuts == (45,)
    assert tree.bands["zone"].groups == (("A", "C", "E"), ("B", "D"))


def test_exposure_aware_leaves_are_ratios_of_sums():
    data = portfolio()
    tree = cart(data, "claims", ["age", "zone"], exposure="exposure", max_depth=2, cp=0)
    rate = tree.predict(data)
    sums = data.groupby(tree.segments(data))[["claims", "exposure"]].transform("sum")
    assert rate == pytest.approx((sums.claims / sums.exposure).to_numpy())
    assert sum(tree.table()["Deviance"]) == pytest.approx(((data.claims - rate * data.exposure) ** 2).sum())


def test_pruning_path_is_optimal_among_all_subtrees():
    def subtrees(node):
        yield risk(node.sums), 1
        if node.children:
            for (a, m), (b, n) in itertools.product(*(list(subtrees(child)) for child in node.children)):
                yield a + b, m + n

    def fit(cp):
        return cart(portfolio(300), "noise", ["age", "y", "zone"], max_depth=4, min_leaf=5, cp=cp, folds=2)

    full = fit(0)
    risk, root = full.model.target.risk, full.model.root
    for cp in np.array(full.table("pruning")["Complexity"]) + 1e-9:
        best = min(subtrees(root), key=lambda tree: tree[0] / risk(root.sums) + cp * tree[1])
        leaves = fit(cp).table()
        assert (sum(leaves["Deviance"]), len(leaves)) == pytest.approx(best)


def test_leave_one_out_error_equals_refitting_by_hand():
    data, settings = portfolio(20), {"max_depth": 2, "min_leaf": 2, "cp": 0}
    errors = [data.y[at] - cart(data.drop(at), "y", ["exposure"], **settings).predict(data)[at] for at in range(20)]
    found = cart(data, "y", ["exposure"], folds=20, **settings).table("pruning")["CV error"][-1]
    assert found == pytest.approx(np.square(errors).sum() / (20 * data.y.var(ddof=0)))


def test_three_classes_get_the_best_subset_of_levels():
    data = portfolio(200).assign(kind=np.random.default_rng(5).choice(list("xyz"), 200))

    def impurity(side):
        return sum(len(part) - (part.value_counts() ** 2).sum() / len(part) for _, part in data.kind.groupby(side))

    best = min(impurity(data.zone.isin(levels)) for size in (1, 2) for levels in itertools.combinations("ABCDE", size))
    assert impurity(cart(data, "kind", ["zone"], max_depth=1, cp=0).segments(data)) == pytest.approx(best)


def test_surrogates_place_blank_rows_and_are_reported():
    data = portfolio().assign(born=lambda frame: 2020 - frame.age, age=lambda frame: frame.age.mask(frame.index < 2))
    tree = cart(portfolio().assign(born=data.born), "y", ["age", "born"], max_depth=1, cp=0)
    assert tree.segments({"age": [None, None], "born": [1940, 2000]}).tolist() == [3, 2]
    assert tree.table("surrogates")["Agreement"] == [1]
    blank = cart(data, "y", ["age", "zone"], max_depth=2)
    assert sum(blank.table()["Rows"]) == len(data)
    assert 'Column "age" is blank in row 2, 3' in blank.notes[0]


def test_removing_a_split_gives_the_parent_value():
    settings = {"max_depth": 2, "cp": 0}
    parents = by_label(cart(portfolio(), "y", ["age", "zone"], **settings).table("tree"), "Prediction")
    leaves = by_label(cart(portfolio(), "y", ["age", "zone"], remove=[3], **settings).table(), "Prediction")
    assert leaves == {node: parents[node] for node in ("4", "5", "3")}
    with pytest.raises(InputError, match="Node 4 has no split"):
        cart(portfolio(), "y", ["age", "zone"], remove=[4], **settings)


def test_holdout_keeps_the_best_trial_and_leaf_limit_holds():
    tree = cart(portfolio(), "y", ["age", "zone"], holdout=0.5, repeats=3, folds=3, max_leaves=3)
    assert tree.number("error") == min(tree.table("validation")["Hold-out error"])
    assert (len(tree.table()), sum(tree.table()["Rows"])) == (3, 2000)


@pytest.mark.parametrize("method", [cart, chaid])
def test_bad_rows_and_columns_are_named(method):
    data = Data({"y": [1, 2, 3, 4], "x": [1, "#N/A", 2, 3], "z": list("aabb"), "e": [1, 1, 0, -1]})
    with pytest.raises(InputError, match='"x" needs a number in row 3'):
        method(data, "y", ["x"])
    with pytest.raises(InputError, match='"e" needs a number above zero in row 4, 5'):
        method(data, "y", ["z"], exposure="e")
    with pytest.raises(InputError, match='Did you mean "zone"'):
        method(portfolio(), "y", ["zome"])
    with pytest.raises(InputError, match="has seen in row 2"):
        method(portfolio(), "y", ["zone"]).predict({"zone": ["Z"]})


def test_chaid_recovers_bands_with_the_f_test_of_scipy():
    data = portfolio()
    tree = chaid(data, "y", ["age", "zone", "noise"], alpha_merge=0.001)
    assert tree.bands["age"].cuts == (40,)
    assert tree.bands["zone"].groups == (("A", "C", "E"), ("B", "D"))
    assert tree.bands["noise"].cuts == ()
    assert len(tree.table()) == 4
    small = portfolio(150)
    _, _, classes, bands, statistic, p, adjusted = chaid(small, "y", ["zone"]).table("tests").rows()[0]
    expected = stats.f_oneway(*(part for _, part in small.y.groupby(small.zone.isin(["B", "D"]))))
    assert (classes, bands) == (5, 2)
    assert (statistic, p, adjusted) == pytest.approx((*expected, 15 * expected.pvalue), rel=1e-9, abs=0)


def test_chaid_on_classes_uses_the_chi_square_of_scipy():
    data = portfolio(300).assign(kind=lambda frame: np.where(frame.y > 3.5, "high", "low"))
    tree = chaid(data, "kind", ["age"], max_depth=1)
    expected = stats.chi2_contingency(pd.crosstab(data.kind, tree.segments(data)), correction=False)
    assert tree.table("tests").rows()[0][4:6] == pytest.approx(list(expected[:2]), rel=1e-9, abs=0)


def test_chaid_ranks_predictors_whose_p_values_underflow():
    tree = chaid(portfolio(20_000), "y", ["zone", "age"], max_depth=1)
    assert tree.table("tests")["P-value"] == [0, 0]
    assert tree.table("tree")["Split on"][0] == "age"


def test_chaid_joins_small_classes_and_bonferroni_counts():
    assert min(chaid(portfolio(), "y", ["exposure", "age"], alpha_merge=1, min_leaf=700).table()["Rows"]) >= 700
    assert (bonferroni(10, 3, ordered=True), bonferroni(10, 3, ordered=False)) == (36, 9330)


@pytest.mark.parametrize(
    ("options", "advice"), [({"cp": 0, "rule": "one_se"}, "not both"), ({"repeats": 3}, "holdout")]
)
def test_cart_refuses_options_that_would_do_nothing(options, advice):
    with pytest.raises(InputError, match=advice):
        cart(portfolio(), "y", ["age"], **options)
