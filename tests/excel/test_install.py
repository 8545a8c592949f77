"""Install, uninstall and doctor, with a dictionary for the Windows registry."""

import sys
from contextlib import nullcontext
from pathlib import Path

import pytest
from click.testing import CliRunner

from xl_actuarial import InputError
from xl_actuarial.cli.main import main
from xl_actuarial.excel import doctor, windows
from xl_actuarial.excel.addin import read_settings
from xl_actuarial.excel.install import addin_path, install, uninstall

SOLVER, OTHER = r'/R "C:\Office\SOLVER.XLAM"', '"other.xlam"'


class Registry:
    """The part of winreg that is used."""

    HKEY_CURRENT_USER, REG_SZ = "HKCU", 1

    def __init__(self):
        self.keys = {}

    def OpenKey(self, root, key):
        if (root, key) not in self.keys:
            raise FileNotFoundError(key)
        return self.CreateKey(root, key)

    def CreateKey(self, root, key):
        return nullcontext(self.keys.setdefault((root, key), {}))

    def QueryInfoKey(self, values):
        return 0, len(values), 0

    def EnumValue(self, values, index):
        return *list(values.items())[index], self.REG_SZ

    def SetValueEx(self, values, name, _, kind, text):
        values[name] = text

    def DeleteValue(self, values, name):
        del values[name]


class FrenchWindows(windows.Windows):
    running = False

    def excel_is_running(self):
        return self.running

    def fits_command_line(self, path):
        return path.encode("cp1252", "ignore").decode("cp1252") == path

    def short_path(self, path):
        return path.replace("مريم", "7A3F~1")

    def language(self):
        return "fr"


@pytest.fixture
def system(tmp_path, monkeypatch):
    monkeypatch.setenv("APPDATA", str(tmp_path / "Zoé Alaoui"))
    fake = FrenchWindows(Registry())
    fake.set_value("Options", "OPEN", SOLVER)
    fake.set_value("Options", "OpenDir", "kept")
    monkeypatch.setattr(windows, "this_windows", lambda: fake)
    return fake


def test_install_upgrade_and_uninstall_leave_the_rest_alone(system):
    assert "Ouvrez Excel" in CliRunner().invoke(main, ["install"]).output
    path = addin_path(system)
    assert read_settings(path)["INTERPRETER_WIN"] == sys.executable
    assert system.values("Options") == {"OPEN": SOLVER, "OpenDir": "kept", "OPEN1": f'"{path}"'}
    # Excel shortens our entry, and the user loads another add-in.
    system.set_value("Options", "OPEN1", '"xl_actuarial.xlam"')
    system.set_value("Options", "OPEN2", OTHER)
    (path.parent / "other.xlam").write_text("theirs")
    install(system, "en")
    assert install(system) == path
    assert read_settings(path)["LANGUAGE"] == "en"
    assert len(system.values("Options")) == 4
    assert "removed" in CliRunner().invoke(main, ["uninstall"]).output
    assert system.values("Options") == {"OPEN": SOLVER, "OpenDir": "kept", "OPEN1": OTHER}
    assert [file.name for file in path.parent.iterdir()] == ["other.xlam"]
    assert not uninstall(system)


def test_open_excel_and_a_stranger_file_stop_it(system):
    system.running = True
    with pytest.raises(InputError, match="close Excel"):
        install(system)
    system.running = False
    addin_path(system).parent.mkdir(parents=True)
    addin_path(system).write_text("theirs")
    with pytest.raises(InputError, match="not made by xl-actuarial"):
        install(system)
    assert not uninstall(system)
    assert addin_path(system).read_text() == "theirs"


def test_a_path_outside_the_code_page_is_shortened_or_refused(system):
    assert read_settings(install(system, None, r"C:\مريم\python.exe"))["INTERPRETER_WIN"] == r"C:\7A3F~1\python.exe"
    with pytest.raises(InputError, match="Latin letters"):
        install(system, None, r"C:\李\python.exe")


def test_doctor_names_each_fault_with_its_fix(system, tmp_path, monkeypatch):
    monkeypatch.setattr(doctor, "_prints", lambda *_: True)
    python = tmp_path / "venv" / "Scripts" / "python.exe"
    python.parent.mkdir(parents=True)
    python.touch()

    def faults():
        return {check.subject: check.fix for check in doctor.run_checks(system, python) if not check.passed}

    assert [subject[:9] for subject in faults()] == ["xlwings32", "xlwings64", "The add-i"]
    for bits in (32, 64):
        (tmp_path / "venv" / f"xlwings{bits}-0.37.8.dll").touch()
    install(system, "en", str(python))
    assert faults() == {}
    python.unlink()
    system.set_value("Options", "OPEN1", None)
    system.set_value("Security", "RequireAddinSig", 1)
    assert [fix[:11] for fix in faults().values()] == ["Close Excel", "Close Excel", "In File > O"]


def test_doctor_runs_the_interpreter():
    assert all(check.passed for check in doctor.run_checks(None))
    assert not doctor.run_checks(None, Path("no/such/python"))[0].passed


@pytest.mark.skipif(sys.platform == "win32", reason="It would install the add-in.")
def test_elsewhere_install_points_to_the_commands():
    result = CliRunner().invoke(main, ["install"])
    assert result.exit_code == 1
    assert "Windows only" in result.output
