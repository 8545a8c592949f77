"""What run.py does with an environment that is already there."""

import sys
import venv

import pytest

import run


@pytest.fixture
def home(tmp_path, monkeypatch):
    """A working environment with one package. Neither pip nor the package's commands run."""
    create = venv.create
    monkeypatch.setenv("LOCALAPPDATA", str(tmp_path))
    monkeypatch.setattr("sysconfig.get_platform", lambda: "win-amd64")
    monkeypatch.setattr(venv, "create", lambda path, with_pip, clear: create(path, clear=clear, symlinks=True))
    monkeypatch.setattr("subprocess.call", lambda _: 0)
    assert run.set_up_for_excel([]) == 0
    (tmp_path / "xl_actuarial/venv/package").touch()
    return tmp_path / "xl_actuarial/venv"


@pytest.mark.parametrize("change", ["none", "another Python", "upgraded in place", "removed"])
def test_the_environment_is_rebuilt_when_its_python_differs(home, monkeypatch, change):
    if change == "another Python":
        monkeypatch.setattr(sys, "base_prefix", "elsewhere")
    elif change == "upgraded in place":
        settings = home / "pyvenv.cfg"
        settings.write_text(settings.read_text().replace(f"version = 3.{sys.version_info[1]}", "version = 3.9"))
    elif change == "removed":
        for program in (home / run.SCRIPTS.name).glob("python*"):
            program.unlink()
    run.set_up_for_excel([])
    assert (home / "package").exists() == (change == "none")


@pytest.mark.parametrize("platform", ["win32", "win-arm64"])
def test_a_python_without_xlwings_dll_is_refused(home, monkeypatch, platform):
    monkeypatch.setattr("sysconfig.get_platform", lambda: platform)
    with pytest.raises(SystemExit, match="64-bit"):
        run.set_up_for_excel([])
