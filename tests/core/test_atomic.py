import os

import pytest

from xl_actuarial import InputError
from xl_actuarial.core.atomic import atomic_write, refuse_overwriting


@pytest.fixture
def target(tmp_path):
    path = tmp_path / "report.xlsx"
    path.write_text("old")
    return path


def write(path, failure=None):
    with atomic_write(path) as temporary:
        temporary.write_text("new")
        if failure:
            raise failure


def files(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_an_interrupted_write_leaves_the_old_file(target):
    with pytest.raises(KeyboardInterrupt):
        write(target, KeyboardInterrupt)
    assert files(target.parent) == {"report.xlsx": "old"}
    write(target)
    assert files(target.parent) == {"report.xlsx": "new"}


def test_a_file_open_in_excel_gets_a_plain_message(target, monkeypatch):
    def locked(*_):
        raise PermissionError(13, "The process cannot access the file")

    monkeypatch.setattr(os, "replace", locked)
    with pytest.raises(InputError, match="Close it if it is open in Excel"):
        write(target)
    assert files(target.parent) == {"report.xlsx": "old"}


def test_unwritable_targets(target):
    target.chmod(0o444)
    for path, words in (
        (target, "read-only"),
        (target.parent, "is a folder"),
        (target / "a" / "b.xlsx", "does not exist"),
    ):
        with pytest.raises(InputError, match=words):
            write(path)
    assert files(target.parent) == {"report.xlsx": "old"}


def test_an_input_is_recognised_under_another_name(target):
    os.link(target, target.with_name("alias.xlsx"))
    with pytest.raises(InputError, match="is an input"):
        refuse_overwriting(target.with_name("alias.xlsx"), [target])
