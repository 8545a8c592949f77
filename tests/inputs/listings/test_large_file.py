"""The DuckDB path gives what the in-memory path gives."""

import csv
import io

import duckdb
import pytest

from tests.support import EXAMPLES, grid
from xl_actuarial import InputError, Table
from xl_actuarial.functions.evaluation import run
from xl_actuarial.inputs.files.source import read_source
from xl_actuarial.inputs.listings import large_file as listing_file
from xl_actuarial.inputs.listings.large import load as listing_load
from xl_actuarial.portfolio.listing_files import triangle_from_file

SAMPLE = EXAMPLES / "synthetic_claims_listing.csv"
FRENCH = ["N° sinistre", "Branche", "Date de survenance", "Date comptable", "Règlement", "Provision"]
OPTIONS = "valuation=2024-06-30; large=12000; age_grain=quarterly"


@pytest.fixture(autouse=True)
def _every_file_is_large(monkeypatch):
    monkeypatch.setattr(listing_file, "SMALL_TEXT_BYTES", 0)
    monkeypatch.setattr(listing_file, "BATCH_VECTORS", 1)
    monkeypatch.setattr("xl_actuarial.inputs.listings.large.store._IN_MEMORY_BYTES", 80_000)


def assert_same(found, expected, names=None):
    assert set(found.all_parts()) == set(expected.all_parts())
    for name in names or expected.all_parts():
        ours, theirs = found.output(name), expected.output(name)
        if isinstance(theirs, Table):
            assert (ours.headers, len(ours)) == (theirs.headers, len(theirs))
            ours, theirs = (sum(table.rows(), []) for table in (ours, theirs))  # noqa: RUF017
        assert ours == pytest.approx(theirs, abs=1e-4), name


def french_text(amount="{:,.2f} €", time="", newline="\r\n"):
    def money(value):
        return amount.format(value).replace(",", "\u00a0").replace(".", ",")

    def day(text):
        return "/".join(reversed(text.split("-"))) + time

    rows = [[int(c), line, day(a), day(t), money(p), money(r)] for c, line, a, t, p, r in grid(SAMPLE)[1:]]
    text = io.StringIO()
    csv.writer(text, delimiter=";", lineterminator=newline).writerows([FRENCH, *rows])
    return text.getvalue()


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (french_text(), "cp1252"),
        (french_text("{:.2f}", " 10:30:00"), "utf-8-sig"),
        (french_text("EUR {:,.2f}").replace(";", "\t"), "utf-16"),
        ("Extraction sinistres\r\n\r\n" + french_text() + "Total;;;;1,00;\r\n", "cp1252"),
        (french_text().replace("\r\n", "\r\n\r\n", 3).replace(";0,00 €\r\n", ";-\n"), "utf-8"),
        (french_text().replace(";Home;", ';"Home;\r\nand ""garden""";') + ";;;;;\r\n", "utf-8"),
    ],
    ids=["windows", "times", "utf16", "title", "irregular", "quoted"],
)
def test_files_as_people_save_them(tmp_path, text, encoding):
    path = tmp_path / "l'année [2024].csv"
    path.write_bytes(text.encode(encoding))
    found = triangle_from_file(path, OPTIONS)
    assert_same(found, run("TRIANGLE", read_source(path), options=OPTIONS))
    assert_same(found, run("TRIANGLE", grid(SAMPLE), options=OPTIONS), ["paid", "incurred", "count", "reconciliation"])


def test_claims_that_straddle_batches(tmp_path):
    header, *rows = grid(SAMPLE)
    rows = [[f"S{copy}-{row[0]:.0f}", *row[1:]] for row in rows for copy in range(25)]
    rows[5][0], rows[3000][2], rows[4000][4] = None, "unknown", "n/c"
    path = tmp_path / "large.csv"
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([header, *rows])
    options = f"{OPTIONS}; large_claims=apart; filter=line <> Home and paid < 9000; bad_amounts=set_aside"
    found, expected = triangle_from_file(path, options), run("TRIANGLE", [header, *rows], options=options)
    assert_same(found, expected)
    assert found.notes == expected.notes


def test_parquet(tmp_path):
    path = tmp_path / "listing.parquet"
    table = duckdb.read_csv(str(SAMPLE)).project("* REPLACE (transaction_date::TIMESTAMP AS transaction_date)")
    table.write_parquet(str(path))
    assert_same(triangle_from_file(path, OPTIONS), run("TRIANGLE", read_source(path), options=OPTIONS))


def test_headers_and_values_with_quotes_stay_data(tmp_path):
    path = tmp_path / "odd.csv"
    path.write_text(
        'origin,date,"l\'an ""payé"" (x) --",select\n2024-01-01,2024-12-01,5,l\'été\n2024-01-01,2024-12-01,7,b\n',
        "utf-8",
    )
    result = triangle_from_file(path, {"paid_column": 'l\'an "payé" (x) --', "filter": "select = l'été"})
    assert result.triangle.values.tolist() == [[5]]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ('2024-01-01,2024-12-01,"1,234"', "decimal=point"),
        ("01/02/2024,03/04/2024,1", "date_order"),
        ("2024-01-01,2024-12-01,1\n2024-01-01,2024-12-01,1,5", "Row 3 .* more values"),
        ("2024-01-01,2024-12-01,1\n2024-01-01,2024-12-01,#REF!", "row 3 .*#REF!"),
        ("", "at least one row"),
    ],
)
def test_refusals(tmp_path, rows, message):
    path = tmp_path / "bad.csv"
    path.write_text(f"origin,date,paid\n{rows}\n")
    with pytest.raises(InputError, match=message):
        triangle_from_file(path)


def test_no_extension_is_ever_fetched(tmp_path):
    with listing_load.connect(tmp_path) as database:
        for setting in ("autoinstall_known_extensions", "autoload_known_extensions"):
            assert database.execute("SELECT current_setting(?)", [setting]).fetchone() == (False,)
