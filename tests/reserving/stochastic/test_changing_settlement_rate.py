import numpy as np
import pytest

from tests.support import cas_squares, public, random_triangle, records, typed, upper
from xl_actuarial import InputError, Triangle
from xl_actuarial.reserving.stochastic.changing_settlement_rate import changing_settlement_rate
from xl_actuarial.reserving.stochastic.csr_sampler import split_r_hat


def test_meyers_published_estimates_errors_and_percentiles():
    gaps = []
    for row in [row for row in records(public("meyers_200.csv")) if row["model"] == "csr"][::25]:
        result = changing_settlement_rate(upper(cas_squares()[row["line"], int(row["group"])]["paid"]), iterations=200)
        ultimates, se = result.simulations + result.latest.sum(), float(row["se"])
        gaps.append([(ultimates.mean() - float(row["estimate"])) / se, result.total_se / se - 1])
        assert 100 * (ultimates <= float(row["outcome"])).mean() == pytest.approx(float(row["percentile"]), abs=3)
    # Meyers' weak priors on the loss ratios need premium. They trim the far draws that make the standard error.
    assert (np.median(np.abs(gaps), axis=0) < [0.03, 0.08]).all()
    assert (np.abs(gaps)[:, 0] < 0.2).all()


def test_recovers_a_known_change_of_rate_and_converges():
    rng = np.random.default_rng(0)
    beta = np.log([0.2, 0.45, 0.65, 0.8, 0.88, 0.94, 0.98, 1])
    square = 1000 * np.exp(np.outer(0.96 ** np.arange(8), beta) + rng.normal(0, 0.01, (8, 8)))
    result = changing_settlement_rate(upper(square))
    assert result.number("gamma") == pytest.approx(0.04, abs=0.01)
    assert result.ultimate == pytest.approx(np.full(8, 1000), rel=0.06)
    assert result.number("r_hat") < 1.1
    assert not any("converged" in note for note in result.notes)


def test_short_chains_are_flagged():
    assert "not converged" in changing_settlement_rate(random_triangle(0), iterations=20).notes[0]


def test_r_hat_tells_agreeing_chains_from_others():
    draws = np.random.default_rng(0).normal(size=(400, 20, 3))
    draws[:, :10, 1] += 2
    draws[:200, :, 2] += 2
    assert split_r_hat(draws) == pytest.approx([1, 2**0.5, 2**0.5], abs=0.03)


def test_the_currency_unit_does_not_matter():
    first, second = (changing_settlement_rate(random_triangle(1).values * unit, iterations=20) for unit in (1, 1e6))
    assert second.simulations == pytest.approx(first.simulations * 1e6, rel=1e-6)


def test_a_zero_is_left_out_with_a_note():
    values = random_triangle(2).values.copy()
    values[2, 0] = 0
    result = changing_settlement_rate(Triangle(values), iterations=20)
    assert any("origin 3, age 1" in note and "not positive" in note for note in result.notes)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("100 150 165 / 0 0 / 120", "origin 2 has no positive"),
        ("100 150 / 110", "too few"),
        ("1 2 0 / 1 2 / 1", "last age"),
    ],
)
def test_refusals(text, reason):
    with pytest.raises(InputError, match=reason):
        changing_settlement_rate(typed(text))
