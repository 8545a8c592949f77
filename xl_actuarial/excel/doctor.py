"""Checks each link between a cell and Python, and says how to mend the one that is broken."""

import subprocess
import sys
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, requires, version
from pathlib import Path

from xl_actuarial.core.messages import msg
from xl_actuarial.excel.addin import read_settings
from xl_actuarial.excel.install import addin_path, is_registered
from xl_actuarial.excel.windows import Windows

_KNOWN_FIGURE = "from xl_actuarial import evaluate; print(evaluate('CHAINLADDER', [[100, 150], [110]], 'reserve'))"


@dataclass(frozen=True)
class Check:
    subject: str
    passed: bool
    fix: str


def run_checks(windows: Windows | None, interpreter: Path = Path(sys.executable)) -> list[Check]:
    """Without Windows, only the interpreter and the packages are checked."""
    reinstall = msg(
        "Run install.cmd again, or: {python} -m pip install --force-reinstall FOLDER_OF_THE_DOWNLOAD",
        python=interpreter,
    )
    checks = [
        Check(
            msg("Python calculates a known reserve ({path})", path=interpreter),
            _prints(interpreter, _KNOWN_FIGURE, "55.0"),
            reinstall,
        ),
        *(
            Check(msg("The package {requirement} is installed", requirement=r), _is_met(r), reinstall)
            for r in _requirements()
        ),
    ]
    if windows is None:
        return checks
    store = msg("Install Python from python.org, then run install.cmd again.")
    checks.append(Check(msg("Python is not the Microsoft Store's"), "WindowsApps" not in sys.base_prefix, store))
    server = "import xlwings.com_server, xl_actuarial.excel.entry; print('ok')"
    checks.append(Check(msg("pywin32 and the xlwings server load"), _prints(interpreter, server, "ok"), reinstall))
    for bits in (32, 64):
        name = f"xlwings{bits}-{_version('xlwings')}.dll"
        found = any((folder / name).is_file() for folder in interpreter.parents[:2])
        checks.append(
            Check(msg("{name} is beside Python, for {bits}-bit Excel", name=name, bits=bits), found, reinstall)
        )
    return checks + _addin_checks(windows)


def _addin_checks(windows: Windows) -> list[Check]:
    path = addin_path(windows)
    settings = read_settings(path)
    install = msg('Close Excel and run "xl-actuarial install".')
    checks = [Check(msg("The add-in is at {path}", path=path), bool(settings), install)]
    if settings:
        started = settings["INTERPRETER_WIN"]
        current = (settings["XL_ACTUARIAL"], settings["XLWINGS"]) == (_version("xl-actuarial"), _version("xlwings"))
        startable = Path(started).is_file() and windows.fits_command_line(started)
        checks += [
            Check(msg("The add-in was built from the installed versions"), current, install),
            Check(msg("The add-in starts {path}", path=started), startable, install),
            Check(msg("Excel loads the add-in at start"), is_registered(windows), install),
        ]
    security = windows.values("Security")
    allowed = (
        security.get("VBAWarnings") not in (3, 4)
        and not security.get("RequireAddinSig")
        and not security.get("DisableAllAddins")
    )
    trust = msg("In File > Options > Trust Center, allow unsigned add-ins and macros, or ask your IT department.")
    return [*checks, Check(msg("Excel's Trust Center allows the add-in"), allowed, trust)]


def _prints(interpreter: Path, code: str, expected: str) -> bool:
    try:
        done = subprocess.run([interpreter, "-P", "-c", code], capture_output=True, text=True, timeout=120, check=False)
    except (OSError, subprocess.TimeoutExpired):
        return False
    return done.stdout.strip() == expected


def _requirements() -> list[str]:
    return [line.partition(";")[0].strip() for line in requires("xl-actuarial") or [] if "extra ==" not in line]


def _version(package: str) -> str | None:
    try:
        return version(package)
    except PackageNotFoundError:
        return None


def _is_met(requirement: str) -> bool:
    from packaging.requirements import Requirement

    wanted = Requirement(requirement)
    installed = _version(wanted.name)
    return installed is not None and wanted.specifier.contains(installed, prereleases=True)
