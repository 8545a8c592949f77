import numpy as np
import pytest

from tests.support import (
    THESES,
    assert_matches,
    by_label,
    cas_squares,
    random_triangle,
    recomputed,
    records,
    triangle,
    typed,
    upper,
)
from xl_actuarial import InputError, Triangle
from xl_actuarial.reserving.methods.de_vylder import de_vylder
from xl_actuarial.reserving.methods.london_chain import london_chain
from xl_actuarial.reserving.methods.london_pivot import london_pivot

METHODS = (london_chain, london_pivot, de_vylder)


@pytest.mark.parametrize("portfolio", ["hgv", "tpv"])
def test_motor_thesis(portfolio):
    paid = triangle(THESES / "motor" / f"{portfolio}_paid_cumulative.csv")
    chain, pivot, squares = results = [method(paid) for method in METHODS]
    for method, result in zip(METHODS, results, strict=True):
        expected = recomputed("motor", portfolio, method.__name__, "reserve")
        assert_matches(by_label(result.table(), "Reserve"), expected, 1e-6)
    for column in ("Slope", "Intercept"):
        expected = recomputed("motor", portfolio, "london_chain", column.lower())
        assert_matches(by_label(chain.table("parameters"), column), expected, 1e-7)
    assert pivot.number("pivot") == pytest.approx(recomputed("motor", portfolio, "london_pivot", "alpha")[""], 1e-5)
    for name, result in (("london_pivot", pivot), ("de_vylder", squares)):
        expected = recomputed("motor", portfolio, name, "sum_of_squares")[""]
        assert result.number("sum_of_squares") == pytest.approx(expected, 1e-9)


def test_health_thesis():
    paid = triangle(THESES / "health_profitability" / "paid_cumulative.csv")
    for method in (london_chain, de_vylder):
        expected = recomputed("health_profitability", "health_paid", method.__name__, "reserve")
        assert_matches(by_label(method(paid).table(), "Reserve"), expected, 1e-7)
    for column in ("Slope", "Intercept"):
        expected = recomputed("health_profitability", "health_paid", "london_chain", column.lower())
        assert london_chain(paid).table("parameters")[column] == pytest.approx([*expected.values()], 1e-7)


def test_workers_comp_paid_triangle():
    paid = triangle(THESES / "workers_comp" / "paid_cumulative.csv")
    assert [method(paid).total_reserve for method in METHODS] == pytest.approx([779_312, 755_586, 889_563], abs=0.5)


def test_workers_comp_de_vylder_from_its_printed_parameters():
    levels = [float(r["de_vylder_ultimate"]) for r in records(THESES / "workers_comp" / "origin_parameters.csv")]
    shares = [float(r["de_vylder_share"]) for r in records(THESES / "workers_comp" / "development_parameters.csv")]
    result = de_vylder(upper(np.outer(levels, np.cumsum(shares))))
    *by_origin, total = recomputed("workers_comp", "economic", "de_vylder", "reserve").values()
    assert result.reserve[1:] == pytest.approx(by_origin, abs=0.051)
    assert result.total_reserve + 93_745 == pytest.approx(total, abs=0.051)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(3))
def test_scaling_and_exact_pattern(method, seed):
    paid = random_triangle(seed)
    assert method(paid.values * 1000).reserve == pytest.approx(1000 * method(paid).reserve)
    rng = np.random.default_rng(seed)
    square = np.outer(rng.uniform(100, 900, 7), rng.uniform(0.1, 1, 7).cumsum())
    assert method(upper(square)).completed == pytest.approx(square)


def test_an_exact_pivot_is_recovered_and_additive_growth_has_none():
    square = np.outer([300, 420, 350, 510, 480], [1, 1.6, 2, 2.1, 2.15]) - 250
    assert london_pivot(upper(square)).number("pivot") == pytest.approx(250)
    additive = np.add.outer([300.0, 420, 350, 510, 480], [0, 60, 100, 110, 115])
    result = london_pivot(upper(additive))
    assert result.completed == pytest.approx(additive)
    assert "No finite pivot" in result.notes[0]


def test_no_pivot_of_a_fine_scan_does_better():
    for squares in list(cas_squares().values())[::20]:
        paid = upper(squares["paid"])
        pivots = np.sinh(np.linspace(-16, 16, 2000))[:, None, None]
        x = np.where(paid.observed[:, 1:], paid.values[:, :-1] + pivots, 0)
        y = np.where(paid.observed[:, 1:], paid.values[:, 1:] + pivots, 0)
        slopes = (x * y).sum(axis=1, keepdims=True) / (x * x).sum(axis=1, keepdims=True)
        least = ((y - slopes * x) ** 2).sum(axis=(1, 2)).min()
        assert london_pivot(paid).number("sum_of_squares") <= least * (1 + 1e-7) + 1e-6


def test_de_vylder_is_the_least_squares_of_scipy():
    from scipy.optimize import least_squares

    paid = Triangle(typed("_ 150 165 170 / 110 170 185 / 120 175 / 130"))
    seen = ~np.isnan(paid.increments)
    fit = least_squares(lambda p: (np.outer(p[:4], p[4:]) - paid.increments)[seen], [150] * 4 + [0.25] * 4, xtol=1e-14)
    assert de_vylder(paid).number("sum_of_squares") == pytest.approx(2 * fit.cost)
    with pytest.raises(InputError, match="no level for origin 2"):
        de_vylder(typed("100 150 165 / _ 170 / 120"))


def test_london_chain_by_hand():
    flat = london_chain(typed("100 150 165 / 100 170 / 120"))
    assert flat.ultimate[2] == pytest.approx(120 * 1.6 * 1.1)
    assert "do not vary" in flat.notes[0]
    assert london_chain(typed("0 50 / 0 70 / 0")).ultimate[2] == pytest.approx(60)
    result = london_chain(typed("100 150 165 / 200 270 / 150"), last_step="mean_intercept")
    assert result.completed[2] == pytest.approx([150, 210, 240])
