"""Running tasks here or on the other cores. Both give the same outcomes."""

import os
import signal
import sys
import threading
import time
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import TypeAlias

from xl_actuarial.core.errors import InputError
from xl_actuarial.portfolio.tasks import Outcome, Task, run_task

Finished: TypeAlias = Generator[tuple[Task, Outcome], None, None]

WORTH_A_POOL = 4.0
"""Seconds of work left. Starting a process and importing numpy in it takes about one."""

_MOST_WORKERS = 61  # Windows' limit for a pool


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_cores(tasks: Sequence[Task], workers: int) -> Finished:
    """Start in this process, and hand the rest to a pool once the pace shows that it would gain."""
    spent = 0.0
    for done, task in enumerate(tasks):
        left = len(tasks) - done
        # The first task is not timed, since it pays for the imports.
        if workers > 1 and done > 1 and left > 1 and spent / (done - 1) * left >= WORTH_A_POOL:
            yield from _on_pool(tasks[done:], min(workers, left, _MOST_WORKERS))
            return
        start = time.perf_counter()
        outcome = run_task(task)
        spent += (time.perf_counter() - start) * (done > 0)
        yield task, outcome


def _follow_the_parent() -> None:
    """A worker leaves Ctrl+C to its parent, and does not outlive it."""
    from multiprocessing import parent_process

    def watch() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Until the workers are started, since one that is caught half-way prints a traceback."""
    held: list[int] = []
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                if callable(signal.getsignal(number)):
                    stack.callback(signal.signal, number, signal.signal(number, lambda met, _: held.append(met)))
        if sys.platform != "win32":
            # Workers inherit the mask, which shields their imports.
            before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
            stack.callback(signal.pthread_sigmask, signal.SIG_SETMASK, before)
        yield
    if held:
        signal.raise_signal(held[0])


def _on_pool(tasks: Sequence[Task], workers: int) -> Finished:
    from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
    from multiprocessing import active_children, get_context

    # Spawn is all that Windows has, and forking a process that runs DuckDB's threads is unsafe.
    pool = ProcessPoolExecutor(workers, get_context("spawn"), _follow_the_parent)
    others = set(active_children())
    try:
        with _interrupts_held():
            futures = [pool.submit(run_task, task) for task in tasks]
        yield from ((task, future.result()) for task, future in zip(tasks, futures, strict=True))
    except BrokenProcessPool:
        raise InputError(
            "A worker process stopped, perhaps for lack of memory. Try again with fewer workers."
        ) from None
    finally:
        # Shutting down alone would wait for the tasks under way.
        for worker in set(active_children()) - others:
            worker.terminate()
        pool.shutdown()
