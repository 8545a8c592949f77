import numpy as np
import pytest

from tests.support import (
    THESES,
    assert_matches,
    by_label,
    public,
    random_triangle,
    recomputed,
    reference,
    triangle,
    typed,
)
from xl_actuarial import InputError, Triangle, chain_ladder
from xl_actuarial.reserving.basics.intervals import quantile
from xl_actuarial.reserving.stochastic.munich import munich


def hgv():
    return [triangle(THESES / "motor" / f"hgv_{name}_cumulative.csv") for name in ("paid", "incurred")]


@pytest.mark.parametrize("last_sigma", ["mack", 0.1])
def test_r_values(last_sigma):
    pair = [triangle(public(f"quarg_mack_{name}.csv")) for name in ("paid", "incurred")]
    result = munich(*pair, last_sigma=last_sigma, lambda_cells="estimated")
    case = "quarg_mack", "munich", f"last_sigma={last_sigma}"
    assert_matches(by_label(result.table("parameters"), "Paid over incurred"), reference(*case, "q"), 1e-9)
    for name in ("paid", "incurred"):
        assert result.number(f"lambda_{name}") == pytest.approx(reference(*case, f"lambda_{name}")[""], rel=1e-9)
        ultimates = by_label(result.table("ultimates"), f"{name.title()} ultimate")
        assert_matches(ultimates, reference(*case, f"ultimate_{name}"), 1e-9)
        # R extrapolates a rho for the last age, from which nothing is projected.
        rho = {age: value for age, value in reference(*case, f"rho_{name}").items() if age != "7"}
        assert_matches(by_label(result.table("parameters"), f"{name.title()} rho"), rho, 1e-9)


def test_motor_thesis():
    result, case = munich(*hgv()), ("motor", "hgv", "munich")
    assert_matches(by_label(result.table(), "Reserve"), recomputed(*case, "reserve"), 1e-7, 1e-4)
    squares = {key: se**2 for key, se in by_label(result.table(), "SE").items()}
    assert_matches(squares, recomputed(*case, "msep"), 1e-7)
    lambdas = {name: result.number(f"lambda_{name}") for name in ("paid", "incurred")}
    assert_matches(lambdas, recomputed(*case, "lambda"), 1e-7)
    ultimates = by_label(result.table("ultimates"), "Incurred ultimate")
    assert_matches(ultimates, recomputed(*case, "ultimate_incurred"), 1e-7)
    for quantity in ("factor_incurred", "sigma_paid", "sigma_incurred", "rho_paid", "rho_incurred"):
        column = " ".join(reversed(quantity.split("_"))).capitalize()
        values = dict(zip(map(str, range(15)), result.table("parameters")[column], strict=True))
        assert_matches(values, recomputed(*case, quantity), 1e-7)
    q = result.table("parameters")["Paid over incurred"][:-1]
    assert q == pytest.approx(list(recomputed(*case, "q").values()))
    assert 1 / np.array(q) == pytest.approx(list(recomputed(*case, "q_inverse").values()))
    assert munich(*hgv(), basis="incurred").total_reserve == pytest.approx(400_180, abs=1)


def test_interval_from_the_printed_moments():
    bounds = [float(quantile(5_729_900, 737775823899.53**0.5, p, "lognormal")) for p in (0.025, 0.975)]
    expected = recomputed("motor", "tpv", "munich", "interval_from_printed_moments")
    assert bounds == pytest.approx([expected["lower"], expected["upper"]], rel=1e-5)


def test_a_constant_ratio_leaves_the_chain_ladder():
    paid = random_triangle(1)
    result = munich(paid, paid.values * 1.1)
    assert result.paid_ultimate == pytest.approx(chain_ladder(paid).ultimate)
    assert result.incurred_ultimate == pytest.approx(1.1 * result.paid_ultimate)


def test_scaling_the_currency():
    result, scaled = munich(*hgv()), munich(*(t.values * 1000 for t in hgv()))
    assert (scaled.total_reserve, scaled.total_se) == pytest.approx((result.total_reserve * 1e3, result.total_se * 1e3))


def test_an_origin_with_nothing_paid_follows_its_incurred():
    paid, incurred = hgv()
    values = paid.values.copy()
    values[-1, 0] = 0
    result = munich(values, incurred.values)
    assert result.reserve[-1] > 0
    assert "Nothing is paid" in result.origin_notes[14]


@pytest.mark.parametrize(
    ("incurred", "reason"),
    [
        (typed("200 210 / 220"), "same layout"),
        (typed("200 210 215 / 220 / 230"), "origin 2002, age 2"),
        (typed("200 210 215 / 220 -5 / 230"), "negative at origin 2002, age 2"),
        (Triangle(typed("200 210 215 / 220 225 / 230"), [2002, 2003, 2004]), "different origins"),
    ],
)
def test_triangles_that_do_not_match_are_refused(incurred, reason):
    with pytest.raises(InputError, match=reason):
        munich(Triangle(typed("100 150 165 / 110 170 / 120"), [2001, 2002, 2003]), incurred)
