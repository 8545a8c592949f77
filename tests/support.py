"""Data and small helpers for all tests."""

import csv
import os
import re
import shutil
import subprocess
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from xl_actuarial import Triangle

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
THESES = ROOT / "tests" / "data"
PUBLIC = Path(os.environ.get("XL_ACTUARIAL_PUBLIC_DATA", ROOT.parent / "shared" / "data" / "public"))


def unavailable(reason):
    """Skip with a reason; in CI, fail."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def public(name):
    """The path of a public data file. Call it inside a test, not at import."""
    if not (PUBLIC / name).exists():
        unavailable(f"The public data file {name} is absent; XL_ACTUARIAL_PUBLIC_DATA names its folder.")
    return PUBLIC / name


@cache
def records(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _cell(text):
    try:
        return float(text)
    except ValueError:
        return text or None


def grid(path):
    """A CSV file as a range would hold it."""
    with open(path, encoding="utf-8", newline="") as file:
        return [[_cell(text) for text in row] for row in csv.reader(file)]


def triangle(path):
    header, *rows = grid(path)
    return Triangle([row[1:] for row in rows], [row[0] for row in rows], header[1:])


def typed(text):
    """A triangle written as "100 150 / 110", with _ for a blank."""
    return [[None if cell == "_" else _cell(cell) for cell in row.split()] for row in re.split(r"(?<![A-Z])/", text)]


def reference(dataset, method, options, quantity):
    """Values of the public reference.csv, by key."""
    wanted = (dataset, method, options, quantity)
    rows = records(public("reference.csv"))
    found = {
        r["key"]: float(r["value"]) for r in rows if (r["dataset"], r["method"], r["options"], r["quantity"]) == wanted
    }
    assert found, f"no reference rows for {wanted}"
    return found


def reference_cases(method):
    """The (dataset, options) pairs that reference.csv holds for a method."""
    rows = records(public("reference.csv"))
    return sorted({(row["dataset"], row["options"]) for row in rows if row["method"] == method})


def recomputed(thesis, portfolio, method, quantity):
    """The target values of a thesis's published.csv, by key."""
    rows = records(THESES / thesis / "published.csv")
    wanted = (portfolio, method, quantity)
    found = {r["key"]: _cell(r["recomputed"]) for r in rows if (r["portfolio"], r["method"], r["quantity"]) == wanted}
    assert found, f"no published rows for {wanted}"
    return found


def by_label(table, column):
    """A column of a Table keyed as the reference files are: by its first column as text, with "total" last."""
    return {str(key).lower(): value for key, value in zip(table[table.headers[0]], table[column], strict=True)}


def assert_matches(actual, expected, rel, abs=1e-9):
    """Every expected key is there, with its value."""
    assert {key: actual[key] for key in expected} == pytest.approx(expected, rel=rel, abs=abs)


@cache
def cas_squares():
    """The 779 full squares: {(line, group): {"paid", "incurred" (case), "premium" (net)}}."""
    rows = records(public("cas_1988_1997.csv"))
    squares = {}
    for row in rows:
        key = row["line"], int(row["group"])
        if key not in squares:
            squares[key] = {"paid": np.zeros((10, 10)), "incurred": np.zeros((10, 10)), "premium": np.zeros(10)}
        i, j = int(row["origin"]) - 1988, int(row["dev"]) - 1
        squares[key]["paid"][i, j] = float(row["paid"])
        squares[key]["incurred"][i, j] = float(row["incurred"]) - float(row["bulk"])
        squares[key]["premium"][i] = float(row["premium_net"])
    return squares


def upper(square):
    """The part of a square that was known at the valuation date."""
    n, m = square.shape
    return Triangle(np.where(np.add.outer(np.arange(n), np.arange(m)) < n, square, np.nan))


def random_triangle(seed, size=8):
    """A triangle of positive, noisy increments."""
    rng = np.random.default_rng(seed)
    means = rng.uniform(800, 1200, (size, 1)) * 0.65 ** np.arange(size)
    return upper(rng.gamma(20, means / 20).cumsum(axis=1))


_ALWAYS_RECALCULATE = """<?xml version="1.0"?><oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Calc/Formula/Load">
<prop oor:name="OOXMLRecalcMode"><value>0</value></prop></item>
</oor:items>"""


def recalculated(files, folder):
    """Have LibreOffice recalculate these workbooks, and save them in folder/calc."""
    if not shutil.which("soffice"):
        unavailable("LibreOffice is not installed.")
    (folder / "profile/user").mkdir(parents=True, exist_ok=True)
    (folder / "profile/user/registrymodifications.xcu").write_text(_ALWAYS_RECALCULATE)
    command = [
        "soffice",
        f"-env:UserInstallation={(folder / 'profile').as_uri()}",
        "--headless",
        "--convert-to",
        "xlsx",
    ]
    subprocess.run([*command, "--outdir", folder / "calc", *files], check=True, capture_output=True, timeout=300)
