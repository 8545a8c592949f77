"""The bundle, the .cmd files, xlwings' real DLL and COM, under Wine. There is no Excel: host.py stands for its VBA.

It takes minutes and downloads wheels, so it runs only when named: python run.py test tests/wine/check_windows.py
It needs Python 3.11 and Debian's wine, wine64 and gcc-mingw-w64-x86-64. XL_ACTUARIAL_WHEELS names a folder that keeps
the downloads.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import time
import zipfile
from importlib.metadata import version
from pathlib import Path

import pytest

from tests.excel.com import as_com
from tests.excel.interpreter import launch_command
from tests.excel.test_wrappers import as_cells, expected_cells
from tests.wine.stand_in import embeddable_python
from xl_actuarial.excel.addin import build_addin, read_settings
from xl_actuarial.excel.bundle.build import build_bundle
from xl_actuarial.functions.catalogue import all_functions

USER = "Zoé Alaoui"
LOCAL = rf"C:\users\{USER}\AppData\Local"
OPTIONS = r"HKCU\Software\Microsoft\Office\16.0\Excel\Options"
EXAMPLE = (
    "import sys; from xl_actuarial import evaluate; from xl_actuarial.functions.catalogue import find_function; "
    "evaluate(sys.argv[1], *find_function(sys.argv[1]).example_call())"
)


class Wine:
    def __init__(self, folder):
        self.folder, self.drive = folder, folder / "prefix" / "drive_c"
        self.environment = {
            **{"PATH": os.environ["PATH"], "HOME": str(folder), "USER": USER, "LC_ALL": "C.UTF-8"},
            **{
                "WINEPREFIX": str(folder / "prefix"),
                "WINEDEBUG": "-all",
                "WINEDLLOVERRIDES": "mscoree,mshtml,winedbg.exe=",
            },
            "OPENBLAS_NUM_THREADS": "1",
        }
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        subprocess.run(["wine", "wineboot", "--init"], env=self.environment, check=True, **quiet)
        self.home = self.drive / "users" / USER / "AppData"
        self.addin = self.home / "Roaming/Microsoft/Excel/XLSTART/xl_actuarial.xlam"

    def run(self, *command):
        """The exit status and the output. Python under Wine needs a pipe, which Wine's services then hold open."""
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        with subprocess.Popen(["wine", *command], env=self.environment, **pipes) as process:
            process.stdin.close()
            os.set_blocking(process.stdout.fileno(), False)
            output = b""
            for _ in range(9000):
                status = process.poll()
                output += process.stdout.read() or b""
                if status is not None:
                    break
                time.sleep(0.1)
            process.kill()
        return status, output.decode(errors="replace")

    def python(self, *arguments):
        return self.run(rf"{LOCAL}\xl_actuarial\python\python.exe", "-I", *arguments)


@pytest.fixture(scope="module")
def wine(tmp_path_factory):
    if not (shutil.which("wine") and shutil.which("x86_64-w64-mingw32-gcc")) or sys.version_info[:2] != (3, 11):
        pytest.fail(__doc__)
    system = Wine(tmp_path_factory.mktemp("wine"))
    yield system
    subprocess.run(["wineserver", "--kill"], env=system.environment, check=False)


@pytest.fixture(scope="module")
def installed(wine):
    """What install.cmd printed, run from an extracted bundle over an add-in in the AddIns folder."""
    wheels = Path(os.environ.get("XL_ACTUARIAL_WHEELS", wine.folder / "wheels"))
    build_bundle(embeddable_python(wine.folder, wheels), wine.folder / "bundle.zip", wheels)
    with zipfile.ZipFile(wine.folder / "bundle.zip") as bundle:
        bundle.extractall(wine.drive / "Mes outils")
    (wine.home / "Roaming/Microsoft/AddIns").mkdir(parents=True)
    build_addin(wine.home / "Roaming/Microsoft/AddIns/xl_actuarial.xlam", "fr")
    for name, value in (("OPEN", "xl_actuarial.xlam"), ("OPEN1", "other.xlam")):
        wine.run("reg", "add", OPTIONS, "/v", name, "/d", value)
    status, output = wine.run("cmd", "/c", r"C:\Mes outils\install.cmd")
    assert status == 0, output
    return output


@pytest.fixture(scope="module")
def replies(wine, installed):
    calls = {f.name: [f.name, *(as_com(as_cells(a)) for a in f.example_call())] for f in all_functions()}
    calls["error cell"] = ["CHAINLADDER", as_com([[100, 150], [110, "#DIV/0!"]])]
    dll = rf"{LOCAL}\xl_actuarial\python\xlwings64-{version('xlwings')}.dll"
    request = {"dll": dll, "command": launch_command(wine.addin, LOCAL), "calls": calls}
    (wine.drive / "request.json").write_text(json.dumps(request))
    shutil.copy(Path(__file__).with_name("host.py"), wine.drive)
    status, output = wine.python(r"C:\host.py", r"C:\request.json", r"C:\reply.json")
    assert status == 0, output
    return json.loads((wine.drive / "reply.json").read_text())


def test_the_bundle_upgrades_to_one_add_in_and_doctor_passes_in_its_language(wine, installed):
    assert "RÉUSSI" in installed
    assert list(wine.home.glob("Roaming/**/*.xlam")) == [wine.addin]
    assert read_settings(wine.addin)["INTERPRETER_WIN"] == r"%LOCALAPPDATA%\xl_actuarial\python\python.exe"
    assert wine.run("reg", "query", OPTIONS)[1].split()[1:] == ["OPEN", "REG_SZ", "other.xlam"]


@pytest.mark.parametrize("function", all_functions(), ids=lambda function: function.name)
def test_example_through_the_dll_and_com(wine, replies, function):
    (status, *_), *rows = replies[function.name]
    if status == "ended":
        # Without the DLL and COM, Wine says why.
        _, output = wine.python("-c", EXAMPLE, function.name)
        if lacking := re.search(r"(?i)unimplemented function [\w.-]+", output):
            pytest.xfail(f"Wine: {lacking[0]}")
    expected = expected_cells(function)
    assert status in ("value", "table"), rows
    for shown, row in zip(rows, expected if isinstance(expected, list) else [[expected]], strict=True):
        assert shown == [cell if isinstance(cell, str) else pytest.approx(cell, rel=1e-6, abs=1e-9) for cell in row]


def test_an_error_cell_a_restart_and_a_python_that_dies_at_its_start(replies):
    assert "#DIV/0!" in replies["error cell"][1][1]
    assert USER in replies["restarted"][1][0]
    assert "exited" in replies["dead"]
    assert replies["seconds to fail"] < 60, "Through cmd.exe it takes the DLL's whole two minutes."


def test_doctor_reads_the_policies(wine, installed):
    wine.run(
        "reg",
        "add",
        r"HKLM\Software\Policies\Microsoft\Office\16.0\Common",
        "/v",
        "VbaOff",
        "/t",
        "REG_DWORD",
        "/d",
        "1",
    )
    status, output = wine.python("-m", "xl_actuarial", "doctor")
    assert (status, output.count("ÉCHEC"), "VbaOff" in output) == (1, 1, True)


def test_uninstall_needs_no_package(wine, installed):
    shutil.rmtree(wine.home / "Local/xl_actuarial/python/Lib/site-packages/click")
    status, output = wine.run("cmd", "/c", r"C:\Mes outils\uninstall.cmd")
    assert status == 0, output
    assert not wine.addin.exists()
    assert not (wine.home / "Local/xl_actuarial").exists()
