"""Writing a file whole or not at all."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from xl_actuarial.core.errors import InputError


@contextmanager
def atomic_write(target: Path) -> Iterator[Path]:
    """Yield a temporary path beside the target, and move it into place when the block ends well."""
    if target.is_dir():
        raise InputError("{path} is a folder. Give a file name.", path=target)
    if not target.parent.is_dir():
        raise InputError("The folder {path} does not exist. Create it or choose another.", path=target.parent)
    temporary = target.with_name(f".xla-{os.urandom(6).hex()}{target.suffix}")
    try:
        # A rename would replace a read-only file without complaint on Linux and macOS.
        if target.exists() and not target.stat().st_mode & 0o222:
            raise PermissionError(13, "read-only file")
        temporary.touch()
        yield temporary
        os.replace(temporary, target)
    except OSError as error:
        raise InputError(
            "Cannot write {path} ({reason}). Close it if it is open in Excel, or choose another name or folder.",
            path=target,
            reason=error.strerror or error,
        ) from error
    finally:
        with suppress(OSError):
            temporary.unlink()


def refuse_overwriting(target: Path, inputs: Iterable[Path]) -> None:
    """Refuse an output file that is one of the inputs, under any name."""
    for source in inputs:
        with suppress(OSError):
            if target.samefile(source):
                raise InputError("{path} is an input of this command. Choose another name for the output.", path=target)


def check_new_file(path: Path, suffix: str) -> None:
    """For what is never replaced: a close, or a file named in Excel's dialog, which gives no warning."""
    if path.exists():
        raise InputError("{path} already exists. Choose a new name.", path=path)
    if path.suffix.lower() != suffix:
        raise InputError("The name {path} must end in {suffix}.", path=path, suffix=suffix)
    if not path.parent.is_dir():
        raise InputError("The folder {path} does not exist. Create it or choose another.", path=path.parent)
