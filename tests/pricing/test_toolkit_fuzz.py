"""Awkward samples and settings give a result or an InputError: no other exception, and no numpy warning."""

import contextlib
import os
from typing import Literal, get_args, get_origin

import numpy as np
import pytest

from xl_actuarial import InputError
from xl_actuarial.functions import kinds
from xl_actuarial.functions.areas.pricing import credibility, describe, large_losses, segment
from xl_actuarial.functions.evaluation import run, shown

FUNCTIONS = describe.FUNCTIONS + segment.FUNCTIONS + large_losses.FUNCTIONS + credibility.FUNCTIONS
ROUNDS = int(os.environ.get("XL_ACTUARIAL_FUZZ_ROUNDS", "12"))
SETTINGS = [0, 1, 2, 3, -1, 0.5, 1e-20, 1e-300, 1e25, "age", "claims", "region", "exposure", "1 5", "a:1", True]


def pick(rng, items):
    return items[rng.integers(len(items))]


def awkward(rng, column, size):
    """A column under its header, cut to a size and perhaps replaced."""
    makers = [
        lambda: np.full(size, pick(rng, [0, 1, 0.1, 1e29])),
        lambda: rng.integers(0, 3, size),
        lambda: 10.0 ** rng.uniform(-29, 29, size),
        lambda: 1e9 + rng.random(size) * 1e-6,
        lambda: rng.pareto(0.3, size).round(),
        lambda: rng.normal(size=size),
        lambda: rng.choice(np.array([None, "#N/A", "x", 1.0, 2.0], dtype=object), size),
        lambda: np.full(size, None),
    ]
    return [column[0], *(pick(rng, makers)().tolist() if rng.random() < 0.3 else column[1 : size + 1])]


def setting(rng, annotation):
    choices = [c for part in (annotation, *get_args(annotation)) if get_origin(part) is Literal for c in get_args(part)]
    return pick(rng, choices or SETTINGS)


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.name)
def test_only_results_or_refusals(function):
    example = function.example_call()[: len(function.arguments)]
    usual = dict(pair.strip().split("=") for pair in (function.example_options or "").split(";") if pair)
    for seed in range(ROUNDS):
        rng = np.random.default_rng(seed)
        size, call = pick(rng, [1, 2, 3, 6, 12, 50, 50]), []
        for argument, cells in zip(function.arguments, example, strict=True):
            if isinstance(cells, list):
                columns = [awkward(rng, column, min(size, len(cells) - 1)) for column in zip(*cells, strict=True)]
                cells = [list(row) for row in zip(*columns, strict=True)]
            call.append(pick(rng, SETTINGS) if argument.kind is kinds.VALUE and rng.random() < 0.2 else cells)
        options = {key: value for key, value in usual.items() if rng.random() < 0.7}
        for key in rng.permutation(list(function.options))[: rng.integers(3)].tolist():
            options[key] = setting(rng, function.annotations[key])
        with contextlib.suppress(InputError):
            result = run(function.name, *call, options=options)
            assert set(result.all_parts()) <= set(function.outputs)
            for name in result.all_parts():
                with contextlib.suppress(InputError):
                    shown(result.output(name), "fr")
            for chart in result.charts:
                table = result.table(chart.output)
                assert {chart.x, *chart.series(table), *chart.lines} <= set(table.headers)
