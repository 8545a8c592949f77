import tracemalloc

import numpy as np
import pytest

from tests.support import THESES, by_label, public, random_triangle, recomputed, reference, triangle, typed
from xl_actuarial import InputError, Triangle, chain_ladder, evaluate, fit_pattern, mack
from xl_actuarial.reserving.stochastic.bootstrap import bootstrap
from xl_actuarial.reserving.stochastic.mack.bootstrap import mack_bootstrap
from xl_actuarial.reserving.stochastic.odp import fit_odp

both = pytest.mark.parametrize("method", [bootstrap, mack_bootstrap])


@pytest.mark.parametrize("dataset", ["raa", "taylor_ashe"])
@pytest.mark.parametrize(("residuals", "name"), [("scaled", "dof_scaled"), ("hat", "hat_centred_nonzero")])
def test_both_peers(dataset, residuals, name):
    result = bootstrap(triangle(public(f"{dataset}.csv")), draws=100_000, residuals=residuals)
    case = dataset, "odp_bootstrap", f"n=100000;process=gamma;residuals={name}"
    assert result.total_reserve == pytest.approx(reference(*case, "mean")["total"], rel=0.01)
    assert by_label(result.table(), "SE") == pytest.approx(reference(*case, "sd"), rel=0.02, abs=1e-6)
    quantiles = by_label(result.table("percentiles"), "Reserve")
    assert quantiles == pytest.approx(reference(*case, "total_quantile"), rel=0.02)


def test_health_thesis_plain_variant():
    paid = triangle(THESES / "health_profitability" / "paid_cumulative.csv")
    case = "health_profitability", "health_paid", "bootstrap"
    plain = bootstrap(paid, draws=20_000, residuals="plain", process="none")
    assert plain.total_reserve == pytest.approx(recomputed(*case, "mean_reserve")["total"], rel=0.003)
    errors = by_label(plain.table(), "SE")
    for key, expected in recomputed(*case, "standard_error").items():
        assert errors[key] == pytest.approx(expected, rel=0.02)
    assert plain.number("dispersion") == pytest.approx(134.46, abs=0.005)
    assert bootstrap(paid, draws=20_000).total_se == pytest.approx(8030, rel=0.02)


def test_leverage_is_that_of_the_poisson_glm():
    paid = random_triangle(3)
    fit = fit_odp(fit_pattern(paid))
    rows, columns = np.nonzero(paid.observed)
    design = np.hstack([np.eye(8)[rows], np.eye(8)[columns, 1:]]) * np.sqrt(fit.expected[paid.observed])[:, None]
    assert fit.leverage[paid.observed] == pytest.approx(np.diag(design @ np.linalg.pinv(design)))


@pytest.mark.parametrize(
    "options", [{}, {"average": "simple"}, {"process": "normal", "periods": 5}, {"tail": 1.05, "factors": {"2": 1.9}}]
)
def test_mack_bootstrap_has_macks_moments(options):
    paid = triangle(public("taylor_ashe.csv"))
    drawn = mack_bootstrap(paid, draws=20_000, **options)
    exact = mack(paid, **{key: value for key, value in options.items() if key != "process"})
    assert drawn.total_reserve == pytest.approx(exact.total_reserve, rel=0.005)
    assert [*drawn.se, drawn.total_se] == pytest.approx([*exact.se, exact.total_se], rel=0.025)


@pytest.mark.parametrize("options", [{"periods": 3}, {"tail": 1.1}, {"factors": {"1": 2.5}}, {"process": "odp"}])
def test_the_mean_follows_the_selected_pattern(options):
    paid = random_triangle(2)
    selection = {key: value for key, value in options.items() if key != "process"}
    expected = chain_ladder(paid, **selection).total_reserve
    assert bootstrap(paid, **options).total_reserve == pytest.approx(expected, rel=0.01)


@both
def test_outputs_describe_the_same_draws(method):
    result = method(random_triangle(1), percentiles=[0.99], level=0.9)
    draws, by_origin = np.sort(result.simulations), result.simulations_by_origin()
    assert len(draws) == 10_000
    assert by_origin.sum(axis=1) == pytest.approx(result.simulations)
    assert by_origin.std(axis=0, ddof=1) == pytest.approx(result.se)
    assert result.total_reserve == pytest.approx(draws.mean())
    assert result.table("percentiles").rows()[0] == pytest.approx([0.99, draws[9899], draws[9900:].mean()], rel=1e-4)
    assert result.table("interval")["Upper"][-2] == pytest.approx(np.quantile(by_origin[:, -1], 0.95))
    for _, lower, upper, count, _ in result.table("histogram").rows():
        assert count == ((draws >= (lower or -np.inf)) & (draws < (upper or np.inf))).sum()


@both
def test_the_seed_decides_and_the_currency_scales(method):
    paid = random_triangle(4)
    first = method(paid, draws=500).simulations
    assert method(Triangle(paid.values * 1024), draws=500).simulations == pytest.approx(first * 1024)
    assert method(paid, draws=500, seed=2).simulations != pytest.approx(first)


@both
def test_working_memory_grows_by_the_totals_alone(method):
    def peak(draws):
        tracemalloc.start()
        method(random_triangle(1), draws=draws)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak(100_000) - peak(10_000) < 90_000 * 8 * 1.5


def test_an_origin_without_claims_does_not_dilute_the_dispersion():
    without = bootstrap(typed("100 150 165 170 / 120 170 190 / 130"), draws=10)
    result = bootstrap(typed("100 150 165 170 / 120 170 190 / 0 0 / 130"), draws=10)
    assert result.number("dispersion") == pytest.approx(without.number("dispersion"))


def test_development_from_zero_is_flagged_and_a_floor_steadies_it():
    paid = typed("100 150 165 170 / 0 60 70 / 120 170 / 130")
    free, held = bootstrap(paid, divisor_floor=0), bootstrap(paid)
    assert any("extreme draws" in note for note in free.notes)
    assert held.total_se < free.total_se / 5
    assert np.median(held.simulations) == pytest.approx(np.median(free.simulations), rel=0.02)


def test_unstable_draws_are_flagged():
    notes = bootstrap(typed("1 90 100 300 / 40 45 200 / 2 150 / 30"), divisor_floor=0).notes
    assert any("extreme draws" in note for note in notes)


@pytest.mark.parametrize("name", ["BOOTSTRAP", "MACK_BOOTSTRAP"])
@pytest.mark.parametrize("options", ["draws=1", "draws=2000000", "seed=-1", "level=95", "percentiles=99.5"])
def test_bad_settings_are_refused(name, options):
    with pytest.raises(InputError, match=r"draws|seed|probability"):
        evaluate(name, random_triangle(1), None, options)


def test_no_degree_of_freedom_is_refused():
    with pytest.raises(InputError, match="as many parameters"):
        bootstrap(typed("100 150 / 110"))


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_small_first_column_does_not_make_the_standard_error(seed):
    paid = triangle(THESES / "motor" / "hgv_paid_cumulative.csv")
    result = bootstrap(paid, seed=seed)
    assert result.total_se == pytest.approx(evaluate("TRIANGLE_GLM", paid, "odp", "se"), rel=0.25)
    assert result.total_reserve == pytest.approx(335_775, rel=0.02)
    assert any("divisor_floor=0" in note for note in result.notes)


def test_the_floor_changes_nothing_where_no_divisor_meets_it():
    held, free = (bootstrap(random_triangle(1), draws=500, divisor_floor=floor) for floor in (0.25, 0))
    assert np.array_equal(held.simulations, free.simulations)
    assert not held.notes


def test_small_reserves_are_not_pulled_up_by_the_mean_residual():
    paid = triangle(THESES / "health_profitability" / "paid_cumulative.csv")
    result = bootstrap(paid, draws=50_000)
    assert (np.abs(result.reserve - chain_ladder(paid).reserve)[:8] <= 4 * result.se[:8] / 50_000**0.5).all()


@pytest.mark.parametrize("name", ["BOOTSTRAP", "MACK_BOOTSTRAP", "ONE_YEAR_RISK"])
def test_the_ratios_used_are_shown(name):
    shown, expected = (evaluate(n, random_triangle(1), "ratios_used", "periods=3") for n in (name, "CHAINLADDER"))
    assert shown == expected
