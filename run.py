"""Runs xl-actuarial, its tests or its checks from a checkout, setting up .venv on first use.

python run.py reserve examples/hgv_paid_cumulative.csv -o report.xlsx
python run.py calc           (the reserving template in LibreOffice Calc)
python run.py test [PYTEST ARGUMENTS]
python run.py lint
python run.py benchmark NAME
python run.py setup          (Windows: what install.cmd runs)
"""

import hashlib
import os
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
SCRIPTS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(SCRIPTS / "python")


def made_by(environment: Path) -> str:
    """The version and folder of the Python that made an environment; nothing if that Python is gone or replaced."""
    try:
        lines = (environment / "pyvenv.cfg").read_text(encoding="utf-8").splitlines()
        recorded = {key.strip(): value.strip() for key, _, value in (line.partition("=") for line in lines)}
        code = "import sys; print(*sys.version_info[:2], ascii(sys.base_prefix), sep='.')"
        command = [str(environment / SCRIPTS.name / "python"), "-I", "-c", code]
        found = subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return ""
    version = recorded.get("version") or recorded.get("version_info", "")
    return found if found.split(".")[:2] == version.split(".")[:2] else ""


def install(extras: str) -> None:
    """Install the package with these extras, unless this pyproject.toml has been installed with them already."""
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + extras.encode()).hexdigest()[:16]
    stamp = ENVIRONMENT / f"installed-{digest}"
    is_usable = bool(made_by(ENVIRONMENT))
    if is_usable and stamp.exists():
        return
    print(f"Setting up {ENVIRONMENT} (first use only)...", file=sys.stderr)
    if not is_usable:
        venv.create(ENVIRONMENT, with_pip=True, clear=True)
    target = f".[{extras}]" if extras else "."
    subprocess.run(
        [PYTHON, "-m", "pip", "install", "--quiet", "--no-compile", "--editable", target], cwd=ROOT, check=True
    )
    stamp.touch()


def set_up_for_excel(arguments: list[str]) -> int:
    """Install into an environment of its own, so that the download can be deleted, and register the add-in."""
    if "LOCALAPPDATA" not in os.environ:
        sys.exit('The add-in runs in Excel for Windows only. For LibreOffice Calc: "python run.py install --calc".')
    if sysconfig.get_platform() != "win-amd64":
        sys.exit("Use the 64-bit Python for Intel and AMD, from python.org. / Utilisez le Python 64 bits (amd64).")
    home = Path(os.environ["LOCALAPPDATA"]) / "xl_actuarial" / "venv"
    print(f"Installing into {home}. This takes a few minutes.", file=sys.stderr)
    # Packages that were built for another Python look installed to pip, and then fail to import.
    this_python = "{}.{}.{!a}".format(*sys.version_info[:2], sys.base_prefix)
    venv.create(home, with_pip=True, clear=made_by(home) != this_python)
    python = str(home / SCRIPTS.name / "python")
    if subprocess.call([python, "-m", "pip", "install", "--quiet", "--upgrade", str(ROOT)]):
        sys.exit(
            "pip failed: see its message above. Behind a company's proxy, ask for the offline bundle "
            "(docs/it-departments.md). / Derriere un proxy d'entreprise, demandez le paquet hors ligne."
        )
    # -I: the installed package, not the one in this folder.
    command, host = [python, "-I", "-m", "xl_actuarial"], [flag for flag in arguments if flag == "--calc"]
    return subprocess.call([*command, "install", *arguments]) or subprocess.call([*command, "doctor", *host])


def main(arguments: list[str]) -> int:
    task, rest = (arguments[0], arguments[1:]) if arguments else ("--help", [])
    if task == "setup":
        return set_up_for_excel(rest)
    if task == "test":
        install("test,lint")
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The tests already use every core.
        return subprocess.call([PYTHON, "-m", "pytest", "-q", "-n", "auto", "--dist", "loadfile", *rest], cwd=ROOT)
    if task == "lint":
        install("test,lint")
        checks = (["ruff", "check", "."], ["ruff", "format", "--check", "."], ["mypy"], ["lint-imports"])
        return max(subprocess.call([str(SCRIPTS / tool), *flags], cwd=ROOT) for tool, *flags in checks)
    if task == "benchmark" and rest:
        install("benchmark")
        return subprocess.call([PYTHON, "-m", f"benchmarks.{rest[0]}", *rest[1:]], cwd=ROOT)
    install("")
    return subprocess.call([PYTHON, "-m", "xl_actuarial", task, *rest])


if __name__ == "__main__":
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("xl-actuarial needs Python 3.11 or later.")
    try:
        sys.exit(main(sys.argv[1:]))
    except subprocess.CalledProcessError:
        sys.exit("The set-up failed: see pip's message above.")
