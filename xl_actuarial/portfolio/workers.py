"""Running tasks here, on the other cores, or on a Dask cluster. Each gives the same outcomes."""

import os
import signal
import time
from collections.abc import Generator, Sequence
from typing import TypeAlias

from xl_actuarial.core.errors import InputError
from xl_actuarial.portfolio.tasks import Outcome, Task, run_task

Finished: TypeAlias = Generator[tuple[Task, Outcome], None, None]

WORTH_A_POOL = 4.0
"""Seconds of work left. Starting a process and importing numpy in it takes about one."""

_MOST_WORKERS = 61  # Windows' limit for a pool
_CONNECT_SECONDS = 10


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


def _leave_interrupts_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _on_pool(tasks: Sequence[Task], workers: int) -> Finished:
    from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
    from multiprocessing import get_context

    # Spawn is all that Windows has, and forking a process that runs DuckDB's threads is unsafe.
    pool = ProcessPoolExecutor(workers, get_context("spawn"), _leave_interrupts_to_the_parent)
    try:
        yield from zip(tasks, pool.map(run_task, tasks), strict=True)
    except BrokenProcessPool:
        raise InputError(
            "A worker process stopped, perhaps for lack of memory. Try again with fewer workers."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def on_cluster(tasks: Sequence[Task], address: str) -> Finished:
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError('A cluster needs Dask. Install it with: pip install "xl-actuarial[dask]"') from None
    try:
        with Client(address, timeout=_CONNECT_SECONDS, set_as_default=False) as client:
            if not client.nthreads():
                raise InputError("The cluster at {address} has no workers. Start some and try again.", address=address)
            futures = client.map(run_task, tasks, pure=False)
            by_key = {future.key: task for future, task in zip(futures, tasks, strict=True)}
            for future in as_completed(futures, loop=client.loop):
                yield by_key[future.key], future.result()
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError, ImportError, KilledWorker) as error:
        raise InputError(
            "The cluster at {address} could not be used ({reason}). Check the address, and that its workers have this "
            "version of xl-actuarial.",
            address=address,
            reason=error,
        ) from None
