"""The process that calculates: the product's own Python, which answers one line of JSON with another."""

from __future__ import annotations

import json
import os
import subprocess
import tempfile
import threading
import time
from contextlib import suppress
from typing import Any

_SECONDS_BEFORE_RETRY = 30
# LibreOffice sets these for its own Python.
_NOT_INHERITED = ("PYTHONPATH", "PYTHONHOME", "LD_LIBRARY_PATH")


class Refusal(Exception):
    """A reason that the user reads as it is."""


class Child:
    def __init__(self, settings: dict[str, Any]) -> None:
        self.settings = settings
        self._process: Any = None
        self._lock = threading.Lock()
        self._failure, self._failed_at = "", 0.0

    def send(self, **request: Any) -> list[list[Any]]:
        """The reply: a status row, then the content."""
        line = json.dumps({**request, "language": self.settings["language"]}).encode() + b"\n"
        with self._lock:
            # A formula can be sent twice. A command cannot, as it may have written a file.
            for _ in range(2 if "function" in request else 1):
                if self._process is None or self._process.poll() is not None:
                    self._start()
                with suppress(OSError, ValueError):
                    self._process.stdin.write(line)
                    self._process.stdin.flush()
                    return json.loads(self._process.stdout.readline())
                self.stop()
        raise Refusal(self.settings["texts"]["ended"])

    def ask(self, action: str, *arguments: Any) -> list[list[Any]]:
        """The rows that a step of a menu command returns."""
        status, *rows = self.send(action=action, arguments=arguments)
        if status[0] == "refused":
            raise Refusal(rows[0][0])
        return rows

    def stop(self) -> None:
        process, self._process, self._failure = self._process, None, ""
        if process is not None:
            process.kill()
            process.communicate()

    def _start(self) -> None:
        """After a failed start, the other cells of that recalculation do not try again."""
        if not self._failure or time.monotonic() - self._failed_at > _SECONDS_BEFORE_RETRY:
            self.stop()
            try:
                self._launch()
                return
            except OSError as error:
                self.stop()
                self._failure, self._failed_at = str(error), time.monotonic()
        raise Refusal(f"{self.settings['texts']['no python']} ({self._failure})")

    def _launch(self) -> None:
        environment = {name: value for name, value in os.environ.items() if name not in _NOT_INHERITED}
        interpreter = os.path.expandvars(self.settings["interpreter"])
        with tempfile.TemporaryFile() as errors:
            self._process = subprocess.Popen(
                # -P keeps the current folder, which may be that of an opened workbook, off the module path.
                [interpreter, "-P", "-m", "xl_actuarial.calc.server"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                env={**environment, **self.settings["environment"]},
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
            if not any(line.strip() == b"ready" for line in self._process.stdout):
                errors.seek(0)
                raise OSError(errors.read().decode(errors="replace").strip().rpartition("\n")[2])
