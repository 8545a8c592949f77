"""The checks of doctor that hold for every host: the interpreter and its packages."""

import subprocess
import tempfile
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, requires, version
from pathlib import Path

from xl_actuarial.core.messages import msg

_KNOWN_FIGURE = "from xl_actuarial import evaluate; print(evaluate('CHAINLADDER', [[100, 150], [110]], 'reserve'))"


@dataclass(frozen=True)
class Check:
    subject: str
    passed: bool
    fix: str


def reinstall_advice(interpreter: Path) -> str:
    return msg(
        "Run install.cmd again, or: {python} -m pip install --force-reinstall FOLDER_OF_THE_DOWNLOAD",
        python=interpreter,
    )


def python_checks(interpreter: Path) -> list[Check]:
    fix, calculates = reinstall_advice(interpreter), prints(interpreter, _KNOWN_FIGURE, "55.0")
    return [
        Check(msg("Python calculates a known reserve ({path})", path=interpreter), calculates, fix),
        *(
            Check(msg("The package {requirement} is installed", requirement=r), _is_met(r), fix)
            for r in _requirements()
        ),
    ]


def prints(interpreter: Path, code: str, expected: str, isolation: str = "-P") -> bool:
    # A file, because a process that COM starts can inherit a pipe and hold it open for ever.
    with tempfile.TemporaryFile() as output:
        try:
            command = [str(interpreter), isolation, "-c", code]
            subprocess.run(command, stdout=output, stderr=subprocess.DEVNULL, timeout=120, check=False)
        except (OSError, subprocess.TimeoutExpired):
            return False
        output.seek(0)
        return output.read().strip() == expected.encode()


def _requirements() -> list[str]:
    return [line.partition(";")[0].strip() for line in requires("xl-actuarial") or [] if "extra ==" not in line]


def installed_version(package: str) -> str | None:
    try:
        return version(package)
    except PackageNotFoundError:
        return None


def _is_met(requirement: str) -> bool:
    from packaging.requirements import Requirement

    wanted = Requirement(requirement)
    installed = installed_version(wanted.name)
    return installed is not None and wanted.specifier.contains(installed, prereleases=True)
