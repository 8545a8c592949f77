import numpy as np
import pytest

from tests.support import assert_matches, by_label, public, random_triangle, reference, reference_cases, triangle, typed
from xl_actuarial import InputError, Triangle
from xl_actuarial.reserving.stochastic.clark import clark_cape_cod, clark_ldf


def loglogistic(x, omega, theta):
    return x**omega / (x**omega + theta**omega)


@pytest.mark.parametrize("method", ["clark_ldf", "clark_cape_cod"])
def test_every_r_value(method):
    for dataset, options in reference_cases(method):
        growth, max_age = (pair.split("=")[1] for pair in options.split(";"))
        paid, settings = triangle(public(f"{dataset}.csv")), {"growth": growth, "max_age": float(max_age)}
        case = dataset, method, options
        if method == "clark_ldf":
            result = clark_ldf(paid, **settings)
        else:
            result = clark_cape_cod(paid, triangle(public("taylor_ashe_premium.csv")).latest, **settings)
            assert result.table("parameters")["Value"][-1] == pytest.approx(reference(*case, "elr")[""], rel=2e-3)
        omega, theta, dispersion = result.table("parameters")["Value"][:3]
        expected = [reference(*case, name)[""] for name in ("omega", "theta", "dispersion")]
        assert [omega, theta, dispersion] == pytest.approx(expected, rel=2e-3)
        assert_matches(by_label(result.table(), "Reserve"), reference(*case, "reserve"), 2e-3)
        process, parameter = (np.array(result.table("errors")[name]) for name in ("Process SE", "Parameter SE"))
        if (method, max_age) == ("clark_ldf", "20"):
            # R's reserve runs to 19.5 years after the average loss, but its process variance runs to 20.
            level = paid.latest / loglogistic(paid.latest_age + 0.5, omega, theta)
            extra = dispersion * level * (loglogistic(20, omega, theta) - loglogistic(19.5, omega, theta))
            process = np.sqrt(process**2 + np.append(extra, extra.sum()))
        assert process[-1] == pytest.approx(reference(*case, "process_se")["total"], rel=2e-3)
        if growth == "weibull":
            # R's Weibull parameter errors are up to 2% off; test_parameter_error_by_finite_differences checks ours.
            continue
        assert parameter[-1] == pytest.approx(reference(*case, "parameter_se")["total"], rel=2e-3)
        assert np.hypot(process, parameter) == pytest.approx(list(reference(*case, "se").values()), rel=2e-3)


@pytest.mark.parametrize("dataset", ["raa", "taylor_ashe"])
def test_parameter_error_by_finite_differences(dataset):
    paid = triangle(public(f"{dataset}.csv"))
    result = clark_ldf(paid, growth="weibull")
    omega, theta, dispersion = result.table("parameters")["Value"][:3]

    def model(change):
        best = np.append(result.ultimate, [omega, theta]) * (1 + change)
        return np.outer(best[:10], 1 - np.exp(-(((np.arange(10) + 0.5) / best[11]) ** best[10]))), best[:10]

    def likelihood(change):
        means = np.diff(model(change)[0], prepend=0)
        return np.nansum(paid.increments * np.log(means) - means)

    def reserves(change):
        cumulative, ultimate = model(change)
        rows = ultimate - cumulative[np.arange(10), paid.latest_age]
        return np.append(rows, rows.sum())

    steps = np.eye(12) * 3e-4
    hessian = [
        [likelihood(a + b) - likelihood(a - b) - likelihood(b - a) + likelihood(-a - b) for a in steps] for b in steps
    ]
    slopes = np.array([reserves(a) - reserves(-a) for a in steps])
    variances = -dispersion * np.diag(slopes.T @ np.linalg.solve(hessian, slopes))
    assert result.table("errors")["Parameter SE"] == pytest.approx(np.sqrt(variances), rel=1e-4)


@pytest.mark.parametrize(("first", "step"), [(12, 12), (6, 12), (3, 3)])
def test_an_exact_curve_is_recovered_at_any_grain(first, step):
    months = np.arange(first, 73, step)
    years, levels = months / 12, np.array([100.0, 130, 90, 150, 120, 110])
    share = np.minimum(years, 1) * loglogistic(np.where(years < 1, years / 2, years - 0.5), 1.4, 2.0)
    values = np.where(months + 12 * np.arange(6)[:, None] <= months[-1], np.outer(levels, share), np.nan)
    values[0, 0] = np.nan
    paid = Triangle(values, ages=months)
    assert clark_ldf(paid).ultimate == pytest.approx(levels)
    assert clark_cape_cod(paid, levels / 0.8).number("loss_ratio") == pytest.approx(0.8)


def test_scaling_the_currency():
    paid = random_triangle(1)
    result, scaled = clark_ldf(paid), clark_ldf(paid.values * 1e6)
    assert (scaled.total_reserve, scaled.total_se) == pytest.approx((result.total_reserve * 1e6, result.total_se * 1e6))


def test_an_origin_without_claims_has_a_reserve_only_with_premium():
    paid = typed("100 150 165 170 / 110 170 180 / 120 175 / 0")
    assert clark_ldf(paid).reserve[-1] == 0
    assert clark_cape_cod(paid, 250).reserve[-1] > 0


def test_refusals():
    with pytest.raises(InputError, match="do not level off"):
        clark_ldf(typed("10 40 160 640 / 10 42 150 / 11 39 / 10"))
    with pytest.raises(InputError, match="last age, 8"):
        clark_ldf(random_triangle(1), max_age=5)
    with pytest.raises(InputError, match="premium of origin 2"):
        clark_cape_cod(typed("100 150 165 / 110 170 / 120"), [200, 0, 200])
