import sys

import numpy as np
import pandas as pd
import pytest

from tests.support import EXAMPLES, cas_squares, public, upper
from xl_actuarial import InputError, Triangle, evaluate, mack
from xl_actuarial.inputs.listings.build import build_triangle
from xl_actuarial.portfolio import workers
from xl_actuarial.portfolio.reserve import reserve_portfolio


def long_table(triangles, **others):
    rows = [
        {"segment": name, "origin": 2020 + i, "dev": j + 1, "paid": value}
        for name, values in triangles.items()
        for i, row in enumerate(values)
        for j, value in enumerate(row)
        if value == value
    ]
    return pd.DataFrame(rows).assign(**others)


def squares(count, size=5):
    rng = np.random.default_rng(1)
    return {k: rng.gamma(20, 50 * 0.6 ** np.arange(size), (size, size)).cumsum(axis=1) for k in range(count)}


def triangles(count):
    return {name: upper(square).values for name, square in squares(count).items()}


def assert_equals_mack(result, expected, width=1):
    reserved = {tuple(row[:width]): row[width + 2 : width + 4] for row in result.table().rows()[:-1]}
    failed = {tuple(row[:width]): row[-1] for row in result.table("failed").rows()}
    by_origin = {}
    for row in result.table("by_origin").rows():
        by_origin.setdefault(tuple(row[:width]), []).append([row[-3], row[-1]])
    assert len(reserved) + len(failed) == len(expected)
    for key, triangle in expected.items():
        try:
            alone = mack(triangle)
        except InputError as error:
            assert failed[key] == error.message  # noqa: PT017
            continue
        np.testing.assert_allclose(reserved[key], [alone.total_reserve, alone.total_se], rtol=1e-10, atol=1e-8)
        np.testing.assert_allclose(by_origin[key], np.column_stack([alone.ultimate, alone.se]), rtol=1e-10, atol=1e-8)


def test_the_cas_triangles_equal_mack_one_by_one():
    result = reserve_portfolio(pd.read_csv(public("cas_1988_1997.csv")), "line,group", valuation=1997)
    assert_equals_mack(result, {key: upper(square["paid"]) for key, square in cas_squares().items()}, width=2)


def test_awkward_triangles_equal_mack_one_by_one():
    rng = np.random.default_rng(2)
    stack = {}
    for name in range(300):
        size = rng.integers(2, 7)
        values = upper(rng.choice([0, 0, 0, 1, 2, 7, -1], (size, size)).cumsum(axis=1)).values.copy()
        values[0, rng.integers(size - 1)] *= rng.choice([1, np.nan]) if size > 2 else 1
        stack[name] = values
    expected = {(k,): Triangle(v, range(2020, 2020 + len(v))) for k, v in stack.items()}
    assert_equals_mack(reserve_portfolio(long_table(stack), "segment"), expected)


def test_complete_squares_are_pointed_out_and_can_be_cut():
    table = long_table(squares(3))
    assert "already complete" in reserve_portfolio(table, "segment").notes[0]
    cut = reserve_portfolio(table, "segment", valuation="2024-12-31")
    assert cut.number("reserve") == pytest.approx(sum(mack(values).total_reserve for values in triangles(3).values()))
    later = sum(square[:, -1].sum() - upper(square).latest.sum() for square in squares(3).values())
    assert cut.table()["Later development"][-1] == pytest.approx(later)
    with pytest.raises(InputError, match="not valued at 2024-06-30"):
        reserve_portfolio(table, "segment", valuation="2024-06-30")


def test_other_forms_of_a_long_table():
    table = long_table(triangles(3))
    expected = pytest.approx(reserve_portfolio(table, "segment", valuation=2023).number("reserve"))
    by_year = table.assign(valuation=table.origin + table.dev - 1).drop(columns="dev")
    steps = table.assign(paid=table.paid - table.groupby(["segment", "origin"]).paid.shift(fill_value=0))
    for form in (by_year, table.assign(dev=table.dev - 1), table.assign(dev=12 * table.dev), table[::-1]):
        assert reserve_portfolio(form, "segment", valuation=2023).number("reserve") == expected
    assert reserve_portfolio(steps, "segment", valuation=2023, incremental=True).number("reserve") == expected
    assert "incremental=true" in reserve_portfolio(steps, "segment").notes[0]


def test_ranking_and_failures():
    sound = triangles(1)[0]
    falling = sound.copy()
    falling[:2, 3:] *= 0.5
    table = long_table({"small": sound, "none": 0 * sound, "large": 9 * sound, "odd": falling, "twice": sound})
    result = reserve_portfolio(pd.concat([table, table[-2:-1]]), "segment")
    assert result.table()["segment"] == ["odd", "large", "small", "none", "Total"]
    assert "Negative reserve" in result.table()["Needs attention"][0]
    ((name, _, reason),) = result.table("failed").rows()
    assert (name, reason[:30]) == ("twice", "Origin 2023 has more rows at s")


def test_a_method_with_premiums_and_its_own_arguments():
    table = long_table(triangles(2), premium=4000.0)
    expected = sum(
        evaluate("BORNHUETTER_FERGUSON", Triangle(values), [4000] * 5, 0.7, "reserve", "periods=2")
        for values in triangles(2).values()
    )
    options = {"method": "bornhuetter_ferguson", "loss_ratio": 0.7, "periods": 2}
    assert reserve_portfolio(table, "segment", **options).number("reserve") == pytest.approx(expected)
    premiums = table[table.dev == 1][["segment", "origin", "premium"]]
    apart = reserve_portfolio(table.drop(columns="premium"), "segment", premium=premiums, **options)
    assert apart.number("reserve") == pytest.approx(expected)
    with pytest.raises(InputError, match="premium_column"):
        reserve_portfolio(table.drop(columns="premium"), "segment", **options)


def test_an_optional_premium_is_used_only_on_request():
    table = long_table(triangles(2), premium=4000.0).eval("incurred = paid + 100")
    assert "premium" not in " ".join(reserve_portfolio(table, "segment", method="INCURRED_PROJECTION").notes)


def test_a_claims_listing_by_segment():
    listing = pd.read_csv(EXAMPLES / "synthetic_claims_listing.csv")
    result = reserve_portfolio(listing, "line", basis="incurred", valuation=2024)
    expected = {
        (line,): build_triangle(rows, valuation="2024").triangles["incurred"] for line, rows in listing.groupby("line")
    }
    assert_equals_mack(result, expected)
    assert result.table("reconciliation").rows()[-1][1:] == [0, 0, 0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "TRIANGLE"}, "Choose one of: .*MACK"),
        ({"nonsense": 1}, "Unknown option"),
        ({"periods": 0}, "No segment could be reserved. periods"),
        ({"large": 5}, "for a claims listing"),
        ({"basis": "incurred"}, "incurred_column"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        reserve_portfolio(long_table(triangles(2)), "segment", **options)


def simulated(**where):
    result = reserve_portfolio(long_table(triangles(18)), "segment", method="BOOTSTRAP", draws=200, **where)
    return [result.table(name).rows() for name in ("summary", "by_origin", "warnings", "failed")]


def test_results_do_not_depend_on_the_workers(monkeypatch):
    pools, on_pool = [], workers._on_pool
    monkeypatch.setattr(workers, "_on_pool", lambda *arguments: pools.append(1) or on_pool(*arguments))
    monkeypatch.setattr(workers, "WORTH_A_POOL", 1e6)
    alone = simulated(workers=2)
    assert not pools
    monkeypatch.setattr(workers, "WORTH_A_POOL", 0.0)
    assert simulated(workers=2) == alone
    assert pools


def test_a_dask_cluster_gives_the_same_results():
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None, "processes": False}
    # The scheduler always serves health checks over HTTP; this keeps them on a free local port too.
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        **local,
    ) as cluster:
        assert simulated(scheduler=cluster.scheduler_address) == simulated()


def test_a_plain_message_without_dask(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"xl-actuarial\[dask\]"):
        simulated(scheduler="unused")
