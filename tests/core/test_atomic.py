import os
import sys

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


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has other permissions and links.")
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_replaced_file_keeps_its_permissions_and_its_link(tmp_path, mode):
    (tmp_path / "closes").mkdir()
    report, link = tmp_path / "closes" / "report.xlsx", tmp_path / "latest.xlsx"
    report.write_text("old")
    report.chmod(mode)
    link.symlink_to(os.path.join("closes", "report.xlsx"))
    with atomic_write(link) as temporary:
        assert not temporary.stat().st_mode & 0o077
        temporary.write_text("new")
    assert (link.is_symlink(), report.read_text(), report.stat().st_mode & 0o777) == (True, "new", mode)
