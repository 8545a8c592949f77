"""Writing a file whole or not at all."""

import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from xl_actuarial.core.errors import InputError


@contextmanager
def atomic_write(target: Path) -> Iterator[Path]:
    """Yield a temporary path beside the target, and move it into place when the block ends well.

    A file that is replaced keeps its permissions, and a symbolic link keeps leading to it.
    """
    with _beside(target) as (real, temporary):
        yield temporary
        if real.exists():
            if sys.platform != "win32":
                with suppress(OSError):
                    os.chown(temporary, -1, real.stat().st_gid)
            # Without its group, the file would be open to another one.
            keeps_group = temporary.stat().st_gid == real.stat().st_gid
            with suppress(OSError):  # Some network drives have no permissions to set.
                temporary.chmod(real.stat().st_mode & (0o777 if keeps_group else 0o707))
        os.replace(temporary, real)


def check_writable(target: Path) -> None:
    """Before long work, refuse what atomic_write would."""
    with _beside(target):
        pass


@contextmanager
def _beside(target: Path) -> Iterator[tuple[Path, Path]]:
    """The file that the target leads to, and a temporary one in its folder."""
    real = Path(os.path.realpath(target)) if target.is_symlink() else target
    if real.is_dir():
        raise InputError("{path} is a folder. Give a file name.", path=target)
    if not real.parent.is_dir():
        raise InputError("The folder {path} does not exist. Create it or choose another.", path=real.parent)
    temporary = real.with_name(f".xla-{os.urandom(6).hex()}{target.suffix}")
    try:
        # A rename would replace a read-only file without complaint on Linux and macOS.
        if real.exists() and not real.stat().st_mode & 0o222:
            raise PermissionError(13, "read-only file")
        temporary.touch(0o600 if real.exists() else 0o666)
        yield real, temporary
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
    check_writable(path)
