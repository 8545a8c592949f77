"""One meaning for a claim number, a date and an amount, whatever the size of the file."""

import csv
import json
import os
import random
import subprocess
import sys
from datetime import date, timedelta

import duckdb
import pytest

from tests.inputs.listings.test_large_file import assert_same
from xl_actuarial import InputError
from xl_actuarial.inputs.listings import large_file
from xl_actuarial.portfolio.listing_files import triangle_from_file

PADS = ["{}", "{} ", " {}", "{}\t", "{}\u00a0", "\u202f{}"]
KEYS = [
    ["{}", "{}.0", "{}.00"],
    ["{}", "{},0"],
    ["{:06}"],
    ["S-{}"],
    ["Déc {}", "De\u0301c {}", "Déc\u00a0{}"],
    ["2020/{}"],
    ["{}.5", "{}.50"],
    ["90071992547409{:04}"],
]
DATES = [
    ["%Y-%m-%d", "%Y/%m/%d", "%Y-%m-%dT23:59:00Z"],
    ["%Y-%m-%d 10:30:00", "%Y-%m-%d"],
    ["%d/%m/%Y", "%d/%m/%y", "%d/%m/%Y 9:05", "%d.%m.%Y"],
    ["%m/%d/%Y 1:05 PM", "%m/%d/%Y"],
    ["%d%b%Y:00:00:00", "%d %b %Y"],
    ["%Y%m%d"],
]
AMOUNTS = ["{:.2f}", "{:,.2f}", "{:,.2f} €", "{:.0f}", "({:,.2f})", "{:.2f}-", "EUR {:.1f}", "{:.3e}", "-{:.2f} DH"]


def both(path, monkeypatch, options=""):
    """The result or the refusal of the small reader, then of the large one."""
    found = []
    for limit in (10**9, 0):
        monkeypatch.setattr(large_file, "SMALL_TEXT_BYTES", limit)
        monkeypatch.setattr(large_file, "BATCH_VECTORS", 1)
        try:
            found.append(triangle_from_file(path, options))
        except InputError as error:
            found.append(error)
    return found


def write(path, rows, delimiter=","):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows(rows)
    return path


def untidy_listing(rng, count):
    keys, dates, comma = rng.sample(KEYS, rng.choice([1, 1, 2])), rng.choice(DATES), rng.random() < 0.5
    amounts, mess = rng.sample(AMOUNTS, 3), rng.choice([0.01, 0.3])

    def written(forms, write, *blanks):
        if rng.random() > mess:
            return write(forms[0])
        return rng.choice(blanks) if rng.random() < 0.1 else rng.choice(PADS).format(write(rng.choice(forms)))

    def money(form):
        text = form.format(rng.lognormvariate(7, 1))
        return text.replace(",", "\u00a0").replace(".", ",") if comma else text

    header = ["claim", "line", "accident date", "transaction date", "paid", "case reserve"]
    rows = []
    for _ in range(count):
        claim = rng.randrange(1, count // 3)
        start = date(2019, 1, 1) + timedelta(claim * 37 % 1400)
        rows.append(
            [
                written(keys[claim % len(keys)], lambda form, claim=claim: form.format(claim), "", " ", "NULL", "#N/A"),
                written(["Motor", "Home", "motor"], str, ""),
                written(dates, start.strftime, "", "unknown"),
                written(dates, (start + timedelta(rng.randrange(-5, 700))).strftime, "", "NULL", "2021-02-30"),
                written(amounts, money, "", "-", "NA", "n/c", "inf", "1_0"),
                written(amounts, money, "", "nan"),
            ]
        )
    for margin in rng.sample([header, [""] * 6, []], rng.randrange(3)):
        rows.insert(rng.randrange(40, count), margin)
    return [header, *rows]


@pytest.mark.parametrize("seed", range(int(os.environ.get("XL_ACTUARIAL_SEEDS", "24"))))
def test_both_readers_agree_on_untidy_listings(tmp_path, monkeypatch, seed):
    rng = random.Random(seed)
    path = write(tmp_path / "listing.csv", untidy_listing(rng, 4500 if seed % 6 == 0 else 300), rng.choice(",;\t"))
    options = rng.choice(["", "large=4000", "filter=line = Motor", "valuation=2023-06-30; exchange_rates=EUR:2, MAD:1"])
    small, large = both(path, monkeypatch, f"bad_amounts=set_aside; {options}")
    if isinstance(small, InputError):
        assert str(large) == str(small)
        return
    # A listed row may show its cells as they were written, or as they were read.
    assert_same(
        large, small, [name for name in small.all_parts() if name not in ("set_aside", "large_claims", "notes")]
    )
    assert large.table("set_aside")["Row"] == small.table("set_aside")["Row"]


@pytest.mark.parametrize("other", ["8", "A8"])
@pytest.mark.parametrize("again", ["7.0", "7\t", "7\u00a0", " 7,00"])
def test_a_reserve_that_is_paid_and_closed_counts_once(tmp_path, monkeypatch, again, other):
    rows = [
        ["claim", "origin", "date", "paid", "reserve"],
        ["7", "2024-01-01", "2024-02-01", 0, 1000],
        [again, "2024-01-01", "2024-12-01", 1000, 0],
        [other, "2024-01-01", "2024-12-01", 0, 0],
    ]
    for result in both(write(tmp_path / "listing.csv", rows), monkeypatch):
        assert [result.triangles[name].latest.sum() for name in ("paid", "incurred", "count")] == [1000, 1000, 2]


def test_the_first_batch_decides_neither_the_valuation_nor_the_sign_of_recoveries(tmp_path, monkeypatch):
    rows = [["origin", "lag", "type", "amount"], [2020, 0, "salvage", -1], *[[2020, 0, "payment", 1]] * 2100]
    rows += [[2020, 2, "salvage", 101]]
    for result in both(write(tmp_path / "listing.csv", rows), monkeypatch):
        assert result.triangle.values[0].tolist() == [2101, 2101, 2000]


def test_lines_that_end_in_two_carriage_returns(tmp_path, monkeypatch):
    path = tmp_path / "listing.csv"
    path.write_bytes(b"origin,date,paid\r\r\n" + b"2024-01-01,2024-12-01,5\r\r\n" * 3000)
    assert [result.triangle.values.tolist() for result in both(path, monkeypatch)] == [[[15000]]] * 2


def zoned(path, metadata=""):
    rows = "VALUES (TIMESTAMPTZ '2023-12-31 23:30:00+00', DATE '2024-12-01', 5)"
    duckdb.execute(f"COPY (FROM ({rows}) t(origin, date, paid)) TO '{path}' (FORMAT parquet{metadata})")
    return path


@pytest.mark.parametrize("whole", [False, True])
def test_an_instant_is_dated_in_a_stated_zone(tmp_path, whole):
    def read(path, options=""):
        result = triangle_from_file(f"{path}!" if whole else path, options)
        return result.triangle.origins[0], [note.code for note in result.notes if "zone" in note.code]

    plain = zoned(tmp_path / "plain.parquet")
    assert read(plain) == (2023, ["time_zone_assumed"])
    assert read(plain, "time_zone=europe/paris") == (2024, ["time_zone"])
    noted = json.dumps({"columns": [{"name": "origin", "metadata": {"timezone": "Africa/Casablanca"}}]})
    assert read(zoned(tmp_path / "noted.parquet", f", KV_METADATA {{pandas: '{noted}'}}")) == (2024, ["time_zone"])
    with pytest.raises(InputError, match="Unknown time zone"):
        read(plain, "time_zone=Rabat")


def test_the_zone_of_the_machine_plays_no_part(tmp_path):
    command = [sys.executable, "-m", "xl_actuarial", "triangle", str(zoned(tmp_path / "plain.parquet"))]
    printed = subprocess.run(command, env={**os.environ, "TZ": "Asia/Tokyo"}, capture_output=True, text=True).stdout
    assert printed.splitlines()[1].startswith("2023,")
