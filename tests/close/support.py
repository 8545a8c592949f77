"""Closes on small synthetic data, and edits to them by defined name."""

import csv
import io

import numpy as np
import openpyxl
from click.testing import CliRunner

from xl_actuarial.cli.main import main

A = "AY,12,24,36,48\n2021,100,150,165,170\n2022,110,176,190\n2023,120,174\n2024,130\n"
A_INCURRED = "AY,12,24,36,48\n2021,190,185,177,174\n2022,210,206,205\n2023,215,214\n2024,240\n"
A_PREMIUM = "AY,Premium\n2021,250\n2022,260\n2023,280\n2024,300\n"
NEXT = "AY,12,24,36,48,60\n2021,100,150,165,170,171\n2022,110,176,190,199\n2023,120,174,200\n2024,130,210\n2025,140\n"


def run(*arguments, ok=True):
    result = CliRunner().invoke(main, ["close", *map(str, arguments)], catch_exceptions=False)
    assert (result.exit_code == 0) == ok, result.output
    return result


def file(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def new(folder, data=A, *flags, name="close", incurred=None, premium=None, previous=None):
    given = [file(folder, f"{name}.csv", data)]
    for flag, text in (("incurred", incurred), ("premium", premium)):
        given += [f"--{flag}", file(folder, f"{name}_{flag}.csv", text)] if text else []
    run(*(("roll", previous) if previous else ("new",)), *given, *flags, "-o", folder / f"{name}.xlsx")
    return folder / f"{name}.xlsx"


def shown(path):
    """The rows of `close show`, the total last."""
    rows = list(csv.DictReader(io.StringIO(run("show", path).stdout)))
    return [{key: text if key in ("Segment", "Origin") else float(text) for key, text in row.items()} for row in rows]


def cells(book, name):
    ((sheet, address),) = book.defined_names[name].destinations
    found = book[sheet.replace("''", "'")][address.replace("$", "")]
    return found if isinstance(found, tuple) else ((found,),)


def stored(path):
    book = openpyxl.load_workbook(path, data_only=True)

    def value(name):
        values = [[cell.value for cell in row] for row in cells(book, name)]
        return values[0][0] if np.size(values) == 1 else values

    value.book = book
    return value


def edited(path, edits, name="edited"):
    """A copy saved by openpyxl, which keeps no calculated value. `edits` is {(name, row, column): value}."""
    book = openpyxl.load_workbook(path)
    for (key, row, column), value in edits.items():
        cells(book, key)[row][column].value = value
    book.save(path.with_stem(name))
    return path.with_stem(name)


def listing(seed=1, count=500):
    """Synthetic claims of two lines from 2019 to 2024, each paid in a few instalments."""
    rng, rows = np.random.default_rng(seed), ["claim,line,accident date,transaction date,paid,case reserve"]
    for claim in range(count):
        start = np.datetime64("2019-01-01") + np.timedelta64(int(rng.integers(6 * 365)), "D")
        days = start + np.sort(rng.exponential(400, 3)).astype("timedelta64[D]")
        amounts = rng.gamma(2, 500, 3).round(2)
        line = ("Motor", "=Home & 'co'")[claim % 2]
        for at, day in enumerate(days):
            if day <= np.datetime64("2024-12-31"):
                rows.append(f"C{claim},{line},{start},{day},{amounts[at]},{amounts[at + 1 :].sum() * 0.9:.2f}")
    return "\n".join(rows) + "\n"
