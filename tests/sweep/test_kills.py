"""Real processes, killed for real."""

import json
import os
import signal

import psutil
import pytest

from tests.sweep.runs import GRID, POINTS, SHOTS, count_rows, rows_of, start_sweep, wait_until


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def workers_of(sweep):
    children = psutil.Process(sweep.pid).children()
    return [child for child in children if "--multiprocessing-fork" in child.cmdline()]


@pytest.mark.parametrize("workers", [1, 2])
def test_a_killed_sweep_resumes_to_the_unbroken_rows(workers, tmp_path, cli, owned, unbroken_rows):
    path = tmp_path / "table.csv"
    threads = {**os.environ, "OMP_NUM_THREADS": "4", "OPENBLAS_NUM_THREADS": "4"}
    sweep = owned(start_sweep(path, "--workers", workers, env=threads))
    wait_until(lambda: count_rows(path) > 900)
    sweep.send_signal(signal.SIGSTOP)
    children = workers_of(sweep)
    assert [child.environ()["OPENBLAS_NUM_THREADS"] for child in children] == ["1"] * workers

    again = ["sweep", *GRID, "--shots", SHOTS, "--out", path, "--workers", workers, "--json"]
    before = path.read_bytes()
    status, _, message = cli(*again)
    assert (status, path.read_bytes()) == (2, before)
    assert "another sweep" in message

    sweep.kill()
    sweep.wait()
    wait_until(lambda: all(map(is_gone, children)), seconds=30)
    path.write_bytes(before[:-17])
    kept = count_rows(path)
    assert kept < POINTS * SHOTS
    status, output, _ = cli(*again)
    assert (status, json.loads(output)["added"]) == (0, POINTS * SHOTS - kept)
    assert path.read_bytes().startswith(before[: before.rindex(b"\n", 0, -17)])
    assert rows_of(path) == unbroken_rows


@pytest.mark.parametrize(
    ("stop", "status", "message"),
    [
        (lambda sweep: os.killpg(sweep.pid, signal.SIGINT), 130, "interrupted"),
        (lambda sweep: workers_of(sweep)[0].kill(), 2, "a worker died"),
    ],
)
def test_a_stopped_sweep_says_why_and_keeps_whole_rows(stop, status, message, tmp_path, owned):
    path = tmp_path / "table.csv"
    sweep = owned(
        start_sweep(
            path,
            *("--workers", 1),
            shots=10**6,
            start_new_session=True,
            # A test run in the background would hand down an ignored Ctrl-C.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
    )
    wait_until(lambda: count_rows(path) > 0)
    stop(sweep)
    errors = sweep.communicate(timeout=60)[1]
    assert sweep.returncode == status
    assert message in errors and "Traceback" not in errors
    assert path.read_bytes().endswith(b",1\n")
