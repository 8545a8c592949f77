"""What every command shares while it works: a line of progress on a terminal, and a clean stop on a signal."""

import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from typing import Any

from xl_actuarial.core import progress
from xl_actuarial.core.messages import Language, msg, translate

QUIET_SECONDS = 1.0
"""A shorter command shows nothing."""
_TICK_SECONDS = 0.2


class ProgressLine:
    """The step and the time spent, drawn by a thread of its own, so that it moves even where no step is reported."""

    def __init__(self, terminal: Any, language: Callable[[], Language]) -> None:
        self._terminal, self._language = terminal, language
        self._state: tuple[str, int | None, int | None] = msg("Working"), None, None
        self._start = self._last_output = time.monotonic()
        self._width, self._is_mid_line = 0, False
        self._lock, self._ended = threading.RLock(), threading.Event()

    def report(self, step: str, done: int | None, total: int | None) -> None:
        self._state = step, done, total

    def _text(self) -> str:
        step, done, total = self._state
        if done and total:
            step = msg("{step}, {share:.0%}", step=step, share=done / total)
        elif done:
            step = msg("{step}: {count:,} rows", step=step, count=done)
        text = msg("{step} ({seconds:.0f} s; Ctrl+C stops)", step=step, seconds=time.monotonic() - self._start)
        return translate(text, self._language())[: shutil.get_terminal_size().columns - 1]

    def _draw(self, text: str) -> None:
        """Spaces and a carriage return, which every console knows."""
        if text or self._width:
            self._terminal.write(f"\r{text.ljust(self._width)}" + ("" if text else "\r"))
            self._terminal.flush()
        self._width = len(text)

    def _run(self) -> None:
        while not self._ended.wait(_TICK_SECONDS):
            with self._lock:
                if not self._is_mid_line and time.monotonic() - self._last_output >= QUIET_SECONDS:
                    self._draw(self._text())

    def write(self, stream: Any, text: str) -> int:
        """The command's own output takes the place of the line."""
        with self._lock:
            self._draw("")
            written = stream.write(text)
            if text:
                self._last_output, self._is_mid_line = time.monotonic(), not text.endswith("\n")
            return written

    @contextmanager
    def shown(self) -> Iterator[None]:
        thread = threading.Thread(target=self._run, daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._ended.set()
            thread.join()
            self._draw("")


class _Beside:
    """A terminal's stream, shared with the line. It has no buffer, or click would write around it on Windows."""

    def __init__(self, stream: Any, line: ProgressLine) -> None:
        self._stream, self._line = stream, line

    def write(self, text: str) -> int:
        return self._line.write(self._stream, text)

    def __getattr__(self, name: str) -> Any:
        if name == "buffer":
            raise AttributeError(name)
        return getattr(self._stream, name)


@contextmanager
def showing_progress(language: Callable[[], Language]) -> Iterator[None]:
    """Nothing reaches a file or a pipe."""
    with ExitStack() as stack:
        if sys.stderr is not None and sys.stderr.isatty():
            line = ProgressLine(sys.stderr, language)
            stack.enter_context(redirect_stderr(_Beside(sys.stderr, line)))
            if sys.stdout is not None and sys.stdout.isatty():
                stack.enter_context(redirect_stdout(_Beside(sys.stdout, line)))
            stack.enter_context(progress.listening(line.report))
            stack.enter_context(line.shown())
        yield


@contextmanager
def stopping_cleanly() -> Iterator[list[int]]:
    """SIGTERM unwinds as Ctrl+C does, which removes temporary files and ends workers. Yields the signals met."""
    met: list[int] = []

    def stop(number: int, _: Any) -> None:
        met.append(number)
        raise KeyboardInterrupt

    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
                number = getattr(signal, name, None)
                if number and signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler):
                    stack.callback(signal.signal, number, signal.signal(number, stop))
        yield met
