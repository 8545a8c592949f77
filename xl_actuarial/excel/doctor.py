"""Checks each link between a cell of Excel and Python, and says how to mend the one that is broken."""

import ntpath
import sys
import sysconfig
from pathlib import Path

from xl_actuarial.core.messages import msg
from xl_actuarial.excel.addin import is_signed, read_settings
from xl_actuarial.excel.install import addin_path, has_earlier_copy
from xl_actuarial.excel.policies import policy_checks
from xl_actuarial.excel.windows import Windows
from xl_actuarial.hosts.checks import Check, installed_version, prints, reinstall_advice


def excel_checks(windows: Windows, interpreter: Path) -> list[Check]:
    reinstall = reinstall_advice(interpreter)
    other_python = msg("Install Python from python.org, then run install.cmd again.")
    server = "import xlwings.com_server, xl_actuarial.excel.entry; print('ok')"
    checks = [
        Check(msg("Python is not the Microsoft Store's"), "WindowsApps" not in sys.base_prefix, other_python),
        Check(msg("Python is the 64-bit one for Intel and AMD"), sysconfig.get_platform() == "win-amd64", other_python),
        # Isolated, as the add-in starts it.
        Check(msg("pywin32 and the xlwings server load"), prints(interpreter, server, "ok", "-I"), reinstall),
    ]
    for bits in (32, 64):
        name = f"xlwings{bits}-{installed_version('xlwings')}.dll"
        found = any((folder / name).is_file() for folder in interpreter.parents[:2])
        checks.append(
            Check(msg("{name} is beside Python, for {bits}-bit Excel", name=name, bits=bits), found, reinstall)
        )
    path = addin_path(windows)
    settings = read_settings(path)
    install = msg('Close Excel and run "xl-actuarial install".')
    checks.append(Check(msg("The add-in is at {path}", path=path), bool(settings), install))
    if settings:
        started = ntpath.expandvars(settings["INTERPRETER_WIN"])
        versions = [installed_version("xl-actuarial"), installed_version("xlwings")]
        current = [settings["XL_ACTUARIAL"], settings["XLWINGS"]] == versions
        startable = Path(started).is_file() and windows.fits_command_line(started)
        checks += [
            Check(msg("The add-in was built from the installed versions"), current, install),
            Check(msg("The add-in starts {path}", path=started), startable, install),
            Check(msg("Excel loads no second copy of the add-in"), not has_earlier_copy(windows), install),
        ]
    return checks + policy_checks(windows, interpreter, path, is_signed=bool(settings) and is_signed(path))
