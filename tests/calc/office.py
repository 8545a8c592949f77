"""A headless LibreOffice with the extension, installed in a new profile as a user would install it."""

import json
import os
import signal
import subprocess
import threading
import zipfile
from contextlib import suppress
from functools import partial
from pathlib import Path
from unittest.mock import patch

from xlsxwriter.utility import xl_range

from tests.support import unavailable
from xl_actuarial.calc import libreoffice
from xl_actuarial.calc.extension import build_extension
from xl_actuarial.calc.install import install

UNO_PYTHON = os.environ.get("XL_ACTUARIAL_UNO_PYTHON", "/usr/bin/python3")
_SECONDS_PER_REQUEST = 300


def own_profile(folder):
    """The variables that keep LibreOffice in this folder. The second is where unopkg installs for root."""
    has_uno = Path(UNO_PYTHON).exists() and not subprocess.run([UNO_PYTHON, "-c", "import uno"], check=False).returncode
    if not libreoffice.find_program("unopkg") or not has_uno:
        unavailable("LibreOffice Calc and python3-uno are not installed.")
    places = {"UserInstallation": folder / "profile", "UNO_SHARED_PACKAGES_CACHE": folder / "shared"}
    return {**{name: path.as_uri() for name, path in places.items()}, "LC_ALL": "C.UTF-8"}


class Calc:
    """Any method of driver.User can be called on it. A blank cell comes back as "", and an error as None."""

    def __init__(self, folder):
        with patch.dict(os.environ, own_profile(folder)):
            install("en")
            environment = libreoffice.environment()
        build_extension(folder / "copy.oxt")
        with zipfile.ZipFile(folder / "copy.oxt") as package:
            package.extractall(folder / "copy")
        arguments = [libreoffice.program("soffice"), f"xla{os.getpid()}", folder / "copy" / "pythonpath"]
        self.folder = folder
        self.driver = subprocess.Popen(
            [UNO_PYTHON, "-I", Path(__file__).with_name("driver.py"), *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=environment,
            start_new_session=True,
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

    def __getattr__(self, name):
        return partial(self._request, name)

    def _request(self, name, *arguments, **keywords):
        watchdog = threading.Timer(_SECONDS_PER_REQUEST, self._kill)
        watchdog.start()
        try:
            print(json.dumps([name, arguments, keywords], default=str), file=self.driver.stdin, flush=True)
            reply = json.loads(self.driver.stdout.readline())
        finally:
            watchdog.cancel()
        assert "failure" not in reply, reply["failure"]
        return reply["result"]

    def recalculate(self, workbook, pdf=None):
        """The cells of each sheet of a workbook. The extension recalculates one that calls its functions."""
        self.open(workbook)
        if pdf:
            self.save(pdf, "calc_pdf_Export")
        return self.sheets()

    def paste(self, rows, top=0, left=0):
        """Type values and formulas on the first sheet, and return their address."""
        address = xl_range(top, left, top + len(rows) - 1, left + len(rows[0]) - 1)
        self.type(address, [["" if cell is None else str(cell) for cell in row] for row in rows])
        return address

    def shows(self, formula, address="Z1"):
        """What one cell shows for a formula: a number, a text or the name of an error."""
        self.type(address, [[formula]])
        ((value,),) = self.values(address)
        return self.text(address) if value is None else value

    def children(self):
        """The ids of the calculating processes that this LibreOffice has started."""
        found = []
        for process in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                parent, group = map(int, (process / "stat").read_text().rpartition(")")[2].split()[1:3])
                is_ours = group == self.driver.pid != parent
                if is_ours and b"xl_actuarial.calc.server" in (process / "cmdline").read_bytes():
                    found.append(int(process.name))
        return found
