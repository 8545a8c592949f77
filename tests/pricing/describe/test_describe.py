import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.support import EXAMPLES, THESES, by_label, grid, recomputed, records
from xl_actuarial import InputError, evaluate
from xl_actuarial.pricing.describe.components import principal_components
from xl_actuarial.pricing.describe.correlation import correlation_matrix, spearman_test
from xl_actuarial.pricing.describe.independence import independence_test
from xl_actuarial.pricing.describe.interaction import analysis_of_variance, interaction_test
from xl_actuarial.pricing.describe.one_way import one_way
from xl_actuarial.pricing.describe.summary import summary_statistics
from xl_actuarial.pricing.describe.two_way import two_way
from xl_actuarial.pricing.describe.whittaker import whittaker_henderson

INSURED = pd.read_csv(EXAMPLES / "synthetic_insured.csv")
MEASURES = {"exposure": "exposure", "claims": "claims", "amount": "amount"}
NUMBERS = ["age", "family_size", "premium", "claims"]


def matrix(table):
    return np.array([row[1:] for row in table.rows()], dtype=float)


def test_one_way_reproduces_the_pharmacy_table():
    data = pd.read_csv(THESES / "group_health" / "pharmacy_age_classes.csv")
    result = one_way(data, "label", exposure="exposure", claims="claim_count", amount="claim_amount")
    for output, column in (("indices", "Exposure share"), ("summary", "Frequency"), ("summary", "Mean cost")):
        expected = recomputed("group_health", "pharmacy", "one_way", column.lower().replace(" ", "_"))
        found = by_label(result.table(output), column)
        assert {key: found[key] for key in expected} == pytest.approx(expected, abs=1e-6)
    assert result.table()["Mean cost"][-1] == pytest.approx(337.62, abs=0.005)


@pytest.mark.parametrize("benefit", ["gp_visit", "optical"])
def test_one_way_reproduces_the_total_indices(benefit):
    """Only indices are printed, so a last level completes the portfolio to a frequency and a mean cost of 1."""
    rows = [row for row in records(THESES / "topup_health" / "one_way_indices.csv") if row["benefit"] == benefit]
    claims = np.array([float(row["frequency_index"]) / 100 for row in rows])
    amount = claims * [float(row["cost_index"]) / 100 for row in rows]
    columns = {"exposure": np.ones(len(rows)), "claims": claims, "amount": amount}
    data = {name: np.append(values, 20 - values.sum()) for name, values in columns.items()}
    table = one_way({"package": [*(row["package"] for row in rows), "rest"], **data}, "package", **MEASURES)
    found = dict(zip(table.table("indices")["Level"], table.table("indices")["Total index"], strict=True))
    expected = recomputed("topup_health", benefit, "one_way", "total_index")
    assert {key: found[key] for key in expected} == pytest.approx(expected, abs=1e-4)


def test_one_way_names_doubtful_and_bad_rows():
    cells = [["zone", "e", "n"], ["a", 1, 0], ["b", 0, 1], ["a", 1, 2]]
    assert evaluate("ONE_WAY", cells, "zone", None, "exposure=e; claims=n")[2] == ["b", 1, 0, 1, ""]
    assert "no exposure stay in the totals: 3" in evaluate("ONE_WAY", cells, "zone", "notes", "exposure=e")[0][0]
    for row, message in ((["a", -1, 0], "zero or more in row 5"), (["a", "#N/A", 0], "row 5"), ([None, 1, 0], "row 5")):
        with pytest.raises(InputError, match=message):
            evaluate("ONE_WAY", [*cells, row], "zone", None, "exposure=e")
    with pytest.raises(InputError, match='Did you mean "zone"'):
        evaluate("ONE_WAY", cells, "zome")


def test_two_way_matches_a_pivot_table():
    result = two_way(INSURED, "age", "sex", first_cuts=[9, 30, 45], closed="left", **MEASURES)
    banded = INSURED.assign(age=np.digitize(INSURED.age, [30, 45]))
    claims, exposure = (
        banded.pivot_table(name, "age", "sex", "sum", margins=True).to_numpy() for name in ("claims", "exposure")
    )
    assert matrix(result.table()) == pytest.approx(claims / exposure)
    assert result.table()["age"] == ["[9, 30)", "[30, 45)", "[45, inf)", "Total"]
    assert sum(result.table("cells")["Amount"]) == INSURED.amount.sum()
    with pytest.raises(InputError, match="loss_ratio needs more columns"):
        two_way(INSURED, "age", "sex", measure="loss_ratio")


def test_summary_matches_pandas_and_counts_blanks():
    data = INSURED.assign(amount=INSURED.amount.mask(INSURED.index == 3))
    result = summary_statistics(data, ["amount"], by="sex")
    women, found = data.amount[data.sex == "F"], result.to_frame().iloc[0]
    expected = [women.count(), women.mean(), women.std(), women.skew(), women.quantile(0.75), women.max()]
    assert found[["Count", "Mean", "Standard deviation", "Skewness", "Q3", "Maximum"]].tolist() == pytest.approx(
        expected
    )
    assert result.table()["Blanks"][-1] == 1
    assert "row 5" in result.notes[0]


@pytest.mark.parametrize(("method", "peer"), [("pearson", stats.pearsonr), ("spearman", stats.spearmanr)])
def test_correlations_match_scipy(method, peer):
    result = correlation_matrix(INSURED, NUMBERS, method=method)
    assert matrix(result.table()) == pytest.approx(INSURED[NUMBERS].corr(method).to_numpy())
    assert matrix(result.table("p_values"))[1, 3] == pytest.approx(peer(INSURED.family_size, INSURED.claims).pvalue)


def test_coded_and_constant_columns_are_reported():
    notes = correlation_matrix(INSURED.assign(flat=0.1), ["age", "sex", "flat"]).notes
    assert "sex" in notes[0]
    assert "flat" in notes[1]


def test_spearman_within_groups_matches_scipy():
    east = INSURED[INSURED.region == "east"]
    row = spearman_test(INSURED, "age", "claims", by="region").table().rows()[1]
    assert row[:2] == ["east", len(east)]
    assert row[2:4] == pytest.approx(list(stats.spearmanr(east.age, east.claims)), rel=1e-9, abs=0)


def test_chi_square_and_cramers_v_match_scipy():
    counts = pd.crosstab(INSURED.region, INSURED.family_size)
    expected = stats.chi2_contingency(counts, correction=False)
    grouped = INSURED.groupby(["region", "family_size"]).size().reset_index(name="n")
    result = independence_test(grouped, "region", "family_size", counts="n")
    assert [result.number("chi_square"), result.number("p_value")] == pytest.approx(expected[:2])
    v = stats.contingency.association(counts)
    assert result.number("cramers_v") == pytest.approx(v)
    assert matrix(correlation_matrix(INSURED, ["region", "family_size"], method="cramer").table())[
        0, 1
    ] == pytest.approx(v)
    assert "under five" in result.notes[0]


def test_components_match_a_singular_value_decomposition():
    result, scaled = principal_components(INSURED, NUMBERS), stats.zscore(INSURED[NUMBERS].to_numpy())
    u, s, _ = np.linalg.svd(scaled, full_matrices=False)
    scores = matrix(result.table("scores"))
    assert result.table()["Eigenvalue"] == pytest.approx(s**2 / len(scaled))
    assert np.abs(scores) == pytest.approx(np.abs(u * s))
    assert matrix(result.table("loadings")) == pytest.approx(np.corrcoef(scaled.T, scores.T)[:4, 4:])
    assert result.number("first_plane") == pytest.approx(sum(result.table()["Share"][:2]))


def test_interaction_test_matches_statsmodels():
    from statsmodels.formula.api import ols

    found = interaction_test(INSURED, "claims", ["sex", "region", "cover"]).to_frame()
    main = ols("claims ~ sex + region + cover", INSURED).fit()
    for row, formula in ((1, "claims ~ sex * region + cover"), (4, "claims ~ sex * region * cover")):
        model = ols(formula, INSURED).fit()
        expected = [model.rsquared, model.fvalue, *model.compare_f_test(main)[:2]]
        assert found.loc[row, ["R²", "F", "Interaction F", "Interaction p-value"]].tolist() == pytest.approx(expected)


def test_published_analysis_of_variance():
    found = analysis_of_variance(357399.129, 78, 7549458.341, 9970, 54.51489)
    found["CV"] *= 100
    names = {"mean_square_model": "Model mean square", "mean_square_error": "Error mean square", "F": "F"}
    for quantity, column in (names | {"r_squared": "R²", "root_mse": "Root MSE", "coeff_var_pct": "CV"}).items():
        expected = recomputed("topup_health", "private_room", "anova", quantity)["three_way_model"]
        assert found[column] == pytest.approx(expected, abs=1e-6)


def test_whittaker_on_the_wage_factors():
    factors = list(recomputed("workers_comp", "pricing", "wage_index", "revaluation_factor").values())
    expected = [1.3584, 1.3181, 1.2610, 1.1824, 1.0840, 0.9928]
    assert whittaker_henderson(factors).smoothed == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_whittaker_solves_the_dense_system(order):
    _, weights, values = np.array(grid(EXAMPLES / "synthetic_age_curve.csv")[1:]).T
    weights[5] = 0
    k = np.diff(np.eye(len(values)), order, axis=0)
    expected = np.linalg.solve(np.diag(weights) + 700 * k.T @ k, weights * values)
    assert whittaker_henderson(values, weights, smoothing=700, order=order).smoothed == pytest.approx(expected)
