"""Binary workbooks, the 1904 date system, and ranges of sheets that reach far."""

import struct
import zipfile
from datetime import date
from importlib.resources import files

import pytest
import xlsxwriter
import xlwt

from tests.inputs.files.test_files import SMALL
from xl_actuarial import InputError, evaluate
from xl_actuarial.inputs.files.source import read_source
from xl_actuarial.inputs.values.cells import as_grid


def record(kind, data=b""):
    def number(value):
        return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + number(value >> 7)

    return number(kind) + number(len(data)) + data


def wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def write_xlsb(path, cells, *, from_1904=False):
    """A blank workbook that Excel saved, with these cells and the name Paid for A1:C3. An int is an error's code."""
    sheet = record(129) + record(148, struct.pack("<4I", 0, max(cells)[0], 0, max(c for _, c in cells))) + record(145)
    for row in sorted({row for row, _ in cells}):
        sheet += record(0, struct.pack("<IIH3xI", row, 0, 300, 0))
        for column, value in sorted((c, value) for (r, c), value in cells.items() if r == row):
            place = struct.pack("<II", column, 0)
            if isinstance(value, str):
                sheet += record(6, place + wide(value))
            elif isinstance(value, float):
                sheet += record(5, place + struct.pack("<d", value))
            else:
                sheet += record(11, place + struct.pack("<BHIBBI", value, 0, 2, 0x1C, value, 0))
    formula = struct.pack("<BHIIHH", 0x3B, 0, 0, 2, 0, 2)
    name = struct.pack("<IBi", 0, 0, -1) + wide("Paid") + struct.pack("<I", 15) + formula + struct.pack("<Ii", 0, -1)
    links = record(353) + record(357) + record(362, struct.pack("<4I", 1, 0, 0, 0)) + record(354)
    blank = files("pyopenvba") / "_templates" / "blank_files" / "blank_workbook.xlsb"
    with zipfile.ZipFile(str(blank)) as source, zipfile.ZipFile(path, "w") as book:
        for part in source.namelist():
            content = source.read(part)
            if part == "xl/workbook.bin":
                content = bytearray(content.replace(record(144), record(144) + links + record(39, name)))
                content[content.index(b"\x99\x01") + 3] |= from_1904
            book.writestr(part, sheet + record(146) + record(130) if part.endswith("sheet1.bin") else content)


def by_place(rows):
    cells = {(i, j): cell for i, row in enumerate(rows) for j, cell in enumerate(row) if cell is not None}
    return {place: float(cell) if type(cell) is int else cell for place, cell in cells.items()}


def write(path, cells, *, from_1904=False):
    if path.suffix == ".xlsb":
        write_xlsb(path, cells, from_1904=from_1904)
    elif path.suffix == ".xls":
        book = xlwt.Workbook()
        book.dates_1904, sheet = from_1904, book.add_sheet("Sheet1")
        for place, cell in cells.items():
            sheet.write(*place, cell)
        book.save(path)
    else:
        with xlsxwriter.Workbook(path, {"date_1904": from_1904, "default_date_format": "yyyy-mm-dd"}) as book:
            sheet = book.add_worksheet()
            for place, cell in cells.items():
                sheet.write(*place, cell)
    return path


def test_xlsb_cells_names_and_errors(tmp_path):
    path = write(tmp_path / "book.xlsb", by_place(SMALL) | {(4, 0): 7, (4, 2): 42})
    assert as_grid(read_source(f"{path}!paid")) == SMALL
    assert as_grid(read_source(path))[-1] == ["#DIV/0!", None, "#N/A"]


@pytest.mark.parametrize("suffix", ["xlsx", "xlsb"])
def test_a_range_is_read_whatever_lies_beyond_it(tmp_path, suffix):
    path = write(tmp_path / f"book.{suffix}", by_place(SMALL) | {(1_048_575, 16_383): "stray", (1, 9_000): 1.0})
    for area in ("A1:D4", "A:C"):
        assert as_grid(read_source(f"{path}!Sheet1!{area}")) == SMALL
    assert as_grid(read_source(f"{path}!Sheet1!B2:C2")) == [[100, 150]]
    with pytest.raises(InputError, match="cells; the limit is"):
        as_grid(read_source(path))


def serial(*day):
    return float((date(*day) - date(1904, 1, 1)).days)


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "xlsb"])
def test_unformatted_dates_that_count_from_1904(tmp_path, suffix):
    rows = [["origin", "date", "paid"], [serial(2023, 1, 1), serial(2023, 3, 5), 43_000]]
    rows.append([date(2024, 1, 1) if suffix == "xlsx" else serial(2024, 1, 1), serial(2024, 12, 31), 44_000])
    path = write(tmp_path / f"listing.{suffix}", by_place(rows), from_1904=True)
    assert [row[:2] for row in evaluate("TRIANGLE", read_source(path))[1:]] == [[2023, 43_000], [2024, 44_000]]
    rows = [["origin", 1, 2], *([serial(year, 1, 1), 40_000, 45_000] for year in (2021, 2022, 2023))]
    rows[-1].pop()
    path = write(tmp_path / f"paid.{suffix}", by_place(rows), from_1904=True)
    assert evaluate("CHAINLADDER", read_source(path))[3][:4] == ["2023-01-01", 40_000, 45_000, 5_000]
