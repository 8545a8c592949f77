"""What install.cmd runs in an extracted bundle: checks every file, copies Python to its place, and installs."""

import csv
import os
import shutil
import subprocess
import sys
from hashlib import sha256
from pathlib import Path

from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import msg, translate

CONTENTS = "CONTENTS.csv"
# The add-in's Python writes no bytecode, so it would compile again at every start what no other run has imported.
_WARM_UP = (
    "import xl_actuarial.hosts.actions, xl_actuarial.functions.catalogue as c; c.all_functions(); "
    "import pandas, scipy.stats, statsmodels.api"
)


def unpack(bundle: Path, home: Path) -> Path:
    """Copy the listed files of Python, and no other. An earlier copy stays until the new one is whole."""
    target, new, old = home / "python", home / "python.new", home / "python.old"
    for leftover in (new, old):
        shutil.rmtree(leftover, ignore_errors=True)
    with open(bundle / CONTENTS, encoding="utf-8", newline="") as file:
        listed = [(row["File"], row["SHA-256"]) for row in csv.DictReader(file) if row["File"].startswith("python/")]
    try:
        for name, digest in listed:
            source, copy = bundle / name, new / name.removeprefix("python/")
            if not source.is_file() or sha256(content := source.read_bytes()).hexdigest() != digest:
                raise InputError("{path} is missing or has changed. Extract the whole zip again.", path=source)
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(content)
        if target.exists():
            target.rename(old)
        new.rename(target)
    except OSError as error:
        raise InputError(
            "Cannot install in {path} ({reason}). Close Excel and LibreOffice, then run this again.",
            path=home,
            reason=error.strerror or error,
        ) from error
    finally:
        shutil.rmtree(new, ignore_errors=True)
    shutil.rmtree(old, ignore_errors=True)
    return target / "python.exe"


def main(arguments: list[str]) -> int:
    home = Path(os.environ["LOCALAPPDATA"]) / "xl_actuarial"
    _say(msg("Installing into {path}. This takes a few minutes.", path=home))
    try:
        python = unpack(Path(sys.executable).parents[1], home)
    except InputError as error:
        _say(error.message)
        return 1
    subprocess.run([str(python), "-I", "-c", _WARM_UP], stderr=subprocess.DEVNULL, check=False)
    command, host = [str(python), "-I", "-m", "xl_actuarial"], [flag for flag in arguments if flag == "--calc"]
    return subprocess.call([*command, "install", *arguments]) or subprocess.call([*command, "doctor", *host])


def _say(text: str) -> None:
    print(translate(text, "en"), translate(text, "fr"), sep="\n", flush=True)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
