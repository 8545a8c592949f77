"""Whatever cells and options a function is given, it returns a result or raises InputError.

Every call follows from a seed. XL_ACTUARIAL_FUZZ multiplies their number: XL_ACTUARIAL_FUZZ=20 is a deep run.
"""

import math
import os
import random
import warnings
from collections.abc import Mapping, Sequence
from datetime import date, datetime
from typing import Literal, get_args, get_origin

import pytest

from tests.inputs.support import typed
from xl_actuarial import InputError, evaluate
from xl_actuarial.functions import kinds
from xl_actuarial.functions.catalogue import all_functions
from xl_actuarial.inputs.values.context import Context, Reading
from xl_actuarial.inputs.values.options import split_options

DEPTH = int(os.environ.get("XL_ACTUARIAL_FUZZ", "1"))
CALLS = 24
MOST_ROWS = 60
FEW_DRAWS = 200

NUMBERS = (0, 1, -1, 2, 3, 12, 0.5, -0.5, 0.999999, 100, 2019, 43831, 1e-300, 1e-12, 1e15, 1e29, -1e29, 1e308)
TEXTS = (
    *("", " ", "abc", "Total", "origin", "prior", "-", "NA", "1,234", "1.234", "12,5 %", "(5)", "007", "1E5", "²"),
    *("2019Q3", "2020-T1", "03/04/2020", "2020-12-31", "9999-12-31", "31/02/2020", "=1+1", "{x}", "'; --", "\0", "é\n"),
    *("#N/A", "#DIV/0!", "inf", "nan", "a:b", "1:2", "1, 2, 3", "9" * 400),
)
CELLS = (*map(float, NUMBERS), *TEXTS, None, True, False, 10**400, math.inf, date(2020, 1, 1), datetime(1, 1, 1))
LAYOUTS = (
    "Origin 1 2 3 Total / 2019 100 150 165 415 / 2020 110 170 _ 280 / 2021 120 _ _ 120 / Total 330 320 165 815",
    "Title / _ 2019 2020 2021 / 2019 100 150 165 / 2020 _ 110 170 / 2021 _ _ 120",
    "origin valuation paid / 2023 2023-06-30 40 / 2023 2024-06-30 100 / 2024 2024-06-30 50",
    "2019 1 100 / 2019 2 150 / 2020 1 110",
    "origin premium / 2019 200 / 2020 210 / 2021 220 / Total 630",
    "100 150 165 170 / 0 60 70 / 120 170 / 130",
    "100 150 160 165 / 110 170 165 / 120 175 / 130",
    "_ 150 165 / 110 170 / 120",
    "100 120 / 100 140 / 100 150 / 100 300 / 100",
    "10 20 30 40 50 60 / 12 24",
    "0 0 0 / 0 0 / 0",
)


def arbitrary_grid(rng):
    if rng.random() < 0.4:
        return mutated(typed(rng.choice(LAYOUTS)), rng)
    height, width = rng.randint(1, 6), rng.randint(1, 6)
    pool = rng.choice([CELLS, NUMBERS, (0.0, 1.0, 5.0, 100.0, 250.0), rng.sample(CELLS, 2)])
    is_triangle = rng.random() < 0.6
    return [
        [rng.choice(pool) if j < height - i or not is_triangle else None for j in range(width)] for i in range(height)
    ]


def mutated(value, rng):
    """An argument with a slip or two of the kinds that users make."""
    if not isinstance(value, list | tuple):
        return rng.choice([*CELLS, value[: rng.randint(0, len(value))] if isinstance(value, str) else None])
    rows = [list(row) if isinstance(row, list | tuple) else [row] for row in value]
    width = max(map(len, rows))
    rows = [row + [None] * (width - len(row)) for row in rows]
    for _ in range(rng.randint(1, 2)):
        i, j, cell = rng.randrange(len(rows)), rng.randrange(len(rows[0])), rng.choice(CELLS)
        number = float(rng.choice(NUMBERS))
        match rng.randrange(10):
            case 0 | 1:
                rows[i][j] = cell
            case 2:
                rows[i][j] = number
            case 3:
                rows = [rows[0], *([*row[:j], rng.choice([cell, number]), *row[j + 1 :]] for row in rows[1:])]
            case 4:
                rows = [rows[0], *([*row[:j], number, *row[j + 1 :]] for row in rows[1:])]
            case 5:
                rows[i][1:] = [old and number for old in rows[i][1:]]
            case 6:
                rows = rows[: rng.choice([1, 2, 3, 4, i + 1])]
            case 7:
                rows = [row[:j] + row[j + 1 :] or [None] for row in rows]
            case 8:
                rows = rng.choice([rows[::-1], [*rows, rows[i][:]], [list(line) for line in zip(*rows, strict=True)]])
            case 9:
                rows = [
                    row[:1] + [v * number if type(v) is float and n else v for v in row[1:]]
                    for n, row in enumerate(rows)
                ]
    return rows


def option_value(annotation, words, rng):
    """As a rule of the right type, so that it reaches the method."""
    origin, members = get_origin(annotation), get_args(annotation)
    if rng.random() < 0.1:
        return rng.choice(TEXTS)
    if origin is Literal:
        return rng.choice(members)
    if origin is Mapping:
        return ", ".join(f"{rng.choice(words)}:{option_value(members[1], words, rng)}" for _ in range(2))
    if origin is Sequence:
        return ", ".join(str(option_value(members[0], words, rng)) for _ in range(rng.randint(1, 3)))
    if members:
        return option_value(rng.choice([member for member in members if member is not type(None)]), words, rng)
    return rng.choice({bool: ("true", "false"), str: words}.get(annotation, NUMBERS))


def arbitrary_call(function, example, rng):
    data = list(example)
    options = split_options(function.example_options)
    if "draws" in function.options:
        options["draws"] = FEW_DRAWS
    words = [str(cell) for value in data if isinstance(value, list) and isinstance(value[0], list) for cell in value[0]]
    kind = rng.random()
    if data and kind < 0.65:
        at = rng.randrange(len(data))
        data[at] = arbitrary_grid(rng) if kind < 0.2 else mutated(data[at], rng)
    if not data or kind > 0.55:
        keys = list(function.options if function.options and rng.random() < 0.85 else function.option_help)
        for key in rng.sample(keys, min(len(keys), rng.randint(1, 2))):
            options[key] = option_value(function.annotations[key], [*words, "1", "2005", "abc"], rng)
    text = "; ".join(f"{key}={value}" for key, value in options.items())
    return data, arbitrary_grid(rng) if rng.random() < 0.03 else text


def shortened(value):
    return value[:MOST_ROWS] if isinstance(value, list) else value


def check(function, data, options, rng):
    outputs = [()] if function.single else [("summary",), (rng.choice(list(function.output_help)),)]
    for output in outputs:
        try:
            shown = evaluate(function.name, *data, *output, options, language=rng.choice(["en", "fr"]))
        except InputError:
            return
        rows = shown if isinstance(shown, list) else [[shown]]
        assert len({len(row) for row in rows}) == 1
        assert all(type(cell) in (str, int, bool) or math.isfinite(cell) for row in rows for cell in row)


@pytest.mark.parametrize("function", all_functions(), ids=lambda function: function.name)
def test_a_result_or_an_input_error(function):
    whole = function.example_call()[: len(function.arguments)]
    short = list(map(shortened, whole))
    for seed in range(CALLS * DEPTH):
        rng = random.Random(f"{function.name} {seed}")
        data, options = arbitrary_call(function, whole if seed % 8 == 7 else short, rng)
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            try:
                check(function, data, options, rng)
            except Exception as error:
                changed = [value for value in data if value not in (*whole, *short)]
                error.add_note(f"Seed {seed}, options {options!r}, changed arguments {str(changed)[:1500]}")
                raise


@pytest.mark.parametrize(
    "kind",
    [kinds.TRIANGLE, kinds.BY_ORIGIN, kinds.NUMBERS, kinds.LABELS, kinds.MATRIX, kinds.DATA],
    ids=lambda k: k.name,
)
def test_readers_give_a_value_or_an_input_error(kind):
    choices = {key: get_args(hint) or (True, False) for key, hint in Reading.__annotations__.items()}
    for seed in range(400 * DEPTH):
        rng = random.Random(f"{kind.name} {seed}")
        context = Context()
        if rng.random() < 0.7:
            kinds.TRIANGLE.read(typed(rng.choice(LAYOUTS[:6:5])), "paid", context)
        for key in rng.sample(["incremental", "header", "origins", "layout", "decimal"], rng.choice([0, 0, 1, 2])):
            context.options[key] = rng.choice(choices[key])
        cells = arbitrary_grid(rng)
        try:
            assert kind.read(cells, "premium", context) is not None
        except InputError:
            continue
        except Exception as error:
            error.add_note(f"Seed {seed}, options {context.options}, cells {cells}")
            raise
