import numpy as np
import pytest

import xl_actuarial as xa
from tests.support import public, triangle, typed, upper
from xl_actuarial.functions.evaluation import run
from xl_actuarial.reserving.filing.solvency import CORRELATIONS

PAID = xa.Triangle(typed("100 150 165 / 110 165 / 120"), [2022, 2023, 2024], [12, 24, 36])
BEFORE = xa.Triangle(typed("100 150 / 110"), [2022, 2023], [12, 24])


def random_triangle(size):
    values = upper(
        np.random.default_rng(size).gamma(30, 10 * 0.6 ** np.arange(size), (size, size)).cumsum(axis=1)
    ).values
    return xa.Triangle(values, range(2025 - size, 2025), range(12, 12 * size + 1, 12))


@pytest.mark.parametrize(
    ("options", "rate"),
    [("", 30 / 400), ("method=kittel; incurred=300, 300", 30 / 500), ("rate=4%", 0.04)],
)
def test_handling_costs_are_a_rate_on_the_ibnr_and_half_the_case_reserves(options, rate):
    result = run("ULAE_RESERVE", [[10], [20]], [[100], [300]], [[600], [400]], 200, options=options)
    assert result.number("reserve") == pytest.approx(rate * 700)


def test_handling_costs_need_the_same_years_and_doubt_swapped_arguments():
    with pytest.raises(xa.InputError, match="same calendar years"):
        run("ULAE_RESERVE", [[10], [20]], 100, 1, 1)
    assert run("ULAE_RESERVE", 100, 10, 1, 1).notes[0].is_warning


def test_s19_holds_the_payments_under_their_codes():
    paid = random_triangle(13)
    rows = {row[1]: row for row in run("SOLVENCY_CLAIMS", paid).table().rows()}
    assert rows["R0160"][2:12] == pytest.approx(paid.increments[3, :10].tolist())
    assert rows["R0250"][2] == paid.values[-1, 0]
    assert rows["R0100"][12] == pytest.approx(sum(paid.increments[row, 12 - row] for row in range(3)))
    assert rows["R0160"][-1] == pytest.approx(paid.latest[3])


@pytest.mark.parametrize("language", ["en", "fr"])
@pytest.mark.parametrize("size", [10, 13])
def test_our_reader_reads_s19_back(size, language):
    paid = random_triangle(size)
    cells = xa.evaluate("SOLVENCY_CLAIMS", paid, None, f"language={language}")
    found = run("CHAINLADDER", cells, options="incremental=true")
    assert found.latest[-10:] == pytest.approx(paid.latest[-10:])
    assert found.reserve[-10:] == pytest.approx(xa.chain_ladder(paid.values[-10:, :10]).reserve)


def test_the_correlations_form_a_correlation_matrix():
    assert (CORRELATIONS == CORRELATIONS.T).all()
    assert (np.diag(CORRELATIONS) == 1).all()
    assert np.linalg.eigvalsh(CORRELATIONS).min() > 0


def test_reserve_risk_is_three_deviations_of_the_correlated_segments():
    result = run("RESERVE_RISK", [["Segment", "Reserve"], [1, 600], [5, 500], [1, 400]])
    assert result.number("capital") == pytest.approx(3 * np.sqrt(90**2 + 55**2 + 2 * 0.5 * 90 * 55))
    own = run("RESERVE_RISK", [["Segment", "Reserve", "Sigma"], [4, 1000, 0.05]])
    assert own.number("capital") == pytest.approx(150)


def test_the_own_sigma_follows_merz_and_wuthrich():
    """Their Table 4 (2008): a reserve of 2,237,826 and a one-year error of 81,080."""
    result = run("SPECIFIC_SIGMA", triangle(public("mw2008.csv")), 1)
    assert result.number("sigma") == pytest.approx(0.67 * 81_080 / 2_237_826 + 0.33 * 0.09, abs=1e-6)
    with pytest.raises(xa.InputError, match="at least five"):
        run("SPECIFIC_SIGMA", PAID, 1)


def test_the_development_table_reconciles_to_the_liability():
    booked = xa.Triangle(typed("170 168 167 / 190 185 / 200"), PAID.origins, PAID.ages)
    result = run("IFRS_DEVELOPMENT", PAID, booked, options="years=2; discounting=-7; risk_adjustment=4")
    assert [row[-1] for row in result.table().rows()][2:] == [385, -285, 100, 2, -7, 4, 99]


def test_the_roll_forward_by_hand():
    before = [["Origin", "Ultimate"], [2022, 150], [2023, 165]]
    options = "previous_risk_adjustment=5; risk_adjustment=9"
    table = run("IFRS_ROLL_FORWARD", BEFORE, PAID, 0.04, 0.02, before, options=options).table()

    def value(rate):
        return np.array([16.5, 60]) / (1 + rate) ** 0.5 + [0, 18 / (1 + rate) ** 1.5]

    opening, (old, new), closing = 55 / 1.04**0.5, value(0.04), value(0.02).sum()
    lines = [opening, 55 - opening, closing - old - new, 120 + new, 15 + old, -190, closing]
    assert list(table["Present value"]) == pytest.approx(lines)
    assert table["Risk adjustment"][-1] == pytest.approx(9)


def test_the_moroccan_reserve_takes_handling_costs_only_when_asked():
    incurred = xa.Triangle(PAID.values + 40, PAID.origins, PAID.ages)
    bare, loaded = (run("REGULATORY_RESERVE", PAID, incurred, options=text) for text in ("", "handling_rate=5%"))
    assert loaded.reserve == pytest.approx(1.05 * bare.reserve)
    assert bare.number("handling_costs") == 0
