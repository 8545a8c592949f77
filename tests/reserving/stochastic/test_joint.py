"""The paid-incurred chain and the multivariate chain ladder."""

from dataclasses import replace

import numpy as np
import pytest

import xl_actuarial as xa
from tests.support import cas_squares, public, random_triangle, triangle, upper
from xl_actuarial import InputError, Triangle, evaluate


def quarg_mack():
    return [triangle(public(f"quarg_mack_{name}.csv")) for name in ("paid", "incurred")]


def test_the_paid_incurred_chain_reconciles_with_r():
    result = xa.paid_incurred_chain(*quarg_mack())
    assert [note.grade for note in result.notes if "reserve is 6,940" in note] == ["information"]
    assert (result.total_reserve, result.total_se) == pytest.approx((6494.597784, 921.226866), abs=1e-6)


def test_the_exact_posterior_is_that_of_least_squares_on_the_log_amounts():
    """Another route: all the log amounts are jointly normal, and the ultimates are predicted from those observed."""
    paid, incurred = quarg_mack()
    result, n = xa.paid_incurred_chain(paid, incurred, posterior="exact"), 7
    sigmas = result.table("parameters")
    first = np.log(paid.values[:, 0]).std(ddof=1)
    variance = np.square([first, *sigmas["Paid sigma"], *sigmas["Incurred sigma"]])
    of_paid = np.hstack([np.tri(n), np.zeros((n, n - 1))])
    of_incurred = np.hstack([np.ones((n, n)), -np.triu(np.ones((n, n - 1)))])
    logs, designs = [], []
    for row, age in enumerate(paid.latest_age):
        own = np.log([paid.values[row, : age + 1], incurred.values[row, : age + 1]])
        if not row:  # The oldest origin gives its link ratios, and no gap.
            own[1] += own[0, -1] - own[1, -1]
        kept = slice(None if row else -1)
        logs.append(own.ravel()[kept])
        designs.append(np.vstack([of_paid[: age + 1], of_incurred[: age + 1]])[kept])
    inverses = [np.linalg.inv(x * variance @ x.T) for x in designs]
    covariance = np.linalg.inv(sum(x.T @ w @ x for x, w in zip(designs, inverses, strict=True)))
    means = covariance @ sum(x.T @ w @ y for x, w, y in zip(designs, inverses, logs, strict=True))
    for row in range(1, n):
        x, end = designs[row], of_paid[-1]
        gain = end * variance @ x.T @ inverses[row]
        rest = end - gain @ x
        spread = rest * variance @ end + rest @ covariance @ rest
        ultimate = np.exp(gain @ logs[row] + rest @ means + spread / 2)
        assert (result.ultimate[row], result.se[row]) == pytest.approx((ultimate, ultimate * np.expm1(spread) ** 0.5))


def test_only_the_exact_posterior_recovers_a_book_without_noise():
    noise = 1 + 1e-4 * np.random.default_rng(1).standard_normal((2, 6, 6))
    paid, incurred = 1000 * noise * np.array([[0.3, 0.6, 0.8, 0.9, 0.97, 1], [0.7, 0.9, 0.95, 0.98, 0.99, 1]])[:, None]
    exact, of_r = (xa.paid_incurred_chain(upper(paid), upper(incurred), posterior=p) for p in ("exact", "r"))
    assert exact.ultimate == pytest.approx([1000] * 6, rel=1e-3)
    assert abs(of_r.ultimate[-1] - 1000) > 10
    assert [note.grade for note in of_r.notes if "posterior=exact" in note] == ["warning"]


def test_the_multivariate_chain_ladder_equals_r_and_feeds_combine_reserves():
    lines = [upper(cas_squares()[line, 1767]["paid"]) for line in ("comauto", "ppauto")]
    segments, matrix, one = (
        evaluate("MULTIVARIATE_CHAINLADDER", *lines, None, None, output, "names=Flottes, Particuliers")
        for output in ("segments", "correlations", "correlation")
    )
    assert [row[1] for row in segments[1:3]] == pytest.approx([409_455.26, 12_573_426.52], abs=0.005)
    assert [row[2] for row in segments[1:]] == pytest.approx([17_817.38, 550_346.86, 562_380.08], abs=0.005)
    for correlation in (matrix, one):
        assert evaluate("COMBINE_RESERVES", segments, correlation, "se") == pytest.approx(562_380.08, abs=0.005)


@pytest.mark.parametrize("count", [2, 3, 4])
def test_separate_factors_give_mack_and_units_do_not_matter(count):
    lines = [random_triangle(seed) for seed in range(count)]
    separate = xa.multivariate_chain_ladder(*lines, separate_from="1").table("segments")
    assert separate["Reserve"][:-1] == pytest.approx([xa.mack(line).total_reserve for line in lines])
    assert separate["SE"][:-1] == pytest.approx([xa.mack(line).total_se for line in lines])
    joint = xa.multivariate_chain_ladder(*lines)
    scaled = xa.multivariate_chain_ladder(Triangle(lines[0].values * 1e6), *lines[1:])
    assert scaled.table("segments")["SE"][1:-1] == pytest.approx(joint.table("segments")["SE"][1:-1])
    combined = xa.combine_reserves(joint.table("segments"), joint.table("correlations"))
    assert combined.number("se") == pytest.approx(joint.total_se)


def test_a_triangle_beside_itself_is_fully_correlated():
    paid = random_triangle(5)
    assert xa.multivariate_chain_ladder(paid, paid).total_reserve == pytest.approx(2 * xa.mack(paid).total_reserve)
    assert xa.multivariate_chain_ladder(paid, paid).number("correlation") > 0.99


def test_pooled_rows_and_a_part_year():
    years, ages = range(2017, 2025), range(6, 100, 12)
    lines = [Triangle(random_triangle(seed).values, years, ages, part_year="to_date") for seed in (1, 2)]
    pooled = [replace(x, values=np.vstack([np.full(8, 500), x.values]), origins=["Prior", *years]) for x in lines]
    plain = xa.multivariate_chain_ladder(*lines)
    result = xa.multivariate_chain_ladder(replace(pooled[0], prior_reserve=30), pooled[1])
    assert result.latest[0] == 1000
    assert result.reserve == pytest.approx([30, *plain.reserve])
    assert result.table("segments")["Reserve"][-1] == pytest.approx(result.total_reserve)
    whole = xa.multivariate_chain_ladder(*(replace(line, part_year="full") for line in lines))
    assert plain.ultimate[-1] == pytest.approx(whole.ultimate[-1] / 2)


def test_bad_input_is_refused():
    paid = random_triangle(1)
    with pytest.raises(InputError, match="second has 5 origins and 5 ages, unlike first"):
        xa.multivariate_chain_ladder(paid, random_triangle(2, 5))
    with pytest.raises(InputError, match="2 different names"):
        xa.multivariate_chain_ladder(paid, paid, names=["a", "A"])
    with pytest.raises(InputError, match="origin 8 is zero or negative"):
        xa.paid_incurred_chain(np.where(np.arange(8)[:, None] == 7, 0, 1) * paid.values, paid.values * 1.2)
