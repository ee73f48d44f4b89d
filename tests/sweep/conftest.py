from concurrent.futures import Executor, Future
from contextlib import nullcontext

import pytest

from parallel_tomo.sweep import pools, run
from tests.sweep.runs import POINTS, SHOTS, rows_of, start_sweep


class InProcess(Executor):
    def submit(self, function, *arguments):
        future = Future()
        try:
            future.set_result(function(*arguments))
        except Exception as error:
            future.set_exception(error)
        return future


@pytest.fixture
def no_worker_processes(monkeypatch):
    """Spares each test the start of an interpreter; test_kills.py runs the real workers."""
    monkeypatch.setattr(
        run, "local_pool", lambda workers: nullcontext(pools.Pool(InProcess(), lambda: workers))
    )


@pytest.fixture(scope="session")
def unbroken_rows(tmp_path_factory):
    path = tmp_path_factory.mktemp("unbroken") / "table.csv"
    assert start_sweep(path, "--workers", 1).wait() == 0
    rows = rows_of(path)
    assert len(set(rows)) == POINTS * SHOTS
    return rows


@pytest.fixture
def owned():
    """Hand over a process, and it is killed when the test ends."""
    processes = []
    yield lambda process: processes.append(process) or process
    for process in processes:
        process.kill()
        process.wait()
