"""The tables of each function's example, and two ways to hold their columns to a value from outside."""

from functools import cache

import numpy as np
import pandas as pd

from tests.support import EXAMPLES
from xl_actuarial.functions.catalogue import find_function
from xl_actuarial.functions.evaluation import run


@cache
def example(name):
    function = find_function(name)
    return run(name, *function.example_call()[: len(function.arguments)], options=function.example_options)


def printed(name, output="summary"):
    """Without its total row."""
    table = example(name).table(output)
    return table.to_frame().iloc[: len(table) - table.has_total]


def items(name, output="summary"):
    return dict(row[:2] for row in example(name).table(output).rows())


def given(name, position=0):
    """An argument of the example, as a DataFrame."""
    header, *rows = find_function(name).example_call()[position]
    return pd.DataFrame(rows, columns=header)


def csv(name):
    return pd.read_csv(EXAMPLES / f"synthetic_{name}.csv")


def same(frame, expected, rel=1e-6):
    """Each named column holds these values, and is not all blank."""
    for header, values in expected.items():
        found = np.asarray(frame[header], float)
        assert not np.isnan(found).all(), header
        wanted = np.broadcast_to(np.asarray(values, float), found.shape)
        np.testing.assert_allclose(found, wanted, rtol=rel, atol=1e-8, err_msg=str(header))


def holds(frame, *identities):
    """Identities between columns, such as "`Loss ratio` = `Claims cost` / Premium"."""
    numbers = frame.apply(pd.to_numeric, errors="coerce")
    for identity in identities:
        header, expression = identity.split(" = ")
        same(frame, {header.strip("`"): numbers.eval(expression, engine="python")})
