"""The offline bundle, built from made-up wheels and a made-up Python. tests/wine/ builds and installs a real one."""

import csv
import io
import struct
import zipfile
from hashlib import sha256

import pytest
from click.testing import CliRunner

from xl_actuarial import InputError
from xl_actuarial.cli.main import main
from xl_actuarial.excel.bundle import wheels
from xl_actuarial.excel.bundle.build import build_bundle
from xl_actuarial.excel.bundle.unpack import unpack


def zipped(path, files):
    with zipfile.ZipFile(path, "w") as package:
        for name, content in files.items():
            package.writestr(name, content)
    return path


def embeddable(folder, machine=0x8664, minor=12):
    program = b"MZ".ljust(0x3C) + struct.pack("<I4sH", 0x40, b"PE", machine)
    files = {"python.exe": program, f"python3{minor}._pth": ".\r\n#import site\r\n", "LICENSE.txt": "PSF"}
    return zipped(folder / "embed.zip", files)


def wheel(folder, name, version, *needs, tag="py3-none-any", files=None):
    lines = [f"Name: {name}", f"Version: {version}", "License-Expression: MIT", *(f"Requires-Dist: {n}" for n in needs)]
    own = {f"{name}-{version}.dist-info/METADATA": "\n".join(lines), f"{name}-{version}.dist-info/LICENSE": "MIT"}
    zipped(folder / f"{name}-{version}-{tag}.whl", {**own, **(files or {f"{name}.py": tag})})


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(wheels, "requires", lambda _: ["bridge==1", "pytest; extra == 'test'"])
    monkeypatch.setattr(wheels, "_download", lambda *_: pytest.fail("Nothing should be downloaded."))
    needs = ("winapi>=2; sys_platform == 'win32'", "macapi; sys_platform != 'win32'")
    wheel(tmp_path, "bridge", "1", *needs, files={"bridge-1.data/data/bridge64.dll": "dll", "bridge/a.py": "a"})
    for tag in ("cp312-cp312-win_amd64", "cp311-cp311-win_amd64", "cp312-cp312-win32"):
        wheel(tmp_path, "winapi", "2", tag=tag)
    return tmp_path


def test_it_is_reproducible_and_lists_every_file_and_licence(folder):
    for name in ("a.zip", "b.zip"):
        flags = ["--python", embeddable(folder) if name == "a.zip" else folder / "embed.zip", "--wheels", folder]
        assert CliRunner().invoke(main, list(map(str, ["build-bundle", *flags, "-o", folder / name]))).exit_code == 0
    assert (folder / "a.zip").read_bytes() == (folder / "b.zip").read_bytes()
    with zipfile.ZipFile(folder / "a.zip") as bundle:
        files = {name: bundle.read(name) for name in bundle.namelist()}
    contents, packages = (
        list(csv.DictReader(io.StringIO(files[n].decode()))) for n in ("CONTENTS.csv", "PACKAGES.csv")
    )
    del files["CONTENTS.csv"]
    assert {row["File"]: row["SHA-256"] for row in contents} == {n: sha256(c).hexdigest() for n, c in files.items()}
    assert [row["Package"] for row in packages] == ["Python", "xl-actuarial", "bridge", "winapi"]
    assert all(row["Licence"] and row["Licence texts"].split("; ")[0] in files for row in packages)
    assert files["python/Lib/site-packages/winapi.py"] == b"cp312-cp312-win_amd64"
    assert b"\nimport site" in files["python/python312._pth"]
    needed = ("install.cmd", "uninstall.cmd", "python/bridge64.dll", "python/Lib/site-packages/xl_actuarial/udfs.py")
    assert {*needed, "python/Lib/site-packages/xl_actuarial/vba_shims/ribbon.xml"} <= set(files)


@pytest.mark.parametrize("kind", [{"machine": 0x14C}, {"machine": 0xAA64}, {"minor": 10}, None])
def test_another_python_is_refused(folder, kind):
    with pytest.raises(InputError, match="embeddable package"):
        build_bundle(embeddable(folder, **kind) if kind else folder / "absent.zip", folder / "a.zip", folder)
    assert not (folder / "a.zip").exists()


def test_wheels_that_do_not_go_together_are_refused(folder):
    wheel(folder, "winapi", "3", "bridge>=2")
    with pytest.raises(InputError, match="bridge>=2"):
        build_bundle(embeddable(folder), folder / "a.zip", folder)


def test_an_upgrade_replaces_python_whole_or_not_at_all(folder):
    build_bundle(embeddable(folder), folder / "a.zip", folder)
    with zipfile.ZipFile(folder / "a.zip") as bundle:
        bundle.extractall(folder / "extracted")
    home = unpack(folder / "extracted", folder / "home").parent
    (home / "outdated.py").touch()
    (folder / "extracted/python/bridge64.dll").write_text("changed")
    with pytest.raises(InputError, match=r"bridge64\.dll is missing or has changed"):
        unpack(folder / "extracted", folder / "home")
    assert (home / "outdated.py").exists()
    (folder / "extracted/python/bridge64.dll").write_text("dll")
    unpack(folder / "extracted", folder / "home")
    assert ((home / "outdated.py").exists(), list(home.parent.iterdir())) == (False, [home])
