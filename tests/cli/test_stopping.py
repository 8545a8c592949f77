"""Progress on a terminal, and what a signal leaves behind."""

import io
import os
import signal
import subprocess
import sys
import time

import pytest
from click.testing import CliRunner

from tests.portfolio.test_portfolio import long_table, triangles
from xl_actuarial.cli import progress as terminal
from xl_actuarial.cli.main import main
from xl_actuarial.core import progress
from xl_actuarial.core.messages import msg


class Screen(io.StringIO):
    def isatty(self):
        return True

    def lines(self):
        shown = []
        for line in self.getvalue().split("\n"):
            text = ""
            for part in line.split("\r"):
                text = part + text[len(part) :]
            shown.append(text.rstrip())
        return shown


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_the_line_gives_way_to_the_output(monkeypatch):
    screen = Screen()
    monkeypatch.setattr(terminal, "QUIET_SECONDS", 0)
    monkeypatch.setattr(sys, "stdout", screen)
    monkeypatch.setattr(sys, "stderr", screen)
    with terminal.showing_progress(lambda: "fr"):
        progress.report(msg("Reserving segments"), 1, 4)
        wait_until(lambda: "Provisionnement des segments, 25" in screen.getvalue())
        print("Total")
        wait_until(lambda: screen.lines()[-1])
    assert screen.lines() == ["Total", ""]


def test_a_missing_folder_is_found_before_the_input_is_read(tmp_path):
    result = CliRunner().invoke(main, ["reserve", "absent.csv", "-o", str(tmp_path / "no" / "report.xlsx")])
    assert "The folder" in result.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="Reads the processes of a group from /proc.")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_no_file_and_no_process(tmp_path, number):
    import duckdb

    duckdb.from_df(long_table(triangles(2000))).write_parquet(str(tmp_path / "long.parquet"))
    (scratch := tmp_path / "scratch").mkdir()
    arguments = "portfolio long.parquet --by segment --method BOOTSTRAP --workers 2 --options draws=50000 -o out.xlsx"
    process = subprocess.Popen(
        [sys.executable, "-m", "xl_actuarial", *arguments.split()],
        cwd=tmp_path,
        env={**os.environ, "TMPDIR": str(scratch)},
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )

    def children():
        with open(f"/proc/{process.pid}/task/{process.pid}/children") as file:
            return file.read().split()

    try:
        wait_until(lambda: len(children()) >= 3)  # Two workers, and the tracker of their locks.
        assert list(scratch.iterdir())
        # A terminal sends Ctrl+C to the whole group.
        (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)
        # The pipe ends only when every process that inherited it has.
        assert process.communicate(timeout=30)[1] == "Stopped. No file was left half written.\n"
    finally:
        process.kill()
    assert process.returncode == (1 if number == signal.SIGINT else 128 + number)
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["long.parquet", "scratch"]
