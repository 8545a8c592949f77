import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.support import THESES, recomputed
from xl_actuarial import InputError
from xl_actuarial.pricing.large_losses.lorenz import lorenz_curve
from xl_actuarial.pricing.large_losses.mean_excess import mean_excess
from xl_actuarial.pricing.large_losses.tail_index import tail_index
from xl_actuarial.pricing.laws.collective import collective_model
from xl_actuarial.pricing.laws.cost_fit import choose_law, cost_fit
from xl_actuarial.pricing.laws.count_fit import count_fit
from xl_actuarial.pricing.laws.goodness import chi_square
from xl_actuarial.pricing.laws.two_samples import two_sample_test

PEERS = {
    "lognormal": stats.lognorm(0.8, scale=300),
    "gamma": stats.gamma(3, scale=100),
    "inverse_gaussian": stats.invgauss(2, scale=150),
    "weibull": stats.weibull_min(0.7, scale=300),
    "exponential": stats.expon(scale=300),
}


@pytest.mark.parametrize("law", PEERS)
def test_cost_law_matches_scipy(law):
    x, family = PEERS[law].rvs(3000, random_state=2), PEERS[law].dist
    result, peer = cost_fit(x, laws=[law]), family(*family.fit(x, floc=0))
    row, qq = result.to_frame().iloc[0], result.table("qq")
    assert row["Log-likelihood"] == pytest.approx(peer.logpdf(x).sum(), abs=1e-4)
    n, ordered = len(x), np.sort(x)
    ad = -n - np.mean((2 * np.arange(n) + 1) * (peer.logcdf(ordered) + peer.logsf(ordered[::-1])))
    expected = [peer.mean(), stats.kstest(x, peer.cdf).statistic, stats.cramervonmises(x, peer.cdf).statistic, ad]
    found = row[["Mean", "Kolmogorov-Smirnov", "Cramér-von Mises", "Anderson-Darling"]].tolist()
    assert found == pytest.approx(expected, rel=2e-3)
    assert qq.columns[1] == pytest.approx(peer.ppf(result.table("pp")["Empirical"]), rel=1e-3)
    assert len(qq) <= 250
    if law != "exponential":
        assert cost_fit(x, criterion="aic").law == law


def test_simulated_p_value_matches_the_lilliefors_table():
    from statsmodels.stats.diagnostic import lilliefors, normal_ad

    x = np.random.default_rng(4).normal(size=400)
    tests = cost_fit(np.exp(x), laws=["lognormal"], draws=3999).table("tests")
    assert tests["KS p-value"][0] == pytest.approx(lilliefors(x)[1], abs=0.06)
    assert tests["AD p-value"][0] == pytest.approx(normal_ad(x)[1], abs=0.04)


@pytest.mark.parametrize("criterion", ["anderson_darling", "cramer_von_mises", "kolmogorov_smirnov"])
def test_published_choice_of_law(criterion):
    table = pd.read_csv(THESES / "group_health" / "pharmacy_severity_gof.csv", index_col=0)
    table.columns = ["Kolmogorov-Smirnov", "Cramér-von Mises", "Anderson-Darling"]
    kept, notes = choose_law(table.to_dict("list"), criterion)
    assert table.index[kept] == recomputed("group_health", "pharmacy", "severity_fit", "selected_distribution")["all"]
    assert notes == []


def test_count_laws_match_statsmodels():
    from statsmodels.discrete import count_model, discrete_model
    from statsmodels.tools.numdiff import approx_hess

    rng = np.random.default_rng(1)
    exposure = rng.uniform(0.3, 1, 1500)
    counts = rng.poisson(4 * exposure * rng.gamma(2, 0.5, 1500)) * (rng.random(1500) > 0.3)
    result = count_fit(counts, exposure)
    peers = {
        "poisson": (discrete_model.Poisson, [1]),
        "negative_binomial": (discrete_model.NegativeBinomial, [1, 1]),
        "zip": (count_model.ZeroInflatedPoisson, [-1, 1]),
        "zinb": (count_model.ZeroInflatedNegativeBinomialP, [-1, 1, 0.5]),
    }
    for key, (model, start) in peers.items():
        with warnings.catch_warnings(action="ignore"):
            peer = model(counts, np.ones(1500), exposure=exposure).fit(start, "bfgs", maxiter=200, disp=0, gtol=1e-8)
        law, at = result.laws[key], int(key.startswith("zi"))
        assert law.log_likelihood == pytest.approx(peer.llf, abs=1e-5)
        # The peer's own ZIP errors differ by 1% from the curvature of its likelihood, which is the reference here.
        se = np.linalg.inv(-approx_hess(peer.params, peer.model.loglike))[at, at] ** 0.5
        assert (np.log(law.rate), law.se[0] / law.rate) == pytest.approx((peer.params[at], se), rel=1e-3)
    best = result.laws[result.law]
    assert result.law == "zinb"
    fitted = stats.nbinom(1 / best.alpha, 1 / (1 + best.alpha * best.rate * exposure))
    assert result.table("frequencies")["ZINB"][2] == pytest.approx((1 - best.pi) * fitted.pmf(2).sum(), rel=1e-5)
    assert sum(result.table("frequencies")["ZINB"]) == pytest.approx(1500)


def test_zinb_recovers_its_parameters():
    rng = np.random.default_rng(2)
    law = count_fit(rng.poisson(rng.gamma(2, 2, 200_000)) * (rng.random(200_000) > 0.3)).laws["zinb"]
    assert (law.rate, law.alpha, law.pi) == pytest.approx((4, 0.5, 0.3), rel=0.03)


def test_count_laws_collapse_to_poisson_without_overdispersion():
    result = count_fit(np.random.default_rng(0).binomial(4, 0.4, 500))
    assert result.law == "poisson"
    assert np.ptp(result.table()["Log-likelihood"]) < 1e-8
    assert len(result.notes) == 4
    with pytest.raises(InputError, match=r"whole number.*position 2"):
        count_fit([1, 1.5, 0, 0, 2])
    with pytest.raises(InputError, match="above zero in position 3"):
        count_fit([1, 1, 0, 0, 2], [1, 1, 0, 1, 1])


def test_chi_square_pools_the_tail():
    found = chi_square(np.array([50.0, 30, 12, 5, 3]), np.array([48.0, 33, 13, 4, 2]), 1)
    assert (found.statistic, found.p_value) == pytest.approx(stats.chisquare([50, 30, 12, 8], [48, 33, 13, 6], ddof=1))


def test_two_samples_match_scipy_and_ties_do_not_inflate_them():
    x, y = np.random.default_rng(0).normal([[0], [0.1]], size=(2, 600))
    (_, *ks), (_, *cvm) = two_sample_test(x, y).table().rows()
    theirs = stats.ks_2samp(x, y), stats.cramervonmises_2samp(x, y)
    assert (ks[0], cvm[0]) == pytest.approx([test.statistic for test in theirs])
    assert (ks[1], cvm[1]) == pytest.approx([test.pvalue for test in theirs], abs=0.003)
    assert two_sample_test(x.round(), x.round()).table()["P-value"] == [1, 1]


def test_collective_model_of_a_geometric_sum_of_exponentials():
    """With P(N = k) = 2^-(k + 1) and unit costs, S is zero or, half the time, exponential with mean 2."""
    result = collective_model(1, 2, 1, 1, risks=10)
    assert (result.number("mean"), result.number("variance")) == (10 * 1, 10 * (8 / 2 - 1))


def test_lorenz_and_gini():
    x = np.array([1, 1, 2, 6, 10])
    result = lorenz_curve(x, shares=[0.1, 0.4])
    assert result.number("gini") == pytest.approx(np.abs(x - x[:, None]).mean() / (2 * x.mean()))
    assert result.table().rows() == [[0.1, pytest.approx(0.25), 10], [0.4, pytest.approx(0.8), 6]]


def test_mean_excess_counts_losses_strictly_above():
    rows = mean_excess([1, 2, 2, 5, 9, 16], [2, 9, 16]).table().rows()
    assert [row[:3] for row in rows] == [[2, 3, 8], [9, 1, 7], [16, 0, None]]
    assert rows[0][4] - 8 == pytest.approx(1.959964 * stats.sem([3, 7, 14]))


def test_hill_and_pickands_by_hand_and_on_a_pareto_law():
    x = [1, 2, 4, 8, 8, 32, 64, 256]
    row = tail_index(x, min_k=2, max_k=2).to_frame().iloc[0]
    assert row[["Threshold", "Hill", "Pickands"]].tolist() == pytest.approx([32, 2 * np.log(2), 3])
    assert tail_index(x, min_k=3, max_k=3, convention="rank").table()["Hill"] == pytest.approx([row["Hill"]])
    table = tail_index(1 + np.random.default_rng(0).pareto(2, 100_000)).table("plot")
    assert (table["Hill"][-1], table["Pickands"][-1]) == pytest.approx((0.5, 0.5), abs=0.03)
    assert len(table) <= 250
