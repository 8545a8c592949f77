"""Running tasks on a Dask cluster, which may go away at any time."""

import logging
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

from xl_actuarial.core import progress
from xl_actuarial.core.errors import InputError
from xl_actuarial.core.messages import msg
from xl_actuarial.portfolio.tasks import Task, run_task
from xl_actuarial.portfolio.workers import Finished

PATIENCE_SECONDS = 10.0
"""For an answer from the scheduler, or for a worker to come back."""
_POLL_SECONDS, _CHECK_SECONDS = 0.02, 0.5


class ClusterLostError(InputError):
    """The tasks that were handed back before it remain good."""


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    """Dask logs a lost connection with its stack."""
    names = ("distributed", "distributed.client", "asyncio", "tornado", "tornado.application")
    loggers = list(map(logging.getLogger, names))
    levels = [logger.level for logger in loggers]
    try:
        for logger in loggers:
            logger.setLevel(logging.CRITICAL)
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def on_cluster(tasks: Sequence[Task], address: str) -> Finished:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError('A cluster needs Dask. Install it with: pip install "xl-actuarial[dask]"') from None
    client = None
    with _without_tracebacks():
        try:
            client = Client(address, timeout=PATIENCE_SECONDS, set_as_default=False)
            if not client.nthreads():
                raise InputError("The cluster at {address} has no workers. Start some and try again.", address=address)
            futures = client.map(run_task, tasks, pure=False)
            yield from _collected(client, dict(zip(futures, tasks, strict=True)), address)
        except InputError:
            raise
        except KilledWorker:
            raise _no_workers(address) from None
        except (OSError, ValueError, RuntimeError, ImportError) as error:
            raise InputError(
                "The cluster at {address} could not be used ({reason}). Check the address, and that its workers have "
                "this version of xl-actuarial.",
                address=address,
                reason=error,
            ) from None
        finally:
            if client is not None:
                with suppress(OSError, CancelledError):
                    client.close(timeout=1)


def _no_workers(address: str) -> ClusterLostError:
    return ClusterLostError(msg("The workers of the cluster at {address} stopped.", address=address))


def _collected(client: Any, waiting: dict[Any, Task], address: str) -> Finished:
    """Each outcome is fetched as soon as it is ready, since it would go with its worker."""
    lost = ClusterLostError(msg("The connection to the cluster at {address} was lost.", address=address))
    checked = staffed = time.monotonic()
    while waiting:
        for future in [future for future in waiting if future.done()]:
            has_failed = future.status == "error"
            try:
                outcome = future.result(timeout=PATIENCE_SECONDS)
            except (OSError, CancelledError):
                if has_failed:
                    raise
                if future.cancelled() or client.status != "running":
                    raise lost from None
                break
            yield waiting.pop(future), outcome
        if waiting and time.monotonic() - checked > _CHECK_SECONDS:
            if (workers := _worker_count(client)) is None:
                raise lost
            checked = time.monotonic()
            if workers:
                staffed = checked
            elif checked - staffed > PATIENCE_SECONDS:
                raise _no_workers(address)
            else:
                progress.report(msg("Waiting for a worker of the cluster"))
        time.sleep(_POLL_SECONDS)


def _worker_count(client: Any) -> int | None:
    """None if the scheduler does not answer. A client that has lost it has no `scheduler`."""
    with suppress(OSError, CancelledError, AttributeError):
        return len(client.nthreads(callback_timeout=PATIENCE_SECONDS))
    return None
