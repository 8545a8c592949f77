"""Every worksheet function that takes a triangle, on awkward and on real ones: finite numbers, or a stated cause."""

import math
from functools import cache

import numpy as np
import pytest

from tests.support import cas_squares, typed, upper
from xl_actuarial import InputError, Reserves, Table, Triangle, evaluate
from xl_actuarial.functions.catalogue import all_functions
from xl_actuarial.functions.evaluation import run

AWKWARD = {
    "true zero": "100 150 165 / 0 0 / 120",
    "from zero": "100 150 165 170 / 0 60 70 / 120 170 / 130",
    "negative increment": "100 150 160 165 / 110 170 165 / 120 175 / 130",
    "missing history": "_ 150 165 / 110 170 / 120",
    "trapezoid": "100 120 / 100 140 / 100 150 / 100 300 / 100",
    "quarterly ages": "10 20 30 40 50 60 / 12 24",
    "mid-year": "40 100 / 50",
    "no variation": "100 150 150 150 150 / 200 300 300 300 / 100 150 150 / 120 180 / 90",
    "no claims yet": "100 150 165 170 171 / 110 170 180 188 / 120 175 199 / 130 180 / 0",
    "nothing at all": "0 0 0 / 0 0 / 0",
    "one origin": "100 150 165",
    "one age": "100 / 110 / 120",
    "complete": "100 150 165 / 110 170 180 / 120 175 199",
}
CLEAN = "100 150 165 170 171 / 110 170 180 188 / 120 175 199 / 130 180 / 140"
QUICK = {"draws": 50, "header": False, "origins": False}
OPTIONS = {
    "TRIANGLE_AS_AT": {"back": 1},
    "TRIANGLE_GRAIN": {"from_grain": "quarterly"},
    "BOOKED_RESERVE": {"margin": 0.1},
    "CHANGING_SETTLEMENT_RATE": {"iterations": 20},
}
# One real triangle in so many, for the best estimate and for functions that only combine others of the sweep.
SAMPLED = {
    **dict.fromkeys(("BEST_ESTIMATE", "CHANGING_SETTLEMENT_RATE", "COMPARE_METHODS"), 130),
    **dict.fromkeys(("BACKTEST", "BACKTEST_DIAGONALS", "RETAINED_ESTIMATE", "COMP_RESERVES"), 40),
    **dict.fromkeys(("TRIANGLE_CHECKS", "SELECT_METHODS", "REGULATORY_RESERVE"), 10),
}
FROM_CASE_RESERVES = ("CASE_BY_CASE", "AVERAGE_COST")
FUNCTIONS = [f for f in all_functions() if f.arguments and f.arguments[0].kind.name == "triangle" and not f.single]
each_function = pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.name)


@cache
def example_of(function):
    return function.example_call()


@cache
def real_data():
    return {key: (upper(s["paid"]), upper(s["incurred"]), s["premium"].tolist()) for key, s in cas_squares().items()}


def arguments(function, paid, incurred=None, premium=None):
    """The given data, with plausible values for the other arguments: from the paid amounts, or from the example."""
    values = (paid if isinstance(paid, Triangle) else Triangle(paid)).values
    count, age = len(values), np.arange(values.shape[1])
    ones = values * 0 + 1
    made = {
        "incurred": lambda: incurred or Triangle(values * (1 + 0.5 / (age + 1))),
        "estimates": lambda: Triangle(values * 1.5),
        "ultimates": lambda: [
            ["Origin", "Ultimate"],
            *([k + 1, 1.5 * x] for k, x in enumerate(Triangle(values).latest)),
        ],
        "paid": lambda: a_period_later(values),
        "second": lambda: incurred or Triangle(values * (1 + 0.5 / (age + 1))),
        "reported": lambda: Triangle(ones * (30 + age)),
        "premium": lambda: [[value] for value in premium or [300.0] * count],
        "weights": lambda: np.where(np.isnan(ones), None, ones).tolist(),
        "required": lambda: [[10.0]] * count,
        "inflation": lambda: 0.03 if function.name != "TAYLOR" else None,
        "method": lambda: "bornhuetter_ferguson",
        "methods": lambda: "chain_ladder",
    }
    if function.name == "SELECT_ULTIMATES":
        made["weights"] = lambda: [[1.0]] * count
    data = [paid]
    for argument, example in zip(function.arguments[1:], example_of(function)[1:], strict=False):
        if argument.name in made:
            data.append(made[argument.name]())
        elif argument.name in ("counts", "closed"):
            data.append(Triangle(ones * (10 + age)) if argument.kind.name == "triangle" else 20.0)
        else:
            data.append(None if argument.optional else example)
    return data


def a_period_later(values):
    grown = np.column_stack([values[:, 0], values[:, :-1] * 1.05])
    return Triangle([*np.where(np.isnan(values), grown, values).tolist(), [100.0]])


def options(function):
    return {key: value for key, value in QUICK.items() if key in function.option_help} | OPTIONS.get(function.name, {})


def outcome(function, data, outputs=None):
    """The result with its outputs checked, or None after a refusal with a cause."""
    try:
        result = run(function.name, *data, options=options(function))
    except InputError:
        return None
    for name in outputs or result.all_parts():
        try:
            output = result.output(name)
        except InputError:
            assert name != "summary"
            continue
        if isinstance(output, Table):
            assert not any(isinstance(v, float) and math.isinf(v) for row in output.rows() for v in row), name
    if isinstance(result, Reserves):
        assert np.isfinite(result.ultimate).all()
        assert result.se is None or (np.isfinite(result.se).all() and math.isfinite(result.total_se))
    return result


@each_function
def test_a_clean_triangle_is_accepted(function):
    """Without this, a sweep of refusals would pass."""
    square = np.outer(np.linspace(900, 1200, 10), np.diff(1 - 0.6 ** np.arange(11)))
    paid = upper((square * np.random.default_rng(1).gamma(50, 0.02, (10, 10))).cumsum(axis=1))
    run(function.name, *arguments(function, paid, premium=[1500.0] * 10), options=options(function))


@each_function
def test_awkward_triangles(function):
    for name, text in AWKWARD.items():
        result = outcome(function, arguments(function, typed(text)))
        if isinstance(result, Reserves) and name == "true zero":
            assert result.latest[1] == 0
            assert result.notes or function.name in FROM_CASE_RESERVES
        if isinstance(result, Reserves) and name == "no claims yet":
            assert result.reserve[4] != 0 or result.notes


@each_function
def test_cells_are_read_alike_by_every_function(function):
    def summary(cells):
        _, *others = arguments(function, typed(CLEAN))
        try:
            return run(function.name, cells, *others, options=options(function)).table().rows()
        except InputError as error:
            return error.message

    def numbers(rows):
        return [str(rows)] if isinstance(rows, str) else [v for row in rows for v in row if isinstance(v, float)]

    for filler in ("", 0):
        filled = [row + [filler] * (5 - len(row)) for row in typed(CLEAN)]
        assert numbers(summary(filled)) == pytest.approx(numbers(summary(typed(CLEAN))))
    broken = typed(CLEAN)
    broken[1][1] = "#DIV/0!"
    with pytest.raises(InputError, match=r"row 2, column 2.*#DIV/0!"):
        evaluate(function.name, broken, *arguments(function, typed(CLEAN))[1:], None, options(function))


@each_function
def test_real_triangles(function):
    squares = list(real_data().items())[:: SAMPLED.get(function.name, 1)]
    accepted = 0
    for key, square in squares:
        data = arguments(function, *square)
        try:
            accepted += outcome(function, data, ["summary"]) is not None
        except Exception as error:
            error.add_note(f"CAS triangle {key}")
            raise
    assert accepted > len(squares) / 20
