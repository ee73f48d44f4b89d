import pytest

from tests.sweep.runs import POINTS, SHOTS, rows_of, start_sweep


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
