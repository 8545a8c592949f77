"""Install, uninstall and doctor, with a dictionary for the Windows registry."""

import sys
from contextlib import nullcontext
from pathlib import Path

import pytest
import xlsxwriter
from click.testing import CliRunner

from xl_actuarial import InputError
from xl_actuarial.cli.main import main
from xl_actuarial.excel import doctor, windows
from xl_actuarial.excel.addin import build_addin, read_settings
from xl_actuarial.excel.install import addin_path, install, uninstall
from xl_actuarial.excel.policies import policy_checks
from xl_actuarial.hosts.checks import python_checks

SOLVER, OTHER = r'/R "C:\Office\SOLVER.XLAM"', '"other.xlam"'


class Registry:
    """The part of winreg that is used."""

    HKEY_CURRENT_USER, HKEY_LOCAL_MACHINE, REG_SZ = "HKCU", "HKLM", 1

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
    monkeypatch.setattr("xl_actuarial.calc.install.installed", lambda: None)
    return fake


def test_install_and_uninstall_leave_the_rest_alone(system):
    assert "Ouvrez Excel" in CliRunner().invoke(main, ["install"]).output
    path = addin_path(system)
    assert path.parent.name == "XLSTART"
    assert read_settings(path)["INTERPRETER_WIN"] == sys.executable
    (path.parent / "PERSONAL.XLSB").write_text("theirs")
    install(system, "en")
    assert install(system) == path
    assert read_settings(path)["LANGUAGE"] == "en"
    assert "removed" in CliRunner().invoke(main, ["uninstall"]).output
    assert system.values("Options") == {"OPEN": SOLVER, "OpenDir": "kept"}
    assert [file.name for file in path.parent.iterdir()] == ["PERSONAL.XLSB"]
    assert not uninstall(system)


@pytest.mark.parametrize("command", ["install", "uninstall"])
@pytest.mark.parametrize("is_shortened", [False, True])
def test_the_copy_in_addins_goes_with_its_registration(system, command, is_shortened):
    earlier = system.addins_folder / "xl_actuarial.xlam"
    earlier.parent.mkdir(parents=True)
    build_addin(earlier, "en")
    system.set_value("Options", "OPEN1", f'"{earlier.name if is_shortened else earlier}"')
    system.set_value("Options", "OPEN2", OTHER)
    system.set_value("Add-in Manager", str(earlier), "")
    assert CliRunner().invoke(main, [command]).output.startswith(("Installed", "The add-in was removed"))
    assert list(earlier.parents[1].rglob("*.xlam")) == ([addin_path(system)] if command == "install" else [])
    assert system.values("Options") == {"OPEN": SOLVER, "OpenDir": "kept", "OPEN1": OTHER}
    assert system.values("Add-in Manager") == {}


def test_doctor_and_uninstall_speak_the_language_of_the_add_in(system, monkeypatch):
    monkeypatch.setattr("subprocess.run", lambda *_, **__: (_ for _ in ()).throw(OSError))
    install(system, "fr")
    assert "RÉUSSI" in CliRunner().invoke(main, ["doctor"]).output
    assert "PASS" in CliRunner().invoke(main, ["doctor", "--language", "en"]).output
    system.running = True
    assert "fermez Excel" in CliRunner().invoke(main, ["uninstall"]).output
    system.running = False
    assert "retiré" in CliRunner().invoke(main, ["uninstall"]).output


def test_every_user_gets_the_same_add_in(system, monkeypatch):
    built = set()
    for home in (r"C:\Users\Zoé\AppData\Local", r"C:\Users\Omar\AppData\Local"):
        monkeypatch.setenv("LOCALAPPDATA", home)
        built.add(install(system, "fr", rf"{home}\xl_actuarial\python\python.exe").read_bytes())
    assert len(built) == 1


def test_a_signed_add_in_is_installed_unchanged(system, tmp_path):
    """To sign it Excel saves it, which moves the texts of its sheet to the shared strings."""
    build_addin(tmp_path / "built.xlam", "fr")
    with xlsxwriter.Workbook(signed := tmp_path / "signed.xlam") as book:
        sheet = book.add_worksheet()
        for row, pair in enumerate(read_settings(tmp_path / "built.xlam").items()):
            sheet.write_row(row, 0, pair)
    assert "Ouvrez Excel" in CliRunner().invoke(main, ["install", "--addin", str(signed)]).output
    assert addin_path(system).read_bytes() == signed.read_bytes()
    signed.write_text("something else")
    with pytest.raises(InputError, match="build-addin"):
        install(system, ready_made=signed)


POLICIES = r"Software\Policies\Microsoft"
SECURITY = rf"{POLICIES}\Office\16.0\Excel\Security"
ASR = rf"{POLICIES}\Windows Defender\Windows Defender Exploit Guard\ASR"
CHILDREN = "D4F940AB-401B-4EFC-AADC-AD5F3C50688A"


@pytest.mark.parametrize("root", ["HKCU", "HKLM"])
@pytest.mark.parametrize(
    ("keys", "unsigned", "signed"),
    [
        ({SECURITY: {"requireaddinsig": 1}}, "RequireAddinSig", ""),
        ({rf"{POLICIES}\Office\16.0\Common": {"VbaOff": 1}}, "VbaOff", "VbaOff"),
        ({SECURITY: {"DisableAllAddins": 1}}, "DisableAllAddins", "DisableAllAddins"),
        ({SECURITY: {"VBAWarnings": 3}, rf"{SECURITY}\Trusted Locations": {"AllLocationsDisabled": 1}}, "VBAW", ""),
        ({SECURITY: {"VBAWarnings": 4}}, "", ""),
        ({rf"{ASR}\Rules": {CHILDREN: "1"}}, "d4f940ab", "d4f940ab"),
        ({rf"{ASR}\Rules": {CHILDREN: "2"}}, "", ""),
        ({rf"{ASR}\Rules": {CHILDREN: "1"}, rf"{ASR}\ASROnlyExclusions": {r"C:\Users\*\xl_actuarial": "0"}}, "", ""),
    ],
)
def test_doctor_names_the_policy_that_blocks(system, root, keys, unsigned, signed):
    system._registry.keys |= {(root, key): values for key, values in keys.items()}
    python = Path(r"C:\Users\Zoé\xl_actuarial\python.exe")
    for is_signed, named in ((False, unsigned), (True, signed)):
        checks = policy_checks(system, python, addin_path(system), is_signed=is_signed)
        assert [named in check.fix for check in checks if not check.passed] == [True] * bool(named)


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
    monkeypatch.setattr(doctor, "prints", lambda *_: True)
    monkeypatch.setattr("sysconfig.get_platform", lambda: "win-amd64")
    python = tmp_path / "venv" / "Scripts" / "python.exe"
    python.parent.mkdir(parents=True)
    python.touch()

    def faults():
        return {check.subject: check.fix for check in doctor.excel_checks(system, python) if not check.passed}

    assert [subject[:9] for subject in faults()] == ["xlwings32", "xlwings64", "The add-i"]
    for bits in (32, 64):
        (tmp_path / "venv" / f"xlwings{bits}-0.37.8.dll").touch()
    install(system, "en", str(python))
    assert faults() == {}
    python.unlink()
    system.set_value("Options", "OPEN1", '"xl_actuarial.xlam"')
    system.set_value("Security", "RequireAddinSig", 1)
    monkeypatch.setattr("sysconfig.get_platform", lambda: "win-arm64")
    assert [fix[:11] for fix in faults().values()] == ["Install Pyt", "Close Excel", "Close Excel", "It is stopp"]


def test_doctor_runs_the_interpreter():
    assert all(check.passed for check in python_checks(Path(sys.executable)))
    assert not python_checks(Path("no/such/python"))[0].passed


@pytest.mark.skipif(sys.platform == "win32", reason="It would install the add-in.")
def test_elsewhere_install_points_to_the_commands():
    result = CliRunner().invoke(main, ["install"])
    assert result.exit_code == 1
    assert "Windows only" in result.output
