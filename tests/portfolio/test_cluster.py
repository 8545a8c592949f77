"""A cluster of our own on the loopback address, which goes away in the middle of the work."""

import threading

import dask
import pytest
from distributed import LocalCluster

from tests.portfolio.test_portfolio import long_table, triangles
from xl_actuarial.core import progress
from xl_actuarial.portfolio import cluster as on_dask
from xl_actuarial.portfolio.reserve import reserve_portfolio
from xl_actuarial.portfolio.tasks import run_task

RELEASED = threading.Event()


def stalling(task):
    if task.positions[0]:
        RELEASED.wait(30)
    return run_task(task)


@pytest.mark.parametrize(("lost", "message"), [("scheduler", "was lost"), ("workers", "workers of the cluster")])
def test_the_segments_that_finished_are_kept(monkeypatch, lost, message):
    monkeypatch.setattr(on_dask, "run_task", stalling)
    monkeypatch.setattr(on_dask, "PATIENCE_SECONDS", 3.0)
    table, local = long_table(triangles(8)), {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    RELEASED.clear()
    # Closing the cluster would wait half a minute for its scheduler.
    monkeypatch.setitem(dask.config.config["distributed"]["comm"]["timeouts"], "connect", "2s")
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=2, processes=False, scheduler_kwargs=scheduler, **local) as own:

        def lose(step, done, total):
            if done and lost == "scheduler":
                own.sync(own.scheduler.close)
            elif done:
                own.sync(own.workers[0].close, executor_wait=False)

        try:
            with progress.listening(lose):
                result = reserve_portfolio(table, "segment", method="CHAINLADDER", scheduler=own.scheduler_address)
        finally:
            RELEASED.set()
    alone = reserve_portfolio(table[table.segment < 4], "segment", method="CHAINLADDER")
    assert result.number("reserve") == pytest.approx(alone.number("reserve"))
    assert sorted(result.table("failed")["segment"]) == [4, 5, 6, 7]
    assert any(note.code == "cluster_lost" and message in note for note in result.notes)
