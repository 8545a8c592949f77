"""Windows, exclusions and tails, against hand calculations."""

import numpy as np
import pytest

from tests.support import typed
from xl_actuarial import InputError, Triangle, cash_flows, chain_ladder, discounted_reserve, evaluate, mack, tail_fit
from xl_actuarial.functions.evaluation import run

A = Triangle(typed("100 150 165 170 / 110 176 190 / 120 174 / 130"), range(2021, 2025), (12, 24, 36, 48))
FIVE = Triangle(typed("100 150 165 / 110 176 190 / 120 174 215 / 130 260 / 140"), range(2020, 2025), (12, 24, 36))


def codes(triangle, options):
    return [note.code for note in run("CHAINLADDER", triangle, options=options).notes]


@pytest.mark.parametrize(
    ("triangle", "options", "expected"),
    [
        (A, "periods=1, 2, 1", 108.47),
        (A, "periods=12:1, 24:2, 36:1", 108.47),
        (A, "periods=12:1", 108.47),
        (A, "periods=1,2", 108.47),
        (A, "drop_above=1.55", 111.78),
        (A, "drop_above=1,6", 117.97),
        (A, "tail=exponential; tail_attach=24", 131.50),
        (A, "tail=exponential; tail_attach=48", 124.76),
        (FIVE, "exclude_calendar=2024", 114.12),
        (FIVE, "exclude_calendar=31/12/2024", 114.12),
        (FIVE, "exclude_calendar=0", 114.12),
    ],
)
def test_reserves(triangle, options, expected):
    assert evaluate("CHAINLADDER", triangle, "reserve", options) == pytest.approx(expected, abs=0.005)


def test_factors():
    geometric = chain_ladder(A, average="geometric").table("factors")["Factor"]
    assert geometric[:2] == pytest.approx([(1.5 * 1.6 * 1.45) ** (1 / 3), (1.1 * 190 / 176) ** 0.5])
    assert chain_ladder(FIVE, drop_below=1.09).table("factors")["Factor"][1] == pytest.approx(380 / 324)
    with pytest.raises(InputError, match="positive link ratios"):
        chain_ladder(typed("100 -5 / 100 120 / 90"), average="geometric")


def test_a_typed_tail_runs_from_its_age_to_ultimate():
    table = chain_ladder(A, tail=1.2, tail_attach="24").table("factors")
    assert table["To ultimate"][1:] == pytest.approx([1.2, 1.2**0.5, 1.2**0.25])
    assert tail_fit(A, tail_attach="24").table()["Reserve"][0] == pytest.approx(131.50, abs=0.005)


def test_an_option_that_changes_nothing_says_so():
    assert codes(FIVE, "exclude=2024") == ["nothing_excluded"]
    for options in ("periods=9", "drop_above=3", "drop_high=5", "preserve=2", "from_zero=exclude", "part_year=full"):
        assert codes(A, options) == ["option_idle"]
    assert codes(A, "exclude_calendar=2024") == ["only_ratios_kept"]
    with pytest.raises(InputError, match="no link ratio ends then"):
        chain_ladder(A, exclude_calendar=["2021"])
    with pytest.raises(InputError, match="pools older origins"):
        evaluate("CHAINLADDER", A, "reserve", "prior_reserve=5")


def test_mack_takes_a_tail_that_its_factors_do_not_lead_to():
    falling = typed("200 190 184 181 180 / 220 205 200 196 / 210 202 195 / 240 225 / 250")
    result, exact = mack(falling, tail=0.99), mack(falling, tail=0.99, tail_sigma=0, tail_se=0)
    assert (round(result.total_reserve, 2), round(exact.total_se, 2)) == (-53.99, 4.34)
    assert result.total_se > exact.total_se
    assert "tail_error_borrowed" in [note.code for note in mack(falling, tail=1.02).warnings]


def test_a_fitted_tail_is_paid_along_its_curve():
    """The factors are 1 + 2^-k, so that the curve is known exactly."""
    growth = np.append(1, np.cumprod(1 + 0.5 ** np.arange(1, 80)))
    paid = Triangle([100 * growth[: 4 - row] for row in range(4)])
    expected = [sum(100 * (growth[age + k + 1] - growth[age + k]) for age in range(4)) for k in range(70)]
    estimate = chain_ladder(paid, tail="exponential")
    summary = evaluate("CHAINLADDER", paid, None, "tail=exponential")
    for result in (cash_flows(paid, estimate), cash_flows(paid, tail="exponential"), run("CASH_FLOWS", paid, summary)):
        assert result.table()["Cash flow"][:8] == pytest.approx(expected[:8])
        assert (result.number("reserve"), result.status) == (pytest.approx(sum(expected)), "OK")
        value = sum(amount / 1.05 ** (k + 0.5) for k, amount in enumerate(expected))
        assert discounted_reserve(result, 0.05).number("reserve") == pytest.approx(value, rel=1e-5)


def test_a_material_tail_without_timing_is_a_warning():
    assert [note.code for note in cash_flows(A, chain_ladder(A, tail=1.05)).warnings] == ["tail_without_timing"]
    assert cash_flows(A, chain_ladder(A, tail=1.001)).status == "OK"
    assert cash_flows(A, chain_ladder(A, tail=1.05), tail_years=3).status == "OK"
    timed = cash_flows(A, chain_ladder(A, tail=1.05).ultimate, tail="exponential")
    assert (timed.status, timed.number("reserve")) == ("OK", pytest.approx(781.97 * 1.05 - 664, abs=0.01))
