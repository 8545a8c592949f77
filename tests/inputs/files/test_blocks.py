"""A text file read in blocks of columns, against the csv module."""

import csv
import io
import random

import pytest

from xl_actuarial import InputError
from xl_actuarial.inputs.files import text_files


def rows_of(path, first, width):
    blocks = text_files.text_layout(path).blocks(first, width)
    return [
        list(row) for block in blocks for row in (zip(*block.cells, strict=True) if block.by_column else block.cells)
    ]


@pytest.mark.parametrize("seed", range(60))
def test_blocks_hold_the_records_of_the_csv_module(tmp_path, monkeypatch, seed):
    draw, path = random.Random(seed), tmp_path / "rows.csv"
    monkeypatch.setattr(text_files, "_SPLIT_CHARACTERS", draw.choice([1, 40, 1_000]))
    cells = ["1", "é", "", "2,5", "x "] * 30 + [" 7", "a;b", '"a;\nb"'][: seed % 4]
    ends = [draw.choice(["\n", "\r\n"])] * 60 + ["\r", "\n\n"][: seed % 3]
    lines = (";".join(draw.choices(cells, k=3)) + draw.choice(ends) for _ in range(60))
    text = draw.choice(["a;b;c\n", '"a";"b\nb";c\n']) + "".join(lines) + draw.choice(["", "1;2;3", "4"])
    path.write_bytes(text.encode())
    expected = list(csv.reader(io.StringIO(text, newline=""), delimiter=";", skipinitialspace=True))
    assert rows_of(path, 1, 3) == expected[1:]


def test_an_open_quotation_mark_after_many_plain_lines_is_placed(tmp_path):
    (path := tmp_path / "rows.csv").write_text("a,b\n" + "1,2\n" * 50_000 + '3,"4\n5,6\n')
    with pytest.raises(InputError, match="line 50002 is never closed"):
        rows_of(path, 1, 2)


def test_a_cell_too_long_for_the_csv_module_is_refused_by_its_line(tmp_path):
    (path := tmp_path / "rows.csv").write_text("a,b\n" + "1,2\n" * 300 + "3," + "x" * 200_000 + ",\n")
    with pytest.raises(InputError, match="line 302"):
        rows_of(path, 1, 2)
