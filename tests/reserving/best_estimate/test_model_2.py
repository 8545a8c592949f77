import datetime as dt

import numpy as np
import pytest

from benchmarks.run_off import run_offs, simulated_quarters
from tests.support import random_triangle, typed, upper
from xl_actuarial import InputError, Triangle, best_estimate, chain_ladder, evaluate

PREMIUM = np.array([1000.0, 1100, 1300, 1250, 1400, 1500, 1450, 1600])


def noisy(seed):
    paid = random_triangle(seed)
    case = np.random.default_rng(seed).gamma(20, 90, paid.shape) * 0.6 ** np.arange(8)
    return paid, Triangle(paid.values + case), 3 * PREMIUM


def codes(result):
    return [note.code for note in result.notes]


def test_every_projection_finds_the_reserve_of_a_portfolio_without_noise():
    paid = np.outer(0.7 * PREMIUM, [0.2, 0.5, 0.7, 0.82, 0.88, 0.92, 0.94, 0.95])
    incurred = np.outer(0.7 * PREMIUM, [0.7, 0.9, 0.97, 1, 1, 1, 1, 1])
    result = best_estimate(upper(paid), upper(incurred), PREMIUM, model=2)
    truth = paid[:, -1] - upper(paid).latest
    for method in set(result.weights) - {"Case reserves"}:
        assert result.table("methods")[method][:-1] == pytest.approx(truth, rel=1e-9), method
    assert result.table("adjustments")["Blend"][:-1] == pytest.approx(truth, rel=1e-9)
    assert result.total_reserve == pytest.approx(truth.sum(), rel=0.1)


@pytest.mark.parametrize("seed", range(4))
def test_the_adjustments_add_up_and_the_reserve_is_the_mean_of_its_law(seed):
    result = best_estimate(*noisy(seed)[: 1 + seed % 3], model=2, tail=1 + seed / 50, draws=200_000)
    for _, *steps, reserve, _ in result.table("adjustments").rows():
        assert sum(steps) == pytest.approx(reserve)
    assert result.table("adjustments")["Reserve"] == pytest.approx(result.table()["Reserve"])
    assert all("%" in reason for reason in result.table("adjustments")["Main reasons"][1:-1])
    quantiles = result.outlook.quantile((np.arange(200_000) + 0.5) / 200_000)
    assert (np.diff(quantiles) > 0).all()
    assert (quantiles.mean(), quantiles.std()) == pytest.approx((result.total_reserve, result.total_se), rel=1e-3)
    assert result.table("interval")["Upper"][-1] == pytest.approx(result.quantile(0.975))
    assert sum(result.weights.values()) == pytest.approx(1)


@pytest.mark.parametrize("unit", [1e-6, 11.3, 1e9])
def test_the_currency_unit_changes_nothing(unit):
    paid, incurred, premium = noisy(5)
    thin = np.where(np.arange(8) == 0, 0.0, paid.values)
    for values in (paid.values, thin):
        first = best_estimate(values, incurred, premium, model=2)
        second = best_estimate(values * unit, incurred.values * unit, premium * unit, model=2)
        assert second.reserve / unit == pytest.approx(first.reserve, rel=1e-8)
        assert second.total_se / unit == pytest.approx(first.total_se, rel=1e-8)


@pytest.mark.parametrize("size", [8, 13])
def test_methods_that_explode_together_are_bounded_and_say_so(size):
    paid = np.outer(np.full(size, 700.0), np.minimum(np.arange(1, size + 1) / 5, 1))
    paid[:-1, 0], paid[-1, 0] = 0.5, 300
    data = upper(paid), upper(paid * 1.1), np.full(size, 1000.0)
    assert best_estimate(*data[:2]).reserve[-1] > 20 * 1000
    result = best_estimate(*data, model=2)
    assert result.reserve[-1] < 3.5 * 1000
    assert "reserve_bounded" in codes(result)


def test_other_grains_get_nothing_learnt_and_no_harm():
    for scenario in ("inflation shock", "faster settlement"):
        case = simulated_quarters(scenario, 1, size=12)
        first, second = (best_estimate(case.paid, case.incurred, case.premium, model=model) for model in (1, 2))
        assert "outside_learning" in codes(second)
        assert second.total_reserve == pytest.approx(first.total_reserve, rel=0.01)


def test_what_lies_outside_is_stated():
    paid, incurred, premium = noisy(1)
    assert "no_premium_for_bound" in codes(best_estimate(paid, model=2))
    assert "premium_as_exposure" in codes(best_estimate(paid, incurred, premium / 1000, model=2))
    assert "outside_learning" in codes(best_estimate(typed("100 150 165 / 110 176 / 120"), model=2))
    with pytest.raises(InputError, match="model is 1 or 2"):
        evaluate("BEST_ESTIMATE", typed("100 150 165 / 110 176 / 120"), None, None, "reserve", "model=3")


@pytest.mark.parametrize("model", [1, 2])
def test_a_partial_diagonal_and_a_part_year_are_reserved_to_date(model):
    values = typed("100 160 180 180 / 200 320 340 / 150 195")
    partial = Triangle(values, [2021, 2022, 2023], [12, 24, 36, 48], valued_at=dt.date(2024, 6, 30))
    assert best_estimate(partial, model=model).total_reserve == pytest.approx(95)
    square = np.outer(np.full(6, 200.0), [0.25, 0.75, 0.9, 0.96, 0.99, 1])
    mid_year = Triangle(upper(square).values, range(2019, 2025), range(6, 67, 12), part_year="to_date")
    assert best_estimate(mid_year, model=model).ultimate[-1] == pytest.approx(100, rel=0.02)


def test_real_run_off_is_never_absurd_and_is_nearer_than_chain_ladder():
    """The shipped coefficients have seen these companies, so this guards them and is no evidence."""
    cases = [case for case in run_offs() if case.paid.latest.sum() >= 100 and case.premium.sum() > 0][::3]
    reserves = np.array([best_estimate(c.paid, c.incurred, c.premium, model=2, draws=2).total_reserve for c in cases])
    assert (reserves < 2 * np.array([case.premium.sum() for case in cases])).all()
    clean = [(reserve, case) for reserve, case in zip(reserves, cases, strict=True) if case.is_clean]
    errors = [
        np.abs(np.array([reserve, chain_ladder(case.paid).total_reserve]) - case.outcome.sum()) / case.premium.sum()
        for reserve, case in clean
    ]
    ours, theirs = np.mean(errors, axis=0)
    assert ours < 0.7 * theirs
