"""LibreOffice Calc recalculating cell formulas through the VBA of the built add-in and xlwings' call_udf."""

import json
import os
import shutil
import signal
import subprocess
import threading
import zipfile
from contextlib import suppress
from pathlib import Path

from pyopenvba import ExcelFile
from pyopenvba.vba import VBAModuleKind

from tests.excel.com import as_com, xlwings_server
from tests.support import unavailable

UNO_PYTHON = os.environ.get("XL_ACTUARIAL_UNO_PYTHON", "/usr/bin/python3")
_SECONDS_PER_WORKBOOK = 300
_VBA_RELATIONSHIP = "http://schemas.microsoft.com/office/2006/relationships/vbaProject"
_XLWINGS_STAND_IN = """Attribute VB_Name = "xlwings"
Public python As Object
Public Sub UsePython(given As Object)
    Set python = given
    XlaDisconnect
End Sub
Public Function XLPy() As Object
    Set XLPy = New StandIn
End Function
Public Sub KillPy()
End Sub
"""
# UNO has no 2-D arrays, so rows come back nested.
_SERVER_STAND_IN = """Attribute VB_Name = "StandIn"
Public Function CallUDF(script As Variant, procedure As Variant, request As Variant) As Variant
    Dim nested As Variant, one As Variant, grid() As Variant, i As Long, j As Long
    nested = python.callFunction("CallUDF", Array(script, procedure, request))
    ReDim grid(0 To UBound(nested), 0 To UBound(nested(0)))
    For i = 0 To UBound(nested)
        one = nested(i)
        For j = 0 To UBound(one)
            grid(i, j) = one(j)
        Next j
    Next i
    CallUDF = grid
End Function
"""


class Calc:
    """One headless LibreOffice. Its copy of the VBA differs from the add-in's in XLPy, and in .Value for .Value2."""

    def __init__(self, addin, folder):
        if (
            not shutil.which("soffice")
            or not Path(UNO_PYTHON).exists()
            or subprocess.call([UNO_PYTHON, "-c", "import uno"])
        ):
            unavailable("LibreOffice Calc and python3-uno are not installed.")
        self.folder = folder
        self.project = _project_for_calc(addin, folder / "for_calc.xlam")
        driver = [UNO_PYTHON, "-I", Path(__file__).with_name("calc_driver.py"), folder / "profile", f"xla{os.getpid()}"]
        self.driver = subprocess.Popen(
            driver, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, start_new_session=True
        )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with suppress(subprocess.TimeoutExpired):
            self.driver.communicate(timeout=30)
        self._kill()

    def _kill(self):
        with suppress(ProcessLookupError):
            os.killpg(self.driver.pid, signal.SIGKILL)

    def _send(self, message):
        print(json.dumps(message), file=self.driver.stdin, flush=True)

    def recalculate(self, workbook, pdf=None):
        """The cells of each sheet of an .xlsx after a full recalculation: "" for a blank, None for an error."""
        copy = self.folder / f"{workbook.stem}.xlsm"
        _add_macros(workbook, copy, self.project)
        watchdog = threading.Timer(_SECONDS_PER_WORKBOOK, self._kill)
        watchdog.start()
        try:
            self._send({"path": str(copy), "pdf": pdf and str(pdf)})
            while "call" in (message := json.loads(self.driver.stdout.readline())):
                self._send(xlwings_server().CallUDF(*as_com(message["call"])))
        finally:
            watchdog.cancel()
        return message["sheets"]


def _project_for_calc(addin, copy):
    shutil.copy(addin, copy)
    with ExcelFile(copy) as book:
        book.set_module("XlaBridge", book.get_module("XlaBridge").replace(".Value2", ".Value"))
        book.set_module("xlwings", _XLWINGS_STAND_IN.replace("\n", "\r\n"))
        book.vba_project().delete_module("Dictionary")
        book.vba_project().add_module("StandIn", _SERVER_STAND_IN.replace("\n", "\r\n"), kind=VBAModuleKind.other)
        book.save()
    with zipfile.ZipFile(copy) as package:
        return package.read("xl/vbaProject.bin")


def _add_macros(source, target, project):
    link = f'<Relationship Id="rIdVba" Type="{_VBA_RELATIONSHIP}" Target="vbaProject.bin"/>'
    changes = {
        "[Content_Types].xml": [
            (
                "vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml",
                "vnd.ms-excel.sheet.macroEnabled.main+xml",
            ),
            ("</Types>", '<Default Extension="bin" ContentType="application/vnd.ms-office.vbaProject"/></Types>'),
        ],
        "xl/_rels/workbook.xml.rels": [("</Relationships>", f"{link}</Relationships>")],
    }
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            for before, after in changes.get(name, ()):
                content = content.replace(before.encode(), after.encode())
            new.writestr(name, content)
        new.writestr("xl/vbaProject.bin", project)
