"""The wheel, used from a folder that is not the checkout."""

import subprocess
import sys
import zipfile

import openpyxl
import pytest

from tests.support import ROOT


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True)
    (wheel,) = folder.glob("*-py3-none-any.whl")
    with zipfile.ZipFile(wheel) as package:
        package.extractall(folder / "site")
    return folder / "site"


def python(folder, *arguments):
    return subprocess.run([sys.executable, *arguments], cwd=folder, check=True, capture_output=True, text=True).stdout


def test_the_wheel_holds_what_the_package_reads(installed):
    assert str(installed) in python(installed, "-c", "import xl_actuarial; print(xl_actuarial.__file__)")
    for folder in ("examples", "vba_shims", "workbook_templates"):
        shipped = {path.name for path in (installed / "xl_actuarial" / folder).rglob("*")}
        assert shipped == {path.name for path in (ROOT / folder).rglob("*")}
    python(installed, "-m", "xl_actuarial", "build-addin", "-o", "addin.xlam", "--language", "fr")
    assert "Déterministes" in zipfile.ZipFile(installed / "addin.xlam").read("customUI/customUI14.xml").decode()


def test_the_reserve_command_of_the_readme(installed):
    example = "xl_actuarial/examples/hgv_paid_cumulative.csv"
    assert "335,774.85" in python(installed, "-m", "xl_actuarial", "reserve", example, "-o", "report.xlsx")
    cells = [cell for row in openpyxl.load_workbook(installed / "report.xlsx").active.values for cell in row]
    for figure, within in ((335_774.85, 0.005), (88_711, 0.5), (458_159, 0.5)):
        assert pytest.approx(figure, abs=within) in cells
