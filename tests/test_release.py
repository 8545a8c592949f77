"""Replays the release: every function's example, with every output, gives the recorded numbers in their cells.

The record guards compatibility and proves nothing else. It is written by the released code, never by the current one:
run this file as a script with a checkout of the release on PYTHONPATH.
"""

import json
import lzma
import subprocess
import sys
from functools import cache
from importlib import import_module
from pathlib import Path

import pytest

import xl_actuarial
from xl_actuarial.functions.catalogue import all_functions

RECORD = Path(__file__).parent / "data" / "release_a34b1ff.json.xz"
MOST_ROWS = 40

CORRECTED = {}
"""{(function, output): reason} for each released result that was wrong. Nothing else may differ."""


def numbers(shown):
    """{row: its numbers by column, None for any other cell}. Of a long table, rows at even steps and the last."""
    rows = shown if isinstance(shown, list) else [[shown]]
    kept = sorted({*range(0, len(rows), -(-len(rows) // MOST_ROWS)), len(rows) - 1})
    found = {row: [None if isinstance(c, str) else float(f"{c:.9g}") for c in rows[row]] for row in kept}
    return {row: cells for row, cells in found.items() if any(cell is not None for cell in cells)}


def write_record():
    calls = {}
    for function in all_functions():
        *data, options = function.example_call()
        data = data[: len(function.arguments)]
        outputs = {}
        for output in [""] if function.single else function.outputs:
            try:
                outputs[output] = numbers(xl_actuarial.evaluate(function.name, *function.example_call(output)))
            except xl_actuarial.InputError:
                continue  # The example lacks an input that this output needs.
        calls[function.name] = {"data": [json.dumps(cells) for cells in data], "options": options, "outputs": outputs}
    ranges = list(dict.fromkeys(text for call in calls.values() for text in call["data"]))
    for call in calls.values():
        call["data"] = [ranges.index(text) for text in call["data"]]
    homes = {name: getattr(xl_actuarial, name).__module__ for name in xl_actuarial.__all__}
    record = {"homes": homes, "ranges": list(map(json.loads, ranges)), "calls": calls}
    RECORD.write_bytes(lzma.compress(json.dumps(record, separators=(",", ":")).encode(), preset=9))


@cache
def release():
    return json.loads(lzma.decompress(RECORD.read_bytes()))


def differences(recorded, shown):
    rows = shown if isinstance(shown, list) else [[shown]]
    now = {(row, column): cell for row, cells in enumerate(rows) for column, cell in enumerate(cells)}
    return [
        (int(row), column, value, cell)
        for row, cells in recorded.items()
        for column, value in enumerate(cells)
        if value is not None
        and (cell := now.get((int(row), column))) != value
        and cell != pytest.approx(value, rel=1e-6, abs=1e-7)
    ]


@pytest.mark.parametrize("name", [] if __name__ == "__main__" else release()["calls"])
def test_a_released_formula_keeps_its_numbers(name):
    call = release()["calls"][name]
    data = [release()["ranges"][index] for index in call["data"]]
    assert call["outputs"]
    for output, recorded in call["outputs"].items():
        changed = differences(recorded, xl_actuarial.evaluate(name, *data, *filter(None, [output]), call["options"]))
        if (name, output) in CORRECTED:
            assert changed, f"{output} is listed as corrected, and has not changed"
        else:
            assert changed[:5] == [], f"{output}: (row, column, released, now)"


def test_a_changed_or_shifted_number_is_caught():
    recorded = {"1": [None, 5.0]}
    assert not differences(recorded, [["a", "b", "new"], ["x", 5.0, 1.0]])
    assert differences(recorded, [["a", "b"], ["x", 5.001]])
    assert differences(recorded, [["a", "new", "b"], ["x", 1.0, 5.0]])
    assert differences(recorded, [["x", 5.0]])


def test_every_public_name_imports_from_its_released_module():
    for name, home in release()["homes"].items():
        assert getattr(import_module(home), name) is getattr(xl_actuarial, name), home


def test_released_imports_work_first_in_a_new_process():
    lines = [f"from {home} import {name}" for name, home in release()["homes"].items()]
    lines += ["from xl_actuarial.udfs import CHAINLADDER", "from xl_actuarial.excel.entry import dispatch"]
    lines += [f"assert callable({name})" for name in release()["homes"]]
    assert subprocess.run([sys.executable, "-c", "\n".join(lines)], check=False).returncode == 0


if __name__ == "__main__":
    write_record()
