import numpy as np
import pandas as pd
import pytest

from tests.support import EXAMPLES, assert_matches, by_label, grid, public, reference
from xl_actuarial import InputError, evaluate
from xl_actuarial.pricing.credibility.buhlmann_straub import buhlmann_straub
from xl_actuarial.pricing.credibility.by_year import credibility_by_year
from xl_actuarial.pricing.credibility.jewell import jewell_credibility

SCHEMES = pd.read_csv(EXAMPLES / "synthetic_schemes.csv")
COLUMNS = SCHEMES.scheme, SCHEMES.cost_per_head, SCHEMES.headcount


@pytest.mark.parametrize("estimator", ["unbiased", "iterative"])
def test_hachemeister_matches_actuar(estimator):
    data = pd.read_csv(public("hachemeister.csv"))
    result = buhlmann_straub(data.state, data.ratio, data.weight, estimator=estimator)

    def expected(quantity):
        return reference("hachemeister", "buhlmann_straub", f"estimator={estimator}", quantity)

    scalars = [expected(name)[""] for name in ("collective_mean", "between_variance", "within_variance")]
    assert [result.collective, result.between, result.within] == pytest.approx(scalars, rel=1e-8)
    for column in ("Credibility", "Premium"):
        assert_matches(by_label(result.table(), column), expected(column.lower()), 1e-8)


def test_columns_come_with_headers_or_without_but_never_shifted():
    _, groups, _, ratios, weights = (
        [[cell] for cell in c] for c in zip(*grid(EXAMPLES / "synthetic_schemes.csv"), strict=True)
    )
    shown = evaluate("BUHLMANN_STRAUB", groups, ratios, weights)
    assert shown == evaluate("BUHLMANN_STRAUB", groups[1:], ratios[1:], weights[1:])
    assert len(shown) == 13
    with pytest.raises(InputError, match="same rows"):
        evaluate("BUHLMANN_STRAUB", groups[1:], [*ratios[1:-1], [None]], [*weights[1:-1], [None]])
    with pytest.raises(InputError, match="#DIV/0!"):
        evaluate("BUHLMANN_STRAUB", groups, [*ratios[:-1], ["#DIV/0!"]], weights)


def test_premiums_balance_and_errors_match_a_simulation():
    result = buhlmann_straub(*COLUMNS)
    assert result.weight @ result.premium == pytest.approx(SCHEMES.cost_per_head @ SCHEMES.headcount)
    rng, z = np.random.default_rng(0), result.credibility
    true = rng.normal(0, result.between**0.5, (40_000, len(z)))
    seen = rng.normal(true, (result.within / result.weight) ** 0.5)
    estimate = z * seen + (1 - z) * (seen @ z / z.sum())[:, None]
    assert result.se == pytest.approx((estimate - true).std(axis=0), rel=0.015)


def test_negative_between_variance_gives_no_credibility():
    result = buhlmann_straub(list("aabb"), [1, 9, 2, 10], [1, 1, 3, 3])
    assert (result.credibility.tolist(), result.premium.tolist(), result.between) == ([0, 0], [5.75, 5.75], 0)
    assert "Every credibility is zero" in result.notes[0]


def test_prior_complement_and_zero_weights():
    settings = {"within": 4, "between": 1, "prior": {"a": 10, "b": 20}}
    result = buhlmann_straub(list("aab"), [5, 7, 99], [2, 2, 0], **settings)
    assert result.premium.tolist() == [8, 20]
    assert "position 3" in result.notes[0]
    with pytest.raises(InputError, match="group c"):
        buhlmann_straub(list("aac"), [5, 7, 9], [2, 2, 1], **settings)
    with pytest.raises(InputError, match="zero or more in position 2"):
        buhlmann_straub(list("aab"), [5, 7, 9], [2, -2, 1])


def test_each_year_uses_only_its_past():
    result = credibility_by_year(COLUMNS[0], SCHEMES.year, *COLUMNS[1:])
    past = buhlmann_straub(*(column[SCHEMES.year <= 2022] for column in COLUMNS))
    assert result.table("premiums")[2022] == pytest.approx(past.premium)
    assert "Up to 2020" in result.notes[0]
    fixed = credibility_by_year(COLUMNS[0], SCHEMES.year, *COLUMNS[1:], refit=False).table("credibility")
    assert (np.diff(fixed.rows()[0][1:]) > 0).all()
    with pytest.raises(InputError, match="only once in position 1, 2"):
        credibility_by_year(list("aab"), [1, 1, 1], [1, 2, 3], [1, 1, 1])


def test_jewell_is_the_best_linear_predictor_given_its_variances():
    result = jewell_credibility(SCHEMES.sector, *COLUMNS)
    mean, within, a, b = result.table("parameters")["Value"]
    sector, scheme = (SCHEMES[name].to_numpy()[:, None] == SCHEMES[name].to_numpy() for name in ("sector", "scheme"))
    signal = b * sector + a * scheme
    precision = np.linalg.inv(signal + np.diag(within / SCHEMES.headcount))
    assert min(a, b) > 0
    assert mean == pytest.approx(np.average(SCHEMES.cost_per_head, weights=precision.sum(axis=0)))
    best = pd.Series(mean + signal @ precision @ (SCHEMES.cost_per_head - mean)).groupby(SCHEMES.scheme).first()
    assert result.table()["Premium"] == pytest.approx(best.tolist())


def test_jewell_recovers_its_variances():
    rng = np.random.default_rng(1)
    group = np.repeat(np.arange(20_000), 3)
    weight = rng.lognormal(1, 1, len(group))
    level = 100 + rng.normal(0, 3, 4000)[group // 5] + rng.normal(0, 2, 20_000)[group]
    result = jewell_credibility(group // 5, group, rng.normal(level, 5 / weight**0.5), weight)
    assert result.table("parameters")["Value"] == pytest.approx([100, 25, 4, 9], rel=0.06)


def test_jewell_without_group_variance_is_buhlmann_straub_on_sectors():
    sectors, ratios = list("xxxxyyyy"), [1, 3, 3, 1, 11, 13, 13, 11]
    result = jewell_credibility(sectors, list("aabbccdd"), ratios, [1] * 8)
    expected = buhlmann_straub(sectors, ratios, [1] * 8, within=2).premium
    assert result.table()["Premium"] == pytest.approx(np.repeat(expected, 2))
    assert "sector's premium" in result.notes[0]


def test_a_total_row_is_not_taken_for_a_group():
    groups, ratios, weights = [["a", "a", "b", "b", "Total"]], [[1, 2, 6, 8, 4.25]], [[1, 1, 1, 1, 4]]
    with pytest.raises(InputError, match="last row is a total"):
        evaluate("BUHLMANN_STRAUB", groups, ratios, weights)
