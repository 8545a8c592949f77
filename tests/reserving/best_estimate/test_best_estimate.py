import numpy as np
import pytest

from tests.support import THESES, cas_squares, grid, public, random_triangle, triangle, typed, upper
from xl_actuarial import InputError, Triangle, chain_ladder, evaluate
from xl_actuarial.reserving.best_estimate.blend import consensus_weights
from xl_actuarial.reserving.best_estimate.estimate import best_estimate
from xl_actuarial.reserving.best_estimate.methods import case_run_off, method_reserves
from xl_actuarial.reserving.best_estimate.uncertainty import FITTED


def motor():
    folder = THESES / "motor"
    paid, incurred = (triangle(folder / f"hgv_{name}_cumulative.csv") for name in ("paid", "incurred"))
    return paid, incurred, np.array([row[1] for row in grid(folder / "hgv_premium.csv")[1:]])


@pytest.fixture(scope="module")
def result():
    return best_estimate(*motor())


def test_every_method_finds_the_reserve_of_a_portfolio_without_noise():
    premium = np.array([1000.0, 1100, 1300, 1250, 1400, 1500])
    paid = np.outer(0.7 * premium, [0.2, 0.5, 0.7, 0.82, 0.88, 0.9])
    incurred = np.outer(0.7 * premium, [0.7, 0.9, 0.97, 1, 1, 1])
    result = best_estimate(upper(paid), upper(incurred), premium)
    truth = paid[:, -1] - upper(paid).latest
    assert len(result.weights) == 6
    for method in result.weights:
        sampled = method.startswith("Settlement rate")
        assert result.table("methods")[method][:-1] == pytest.approx(truth, rel=0.01 if sampled else 1e-9)
    assert result.completed == pytest.approx(paid, rel=1e-3)
    assert any("90.0% of incurred" in note and "1.111" in note for note in result.notes)
    with_tail = best_estimate(upper(paid), upper(incurred), premium, tail=1 / 0.9)
    assert with_tail.ultimate == pytest.approx(0.7 * premium, rel=1e-3)


def test_recent_chain_ladder_and_case_run_off_by_hand():
    paid, incurred = Triangle(typed("100 150 165 / 110 180 / 120")), Triangle(typed("160 170 170 / 190 210 / 200"))
    first = (150 * 2 / 3 + 180) / (100 * 2 / 3 + 110)
    reserves, _ = method_reserves(paid, None, None)
    assert reserves["Recent chain ladder, paid"] == pytest.approx([0, 18, 120 * (first * 1.1 - 1)])
    # Case reserves are 60 20 5 / 80 30 / 80. From age 2, 15 is paid per 20 reserved.
    opening = 60 * 2 / 3 + 80
    paid_out, kept = (50 * 2 / 3 + 70) / opening, (20 * 2 / 3 + 30) / opening
    assert case_run_off(paid, incurred) == pytest.approx([0, 30 * 0.75, 80 * (paid_out + kept * 0.75)])


def test_weights_by_hand_and_an_outlier_has_almost_none():
    raw = np.array([1 / (1 + 0.25), 1, 1 / (1 + 4)])
    assert consensus_weights(np.array([90.0, 100, 140]), 1.0) == pytest.approx(raw / raw.sum())
    totals = np.array([90.0, 100, 110, 105, 1e6])
    assert consensus_weights(totals, 1.0) @ totals == pytest.approx(
        (90 / 3.25 + 80 + 88 + 105) / (1 / 3.25 + 2.6), 1e-4
    )


def test_outputs_agree_with_each_other(result):
    *methods, total = result.table("weights").rows()
    assert sum(weight for _, weight, _ in methods) == pytest.approx(1)
    assert sum(weight * reserve for _, weight, reserve in methods) == pytest.approx(result.total_reserve)
    assert total[2] == pytest.approx(result.total_reserve)
    assert result.completed[:, -1] == pytest.approx(result.ultimate)
    assert result.simulations.mean() == pytest.approx(result.total_reserve)
    assert result.simulations.std() == pytest.approx(result.total_se, rel=2e-3)
    percentiles = result.table("percentiles")
    assert np.quantile(result.simulations, percentiles["Probability"]) == pytest.approx(percentiles["Reserve"], 2e-3)
    assert result.table("interval").rows()[-1][3:] == pytest.approx([result.quantile(0.025), result.quantile(0.975)])
    assert np.hypot.reduce(result.table("errors").rows()[-1][1:4]) == pytest.approx(result.total_se)
    assert np.hypot.reduce(result.se) < result.total_se < result.se.sum()


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_the_currency_unit_does_not_matter(result, unit):
    paid, incurred, premium = motor()
    scaled = best_estimate(paid.values * unit, incurred.values * unit, premium * unit)
    assert scaled.simulations == pytest.approx(result.simulations * unit, rel=1e-8, abs=1e-4 * unit)


def test_the_seed_only_reorders_the_simulations(result):
    other = best_estimate(*motor(), seed=2)
    assert other.total_reserve == result.total_reserve
    assert (other.simulations != result.simulations).any()
    assert (np.sort(other.simulations) == np.sort(result.simulations)).all()


@pytest.mark.parametrize(("use_incurred", "use_premium", "count"), [(0, 0, 2), (0, 1, 3), (1, 0, 4)])
def test_any_subset_of_the_inputs(use_incurred, use_premium, count):
    paid, incurred, premium = motor()
    result = best_estimate(paid, incurred if use_incurred else None, premium if use_premium else None)
    assert len(result.weights) == count
    systematic = FITTED.systematic * (1 if use_incurred else FITTED.paid_only) * np.abs(result.reserve).sum()
    assert result.table("errors")["Systematic SE"][-1] == pytest.approx(systematic)


def test_the_interval_of_a_very_uncertain_origin_keeps_its_ultimate_positive(result):
    *origins, _ = result.table("interval")["Lower"]
    assert result.se[-1] > 0.7 * result.ultimate[-1]
    assert (result.latest + origins > 0).all()


def test_a_short_history_and_zeros_widen_the_range():
    values = random_triangle(0, 5).values.copy()
    values[1, 0] = 0
    result = best_estimate(values)
    widening = FITTED.paid_only * 2**0.25 * (1 + (1 / 15) ** 0.5)
    assert result.table("errors")["Systematic SE"][-2] == pytest.approx(
        widening * FITTED.systematic * result.reserve[-1]
    )


def test_simulations_spill_as_one_column_under_a_header():
    header, *rows = evaluate("BEST_ESTIMATE", grid(public("raa.csv")), None, None, "simulations")
    assert header == ["Reserve"]
    assert np.shape(rows) == (10_000, 1)


@pytest.mark.parametrize(
    "text",
    [
        "100 150 165 / 0 0 / 120",
        "100 150 165 170 / 0 60 70 / 120 170 / 130",
        "100 150 160 165 / 110 170 165 / 120 175 / 130",
        "100 120 / 100 140 / 100 150 / 100 300 / 100",
        "_ 150 165 / 110 170 / 120",
        "100 150 165 170 / -10 60 70 / 120 170 / 130",
        "10 20 30 40 50 60 65 68 70 / 12 24 33 45 52 / 11",
    ],
)
def test_awkward_triangles_get_a_range_around_chain_ladder(text):
    result = best_estimate(typed(text))
    assert result.quantile(0.2) < chain_ladder(typed(text)).total_reserve < result.quantile(0.8)
    assert result.notes


def test_without_enough_link_ratios_the_range_is_flagged_as_a_guess():
    result = best_estimate(typed("100 150 165 / 0 0 / 120"))
    assert result.ultimate == pytest.approx([165, 0, 198])
    assert any("range is a guess" in note for note in result.notes)


def test_yearly_origins_with_quarterly_ages():
    assert best_estimate(typed("10 20 30 40 50 60 / 12 24")).ultimate == pytest.approx([60, 72], rel=0.01)


def test_unusable_premium_or_incurred_is_left_out_with_a_note():
    paid = random_triangle(0)
    result = best_estimate(paid, paid, [-1, *[4000] * 7])
    assert result.total_reserve == best_estimate(paid).total_reserve
    assert any("no case reserves" in note for note in result.notes)
    assert any("Cape Cod, paid is left out" in note for note in result.notes)


@pytest.mark.parametrize(
    ("arguments", "options", "reason"),
    [
        ((typed("0 150 / 110"),), {}, "add up to zero"),
        ((random_triangle(0), random_triangle(0, 7)), {}, "same origins"),
        ((random_triangle(0), np.full((8, 1), 9e3)), {}, "same ages"),
        ((random_triangle(0), None, [1, 2]), {}, "one per origin"),
        ((random_triangle(0),), {"draws": 1}, "draws"),
        ((random_triangle(0),), {"level": 90}, "probability"),
    ],
)
def test_refusals(arguments, options, reason):
    with pytest.raises(InputError, match=reason):
        best_estimate(*arguments, **options)


def test_real_triangles_get_an_answer_or_a_reason_and_beat_chain_ladder():
    errors, reasons = [], set()
    for square in list(cas_squares().values())[::16]:
        paid = upper(square["paid"])
        try:
            result = best_estimate(paid, upper(square["incurred"]), square["premium"], draws=2)
        except InputError as error:
            reasons.add(error.message.template[:26])
            continue
        outcome = square["paid"][:, -1].sum() - paid.latest.sum()
        if outcome > 0 and len(result.weights) == 6:
            errors.append([abs(r.total_reserve / outcome - 1) for r in (result, chain_ladder(paid))])
    ours, theirs = np.median(errors, axis=0)
    assert ours < theirs
    assert reasons <= {"The amounts at age {age} a"}


def test_a_hole_in_incurred_is_noted():
    paid, incurred, _ = motor()
    values = incurred.values.copy()
    values[1, 1] = np.nan
    notes = best_estimate(paid, Triangle(values, incurred.origins, incurred.ages)).notes
    assert "Past cells of incurred are blank and were not used: origin 2002, age 1." in notes
