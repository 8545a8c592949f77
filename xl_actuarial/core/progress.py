"""How far long work has got, for whoever listens: the command line does, and a cell does not."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[str, int | None, int | None], None] | None] = ContextVar("listener", default=None)


def report(step: str, done: int | None = None, total: int | None = None) -> None:
    """`step` is a message, such as msg("Reserving segments")."""
    if listener := _listener.get():
        listener(step, done, total)


@contextmanager
def listening(listener: Callable[[str, int | None, int | None], None]) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
