import numpy as np
import pytest
from scipy import integrate, stats

from tests.support import THESES, assert_matches, by_label, public, recomputed, records, reference
from xl_actuarial import InputError
from xl_actuarial.pricing.large_losses import gpd_law
from xl_actuarial.pricing.large_losses.capping import cap_losses
from xl_actuarial.pricing.large_losses.gpd import gpd_fit
from xl_actuarial.pricing.large_losses.tail import fit_tail
from xl_actuarial.pricing.large_losses.thresholds import choose_threshold, gpd_thresholds
from xl_actuarial.pricing.laws.goodness import criteria, t_test


def danish():
    return [float(row["loss"]) for row in records(public("danish.csv"))]


def pareto_sample(shape, size=3000, seed=1):
    return stats.genpareto.rvs(shape, scale=50, size=size, random_state=seed)


@pytest.mark.parametrize("threshold", [10, 20])
def test_gpd_matches_evd(threshold):
    fit = gpd_fit(danish(), threshold)

    def expected(quantity):
        return reference("danish", "gpd", f"threshold={threshold};fit=mle", quantity)

    assert fit.exceedances == expected("n_exceedances")[""]
    for name in ("shape", "scale", "log_likelihood"):
        assert fit.number(name) == pytest.approx(expected(name)[""], rel=1e-6)
    assert_matches(by_label(fit.table("parameters"), "SE"), expected("se"), 1e-3)
    assert_matches(by_label(fit.table("quantiles"), "Quantile"), expected("quantile"), 1e-6)


@pytest.mark.parametrize("shape", [-0.4, 0, 0.3, 1.5])
def test_gpd_is_at_least_as_likely_as_scipy_and_shares_its_distances(shape):
    losses = pareto_sample(shape, 400)
    fit = gpd_fit(losses, 0)
    theirs = stats.genpareto(*stats.genpareto.fit(losses, floc=0))
    assert fit.number("log_likelihood") >= theirs.logpdf(losses).sum() - 1e-9
    assert fit.shape == pytest.approx(theirs.args[0], abs=1e-3)
    law = stats.genpareto(fit.shape, scale=fit.scale)
    assert fit.tail.distances.ks == pytest.approx(stats.kstest(losses, law.cdf).statistic)
    assert fit.tail.distances.cvm == pytest.approx(stats.cramervonmises(losses, law.cdf).statistic)


@pytest.mark.parametrize("fit", ["pwm", "moments"])
def test_other_estimators_recover_the_parameters(fit):
    tail = fit_tail(np.sort(pareto_sample(0.1, 50_000)), 0, fit)
    assert (tail.shape, tail.scale / 50) == pytest.approx((0.1, 1), abs=0.03)


def test_pareto_fit_is_the_mean_log_ratio():
    fit = gpd_fit(100 * np.exp([-1, 0.1, 0.2, 0.3, 0.4, 1.5]), 100, fit="pareto")
    assert (fit.shape, fit.scale) == pytest.approx((0.5, 50))


@pytest.mark.parametrize("shape", [-0.3, 0, 0.5, 1, 1.4])
def test_limited_mean_integrates_the_survival_function(shape):
    expected = integrate.quad(stats.genpareto(shape, scale=50).sf, 0, 400)[0]
    assert gpd_law.limited_mean(400, shape, 50) == pytest.approx(expected, rel=1e-6)


def test_layers_add_up_to_the_mean_excess():
    fit = gpd_fit(danish(), 10, years=11)
    layers = fit.table("layers")
    assert sum(layers["Cost per large loss"]) == pytest.approx(fit.mean_loss() - 10)
    assert sum(layers["Observed total"]) == pytest.approx(sum(max(loss - 10, 0) for loss in danish()))
    assert layers["Cost per year"][0] * 11 == pytest.approx(layers["Expected total"][0])
    with pytest.raises(InputError, match="retention must be at least 10"):
        gpd_fit(danish(), 10, retentions=[5])


def test_infinite_mean_is_refused_and_bounded_losses_have_no_fit():
    fit = gpd_fit(pareto_sample(1.5), 0)
    assert fit.table("layers")["Cost per loss"][-1] is None
    with pytest.raises(InputError, match="mean is infinite"):
        fit.output("mean")
    with pytest.raises(InputError, match="no maximum"):
        gpd_fit([5, 8, 9, 10, 10, 10, 10], 1)
    with pytest.raises(InputError, match="2 losses exceed 3"):
        gpd_fit([1, 2, 3, 4, 5], 3)


def test_bootstrap_p_values_hold_their_level():
    tails = [fit_tail(np.sort(pareto_sample(0.3, 300, seed)), 0, "pwm") for seed in range(200)]
    assert 0.04 < np.mean([tail.p_values(99, seed).cvm <= 0.1 for seed, tail in enumerate(tails)]) < 0.17


def test_published_threshold_and_fit_statistics():
    def expected(quantity, key="annexes 2-3"):
        return recomputed("health_profitability", "health_pricing", "gpd", quantity)[key]

    rows = records(THESES / "health_profitability" / "gpd_threshold_tests.csv")
    columns = [[float(row[name]) for row in rows] for name in ("threshold", "anderson_darling", "cramer_von_mises")]
    assert choose_threshold(*columns)[0] == expected("threshold_by_min_ad", "drugs")
    assert choose_threshold(*columns, "cramer_von_mises")[0] == expected("threshold_by_min_cvm", "drugs")
    published = (expected("aic"), expected("aicc"), expected("bic", "annex 3"))
    assert criteria(-473.78301 / 2, 2, 22) == pytest.approx(published, rel=1e-9)
    assert t_test(4.61, 20) == pytest.approx(expected("scale_p_value"), rel=1e-6)


def test_threshold_choice_says_when_statistics_disagree_or_all_reject():
    chosen, notes = choose_threshold([200_000, 250_000], [29.84, 30.39], [2, 1])
    assert chosen == 200_000
    assert "Cramér-von Mises at 250,000" in notes[0]
    choice = gpd_thresholds(np.random.default_rng(0).normal(100, 10, 2000), [50, 60, 500], fit="pareto")
    assert choice.table()["Threshold"] == [50, 60]
    assert any("0 losses exceed 500" in note for note in choice.notes)
    assert "rejected" in choice.warnings[0]


def test_capping_keeps_the_total_either_way():
    result = cap_losses([0, 2, 10, 28], 10, exposure=9)
    assert result.capped.tolist() == [0, 2, 10, 10]
    assert result.spread == pytest.approx(np.array([0, 2, 10, 10]) * 40 / 22)
    assert result.number("load") == 2
    with pytest.raises(InputError, match=r"position 2, 3 \(found -1"):
        cap_losses([1, -1, -2], 10)


def test_quantile_error_matches_the_spread_of_repeated_fits():
    fit = gpd_fit(pareto_sample(0.2, 5000), 100, probabilities=[0.95, 0.995])
    rng, repeats = np.random.default_rng(0), []
    for count in rng.binomial(5000, fit.tail.share, 150):
        large = 100 + stats.genpareto.rvs(fit.shape, scale=fit.scale, size=count, random_state=rng)
        repeats.append(fit_tail(np.sort(np.append(np.zeros(5000 - count), large)), 100, "mle").quantile([0.95, 0.995]))
    assert fit.table("quantiles")["SE"] == pytest.approx(np.std(repeats, axis=0), rel=0.15)
