import pytest

from xl_actuarial import InputError
from xl_actuarial.inputs.files.text_files import NO_DELIMITER, text_layout


@pytest.fixture
def layout(tmp_path):
    def detect(content, encoding=None):
        path = tmp_path / "file.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return text_layout(path, encoding)

    return detect


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(layout, encoding):
    found = layout("Année;Réglé €\r\n2020;1\u00a0234,5\r\n".encode(encoding))
    assert list(found.rows()) == [["Année", "Réglé €"], ["2020", "1\u00a0234,5"]]
    assert (found.is_utf8, found.notes) == (encoding.startswith("utf-8"), ())


def test_another_code_page_is_noted_and_can_be_named(layout):
    content = "ville,n\nالرباط,1\n".encode("cp1256")
    assert "encoding=cp1256" in layout(content).notes[0]
    assert list(layout(content, "cp1256").rows())[1] == ["الرباط", "1"]
    with pytest.raises(InputError, match="Unknown encoding"):
        layout(content, "base64")


def test_a_stray_windows_byte_in_utf8(layout):
    assert layout("année,é".encode() + b"t\xe9\n1,2").header == ("année", "été")


@pytest.mark.parametrize(
    ("text", "delimiter", "header_row"),
    [
        ("a,b\n1,2", ",", 0),
        ("a;b\n1,5;2,5", ";", 0),
        ("100,5;150,5\n120,5", ";", 0),
        ("a\tb\r1,5\t2", "\t", 0),
        ("a,b\nx;y,2\nz;t,3", ",", 0),
        ('a,b\n"x;y;z",2', ",", 0),
        ("sep=|\na|b\n1|2", "|", 1),
        ("loss\n12,5\n13\n7,25", NO_DELIMITER, 0),
        ("Paid, in EUR\n\na;b\n1,5;2\n2,5;3", ";", 2),
        ("Report\nDate,2024-01-31\nBy,me\n\na,b\n1,2\n3,4", ",", 4),
        ("Claims,,Amounts,\nid,day,paid,case\n1,2020-01-01,3,4\n2,2020-01-01,3,4", ",", 1),
        ("id,paid\n,EUR\n1,2\n3,4", ",", 0),
        (",loss\nA,1\nB,2\nC,3", ",", 0),
        ("a,b\nx,y\n\nz,t\nu,v", ",", 0),
        ("Title\n,1,2\n2020,5,6\n2021,7,", ",", 1),
    ],
)
def test_delimiter_and_header_row(layout, text, delimiter, header_row):
    found = layout(text)
    assert (found.delimiter, found.header_row) == (delimiter, header_row)


def test_an_open_quotation_mark_does_not_swallow_rows(layout):
    with pytest.raises(InputError, match="line 2 is never closed"):
        list(layout('a,b\n1,"x\n2,y\n3,z\n').rows())
