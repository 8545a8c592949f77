"""A typing error fails its own segment, names its row, and leaves the others as they were."""

import pytest

from tests.portfolio.test_portfolio import long_table, triangles
from xl_actuarial import InputError, mack
from xl_actuarial.portfolio.reserve import reserve_portfolio

FORMS = {
    "ages": lambda table: table,
    "months": lambda table: table.assign(dev=12 * table.dev),
    "years": lambda table: table.assign(dev=table.origin + table.dev - 1),
    "quarters": lambda table: table.assign(origin=[f"{2020 + k // 4}Q{k % 4 + 1}" for k in table.origin - 2020]),
    "numbered": lambda table: table.assign(origin=table.origin - 2019),
}


@pytest.mark.parametrize(
    ("form", "column", "value"),
    [
        *(("ages", "origin", value) for value in (2105, 2032, 2027, 1023, 1923, 20233, "2O23", None)),
        *(("ages", "dev", value) for value in (2.5, 22, -2, "two", None, 5, 6)),
        *(("months", "dev", value) for value in (25, 240)),
        *(("years", "dev", value) for value in (2105, 2014, "x")),
        ("years", "origin", 2105),
        ("quarters", "origin", "2105Q1"),
        ("numbered", "origin", 44),
    ],
)
def test_one_mistyped_cell(form, column, value):
    stack = triangles(3)
    table = FORMS[form](long_table(stack)).astype({column: object})
    table.loc[28, column] = value  # The second age of the fourth origin of segment 1, in row 30.
    result = reserve_portfolio(table, "segment")
    ((segment, _, reason),) = result.table("failed").rows()
    assert (segment, f'Column "{column}"' in reason, "in row 30 " in reason) == (1, True, True)
    assert result.number("reserve") == pytest.approx(mack(stack[0]).total_reserve + mack(stack[2]).total_reserve)
    assert "segment_ends_earlier" not in [note.code for note in result.notes]


def test_a_whole_origin_mistyped():
    table = long_table(triangles(3))
    table.loc[(table.segment == 2) & (table.origin == 2021), "origin"] = 2105
    assert "in row 37, 38, 39, 40 " in reserve_portfolio(table, "segment").table("failed")["Reason"][0]


def test_a_year_without_claims_is_no_error():
    table = long_table(triangles(3))
    for absent in (2021, 2023):
        assert not len(reserve_portfolio(table[table.origin != absent], "segment").table("failed"))


def test_ages_that_are_uneven_throughout_are_refused():
    table = long_table(triangles(3))
    with pytest.raises(InputError, match="not evenly spaced"):
        reserve_portfolio(table.assign(dev=table.dev**2), "segment")
