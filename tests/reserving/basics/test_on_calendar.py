"""Every method on a pooled row, a part year, an absent origin and a partial diagonal."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pytest

from tests.support import typed
from xl_actuarial import (
    InputError,
    Triangle,
    actual_vs_expected,
    backtest_diagonals,
    bornhuetter_ferguson,
    cape_cod,
    cash_flows,
    chain_ladder,
    evaluate,
    mack,
    one_year_risk,
    triangle_checks,
)
from xl_actuarial.reserving.patterns.pattern import fit_pattern
from xl_actuarial.reserving.selection.named_methods import METHODS, Study

YEARS = list(range(2018, 2025))
ON_CASE_RESERVES = ("case_reserves", "settlement_pattern")
PROJECTIONS = [name for name in METHODS if name not in ON_CASE_RESERVES]
JUNE = dt.date(2024, 6, 30)
MID_YEAR = Triangle(typed("40 150 180 / 50 170 / 45"), (2022, 2023, 2024), (6, 18, 30))
PARTIAL = Triangle(typed("100 160 180 180 / 200 320 340 / 150 195"), (2021, 2022, 2023), valued_at=JUNE)


def study(ages=None, **dates):
    random = np.random.default_rng(4)
    paid = (random.gamma(80, 1 / 80, (7, 7)) * [150, 450, 200, 100, 50, 25, 10]).cumsum(axis=1)
    incurred = paid + random.gamma(80, 1 / 80, (7, 7)) * [300, 350, 170, 80, 30, 10, 1]
    known = np.tri(7, dtype=bool)[::-1]
    triangles = [Triangle(np.where(known, values, np.nan), YEARS, ages, **dates) for values in (paid, incurred)]
    counts = (random.gamma(80, 1 / 80, (7, 7)) * [60, 30, 9, 3, 1, 0, 0]).cumsum(axis=1)[known].tolist()
    return Study(*triangles, np.linspace(1300, 1400, 7), None, {"draws": 200, "counts": counts})


def codes(result):
    return [note.code for note in result.warnings]


@pytest.mark.parametrize("name", PROJECTIONS)
def test_a_pooled_row_changes_no_other_origin(name):
    plain = study()

    def pooled(triangle, **dates):
        values = np.pad(triangle.values, ((1, 0), (0, 1)), constant_values=np.nan)
        values[0] = np.linspace(9000, 9900, 8)
        return Triangle(values, ["Prior", *YEARS], **dates)

    premium = np.append(20_000, plain.premium)
    with_row = Study(pooled(plain.paid, prior_reserve=30), pooled(plain.incurred), premium, None, plain.options)
    result, expected = with_row.run(name), plain.run(name)
    assert result.reserve == pytest.approx([30, *expected.reserve])
    assert result.total_se == expected.total_se
    assert "pooled_row" not in codes(result)
    # On incurred, the law is matched to a total that holds the pooled row.
    if "interval" in result.parts and name != "incurred_mack":
        lower, before = result.table("interval")["Lower"], expected.table("interval")["Lower"]
        assert lower == pytest.approx([30, *before[:-1], before[-1] + 30])
    if hasattr(result, "run"):
        assert result.simulations_by_origin().sum(axis=1) == pytest.approx(expected.simulations + 30)


@pytest.mark.parametrize("name", [name for name in PROJECTIONS if name != "best_estimate"])
def test_half_a_year_to_date_has_half_the_ultimate(name):
    ages = range(6, 84, 12)
    full = study(ages).run(name)
    to_date = study(ages, part_year="to_date", last_premium="full").run(name)
    assert "part_year_in_full" in codes(full)
    assert not [code for code in codes(to_date) if code.startswith("part_year")]
    assert to_date.ultimate[:-1] == pytest.approx(full.ultimate[:-1])
    # What has been paid counts in full where the rest comes from the premium.
    assert to_date.ultimate[-1] == pytest.approx(full.ultimate[-1] / 2, rel=0.1 if full.premium is not None else 1e-9)
    if full.se is not None:
        assert 0.4 * full.se[-1] < to_date.se[-1] < 0.75 * full.se[-1]
    if to_date.completed is not None and not any(word in name for word in ("incurred", "clark", "case")):
        assert to_date.completed[:, -1] == pytest.approx(to_date.ultimate)


@pytest.mark.parametrize("name", [*PROJECTIONS, "settlement_pattern"])
def test_a_partial_diagonal_is_interpolated_or_refused(name):
    """A day before the year end, the interpolation all but gives what the same factors give at the year end."""
    outcome = study(valued_at=dt.date(2024, 12, 30), last_premium="full").attempt(name)
    if isinstance(outcome, InputError):
        assert "needs whole diagonals" in str(outcome)
    else:
        assert "partial_diagonal" in [note.code for note in outcome.notes]
        # The complementary method also fits a curve to the whole diagonals, and here has one fewer.
        if "factors" in METHODS[name].options and name != "complementary_loss_ratio":
            whole = replace(study(), options={"factors": list(outcome.table("factors")["Factor"][:-1])}).run(name)
            assert outcome.ultimate == pytest.approx(whole.ultimate, rel=0.01)


def test_a_mid_year_close_by_hand():
    assert chain_ladder(MID_YEAR).total_reserve == pytest.approx(181)
    to_date = replace(MID_YEAR, part_year="to_date")
    assert chain_ladder(to_date).total_reserve == pytest.approx(85)
    assert cash_flows(to_date).table()["Cash flow"][:2] == pytest.approx([34 + 35, 16])
    assert one_year_risk(to_date).run_off_reserve == pytest.approx([85, 16])
    for last, code in ((300, "premium_read_in_full"), (150, "premium_read_to_date")):
        result = bornhuetter_ferguson(to_date, [250, 280, last], 0.7)
        assert result.total_reserve == pytest.approx(280 * 0.7 / 6 + (1 - 45 / 96) * 0.7 * 150)
        assert codes(result) == [code]
    assert bornhuetter_ferguson(replace(to_date, last_premium="full"), [250, 280, 150], 0.7).premium[-1] == 75


def test_the_options_reach_a_formula_and_an_unlabelled_incurred_triangle():
    paid = [
        ["AY", 6, 18, 30],
        *([year, *row] for year, row in zip(MID_YEAR.origins, typed("40 150 180 / 50 170 / 45"), strict=True)),
    ]
    assert "part_year=to_date" in evaluate("CHAINLADDER", paid, "status")
    assert evaluate("CHAINLADDER", paid, "status", "part_year=to_date") == "OK"
    incurred = typed("80 300 360 / 100 340 / 90")
    ultimate = evaluate("INCURRED_PROJECTION", paid, incurred, None, None, None, "ultimate", "part_year=to_date")
    assert ultimate == pytest.approx(2 * (180 + 204 + 96))


def test_a_partial_diagonal_by_hand():
    assert fit_pattern(PARTIAL).origin_factors() == pytest.approx([1, 18 / 17, 18 / 13])
    assert bornhuetter_ferguson(PARTIAL, 360, 1).reserve == pytest.approx([0, 20, 100])
    # 2023 reaches 240 at 24 months and 270 at 36, so 255 a year after the valuation.
    result = chain_ladder(PARTIAL)
    for estimate in (result, result.ultimate):
        assert cash_flows(PARTIAL, estimate).table()["Cash flow"][:2] == pytest.approx([20 + 60, 15])
    december = Triangle(typed("100 160 180 / 200 320 / 150"), PARTIAL.origins)
    compared = actual_vs_expected(december, PARTIAL).table()
    assert compared["Expected"][:3] == pytest.approx([0, 20, 45]) == compared["Actual"][:3]
    after = Triangle(typed("100 160 180 180 / 200 320 360 / 150 240"), PARTIAL.origins)
    compared = actual_vs_expected(PARTIAL, after).table()
    assert compared["Expected"][:3] == pytest.approx([0, 20, 45]) == compared["Actual"][:3]


def test_an_origin_younger_than_the_first_age_is_extrapolated_with_a_warning():
    values = [*PARTIAL.values.tolist(), [30]]
    result = chain_ladder(Triangle(values, (2021, 2022, 2023, 2024), valued_at=JUNE, part_year="to_date"))
    assert result.ultimate[-1] == pytest.approx(0.5 * 30 / (5 / 9 * 0.5 ** (2 - 5 / 9)))
    assert codes(result) == ["before_first_age"]


def test_macks_error_on_a_partial_diagonal_lies_between_those_of_its_two_ends():
    paid = study().paid
    errors = [mack(replace(paid, valued_at=dt.date(2024, month, 28))).se[-2] for month in (1, 6, 12)]
    cleared = np.where(paid.calendar == 0, np.nan, paid.values)
    factors = mack(Triangle(cleared[:-1, :-1]))
    relative = [
        se / mack(replace(paid, valued_at=dt.date(2024, m, 28))).ultimate[-2]
        for se, m in zip(errors, (1, 6, 12), strict=True)
    ]
    assert relative[0] > relative[1] > relative[2]
    assert relative[0] < factors.se[-1] / factors.ultimate[-1]


def test_checks_and_back_tests_see_whole_diagonals_of_single_origins():
    paid = study().paid
    earlier = Triangle(np.where(paid.calendar == 0, np.nan, paid.values)[:-1, :-1], YEARS[:-1])
    stacked = Triangle(np.vstack([np.full(7, 5e4), paid.values]), ["Prior", *YEARS], valued_at=JUNE)
    assert triangle_checks(stacked).table().rows() == triangle_checks(earlier).table().rows()
    assert (
        backtest_diagonals(stacked, np.full(8, 1e3)).table().rows()
        == backtest_diagonals(earlier, np.full(6, 1e3)).table().rows()
    )


@pytest.mark.parametrize("origins", [(2018, 2019, 2021, 2022), ("T1 2018", "T2 2018", "T4 2018", "T1 2019")])
def test_an_absent_origin_counts_as_time(origins):
    triangle = Triangle(typed("100 150 165 170 172 / 110 176 190 197 / 120 174 / 130"), origins)
    result = cape_cod(triangle, [250, 260, 280, 300], trend=0.1)
    assert (round(result.total_reserve, 2), result.status) == (143.80, "OK")
    assert cash_flows(triangle).table()["Cash flow"][:4] == pytest.approx([84.77, 23.93, 9.55, 2.61], abs=0.005)


def test_a_pooled_row_needs_no_premium():
    rows = typed("2021 100 150 165 170 / 2022 110 176 190 / 2023 120 174 / 2024 130")
    cells = [["AY", 12, 24, 36, 48], ["Prior", 900, 950, 980, 1000], *rows]
    labelled = [[year, 250] for year in range(2021, 2025)]
    for premium in (250, [250] * 4, [900, *[250] * 4], labelled, [["Prior", None], *labelled]):
        assert evaluate("BORNHUETTER_FERGUSON", cells, premium, 0.7, "reserve") == pytest.approx(96.22, abs=0.005)
