"""A real Dask scheduler and its workers, on loopback ports that they open for the tests."""

import json
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from distributed import Client

from parallel_tomo import __version__
from tests.sweep.runs import POINTS, SHOTS, SMALL, count_rows, rows_of, start_sweep, wait_until

ROOT = Path(__file__).parents[2]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def start_dask(*arguments):
    # Two BLAS threads here, against one in the local workers.
    threads = {**os.environ, "OMP_NUM_THREADS": "2", "OPENBLAS_NUM_THREADS": "2"}
    command = [sys.executable, "-m", "dask", *map(str, arguments), *LOOPBACK]
    return subprocess.Popen(command, env=threads, cwd=ROOT, stderr=subprocess.DEVNULL)


def start_worker(client, folder, *options):
    settings = ["--no-nanny", "--nthreads", 1, "--local-directory", folder]
    return start_dask("worker", client.scheduler.address, *settings, *options)


@pytest.fixture(scope="module")
def connected(tmp_path_factory):
    contact = tmp_path_factory.mktemp("dask") / "scheduler.json"
    scheduler = start_dask("scheduler", "--port", 0, "--scheduler-file", contact)
    try:
        wait_until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        with Client(json.loads(contact.read_text())["address"], set_as_default=False) as client:
            yield client
    finally:
        scheduler.kill()
        scheduler.wait()


@pytest.fixture
def client(connected):
    """The scheduler, once the workers of earlier tests have left it."""
    wait_until(lambda: not connected.nthreads())
    return connected


def disguise(module=None, **packages):
    """A call that makes a scheduler or worker look like another installation, or itself again.

    `module` is what parallel_tomo holds there, or "missing". `packages` are Dask's own reports.
    """

    def apply(dask_scheduler=None, dask_worker=None):
        import sys
        from types import SimpleNamespace

        node = dask_scheduler or dask_worker
        real = sys.modules.pop("parallel_tomo", None)
        real = vars(node).setdefault("real_package", real or __import__("parallel_tomo"))
        stand_in = None if module == "missing" else SimpleNamespace(__version__=module)
        sys.modules["parallel_tomo"] = stand_in if module else real
        report = node.versions()
        report["packages"].update(packages)
        node.handlers["versions"] = lambda packages=None: report

    return apply


MISMATCHES = [
    (disguise("missing"), f"cannot load parallel-tomo {__version__}"),
    (disguise("0.0.1"), f"has parallel-tomo 0.0.1, but this sweep has {__version__}"),
    (disguise(distributed="2023.1.0"), "has Dask 2023.1.0, but this sweep has Dask 20"),
    (disguise(python="3.9.1.final.0"), "has Python 3.9, but this sweep has Python 3.1"),
]


def test_a_scheduler_of_another_installation_is_named(client, cli, tmp_path):
    address, path = client.scheduler.address, tmp_path / "table.csv"
    try:
        for change, cause in MISMATCHES:
            client.run_on_scheduler(change)
            status, _, message = cli("sweep", *SMALL, "--out", path, "--scheduler", address)
            assert (status, path.exists()) == (2, False)
            assert f"the Dask scheduler at {address} {cause}" in message
    finally:
        client.run_on_scheduler(disguise())


def test_a_worker_of_another_installation_is_named_whenever_it_joins(client, cli, tmp_path, owned):
    path = tmp_path / "table.csv"
    sweep = ["sweep", *SMALL, "--out", path, "--scheduler", client.scheduler.address]
    hide = "import sys; sys.modules['parallel_tomo'] = None"

    def join_once_work_is_asked_for():
        wait_until(
            lambda: client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.adaptive_target())
        )
        owned(start_worker(client, tmp_path, "--preload", hide))

    threading.Thread(target=join_once_work_is_asked_for, daemon=True).start()
    status, _, message = cli(*sweep)
    assert (status, count_rows(path)) == (2, 0)
    assert "waiting: the scheduler" in message
    assert "the Dask worker at" in message and MISMATCHES[0][1] in message

    (worker,) = client.nthreads()
    for change, cause in MISMATCHES:
        client.run(change)
        status, _, message = cli(*sweep)
        assert (status, count_rows(path)) == (2, 0)
        assert f"the Dask worker at {worker} {cause}" in message


def test_dask_gives_the_same_rows_though_a_worker_and_the_sweep_are_killed(
    client, tmp_path, owned, unbroken_rows
):
    address, path = client.scheduler.address, tmp_path / "table.csv"
    workers = [owned(start_worker(client, tmp_path)) for _ in range(2)]
    client.wait_for_workers(2, timeout=120)
    sweep = owned(start_sweep(path, "--scheduler", address))
    wait_until(lambda: count_rows(path) > 100)
    sweep.kill()
    sweep.wait()
    wait_until(lambda: not any(client.processing().values()))

    killed_at = count_rows(path)
    sweep = owned(start_sweep(path, "--scheduler", address))
    wait_until(lambda: count_rows(path) > killed_at and all(client.processing().values()))
    workers[0].kill()
    assert count_rows(path) < POINTS * SHOTS
    assert sweep.wait(timeout=120) == 0
    assert len(client.nthreads()) == 1
    assert rows_of(path) == unbroken_rows
