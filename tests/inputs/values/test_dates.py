from datetime import date, datetime

import pytest

from xl_actuarial import InputError
from xl_actuarial.inputs.values.dates import parse_dates


@pytest.mark.parametrize(
    "cell",
    [
        *("2020-12-31", "2020/12/31", "2020-12-31T23:30:00+01:00", "31/12/2020 08:00", "12/31/20", "31.12.2020"),
        *("31 déc. 2020", "31-Dec-20", "31DEC2020:00:00:00", "December 31, 2020", "20201231", "44196", 44196.75),
        datetime(2020, 12, 31, 9),
    ],
)
def test_spellings_of_a_date(cell):
    assert parse_dates([cell], "x").tolist() == [date(2020, 12, 31)]


@pytest.mark.parametrize("cell", ["", None, "31/02/2020", "2020", 2020, 202012, 20200231, "soon", "-", True])
def test_what_is_not_a_date(cell):
    assert parse_dates([cell], "x").tolist() == [None]


def test_the_column_the_table_or_the_option_settles_the_order():
    assert parse_dates(["03/04/2020", "13/04/2020"], "x")[0].item() == date(2020, 4, 3)
    assert parse_dates(["03/04/2020", "04/13/2020"], "x")[0].item() == date(2020, 3, 4)
    assert parse_dates(["03/04/2020"], "x", elsewhere={"mdy"})[0].item() == date(2020, 3, 4)
    assert parse_dates(["03/04/2020", "04/13/2020"], "x", "dmy").tolist() == [date(2020, 4, 3), None]
    assert parse_dates(["01/01/2020"], "x").tolist() == [date(2020, 1, 1)]


@pytest.mark.parametrize("texts", [["03/04/2020"], ["13/04/2020", "04/13/2020"]])
def test_an_unsettled_order_names_the_option(texts):
    with pytest.raises(InputError, match="date_order=dmy or date_order=mdy"):
        parse_dates(texts, "x")
