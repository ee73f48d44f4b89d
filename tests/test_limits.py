"""The memory budget, on mock systems."""

import ctypes
import os
import struct
import sys
from functools import partial
from types import SimpleNamespace

import pytest

from parallel_tomo.ground import memory

resource = pytest.importorskip("resource")

GIB = 2**30
NO_V1_LIMIT = 2**63 - 4096
V1, V2 = "sys/fs/cgroup/memory", "sys/fs/cgroup"


@pytest.fixture
def system(tmp_path, monkeypatch):
    """A machine of 64 GiB, whose files are those handed to this fixture."""
    sizes = {"SC_PAGE_SIZE": 4096, "SC_PHYS_PAGES": 64 * GIB // 4096}
    monkeypatch.setattr(os, "sysconf", sizes.__getitem__)
    monkeypatch.setattr(resource, "getrlimit", lambda which: (resource.RLIM_INFINITY,) * 2)
    monkeypatch.setattr(memory, "_machine_bytes", partial(memory._machine_bytes, tmp_path))

    def write(files):
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{content}\n")

    return write


SYSTEMS = {
    "Slurm, version 2": {
        "proc/self/cgroup": "0::/slurm/job_7/step_0/task_0",
        f"{V2}/slurm/memory.max": 32 * GIB,
        f"{V2}/slurm/job_7/memory.max": 4 * GIB,
        f"{V2}/slurm/job_7/step_0/memory.max": 8 * GIB,
        f"{V2}/slurm/job_7/step_0/task_0/memory.max": "max",
        f"{V2}/slurm/job_8/memory.max": GIB,
    },
    "Slurm, version 1": {
        "proc/self/cgroup": "5:cpu,cpuacct:/other\n4:memory:/slurm/job_7/step_0\n0::/",
        f"{V1}/memory.limit_in_bytes": NO_V1_LIMIT,
        f"{V1}/slurm/job_7/memory.limit_in_bytes": 4 * GIB,
        f"{V1}/slurm/job_7/step_0/memory.limit_in_bytes": NO_V1_LIMIT,
        f"{V1}/other/memory.limit_in_bytes": GIB,
    },
    "a group with a colon in its name": {
        "proc/self/cgroup": "0::/pods.slice:runtime:1",
        f"{V2}/pods.slice:runtime:1/memory.max": 4 * GIB,
    },
    "a container, version 2": {"proc/self/cgroup": "0::/", f"{V2}/memory.max": 4 * GIB},
    "a container that is told the host's path": {
        "proc/self/cgroup": "4:hugetlb,memory:/docker/abc",
        f"{V1}/memory.limit_in_bytes": 4 * GIB,
    },
    "no /proc": {f"{V2}/memory.max": 4 * GIB},
}


@pytest.mark.parametrize("name", SYSTEMS)
def test_the_tightest_group_above_the_process_sets_the_budget(name, system):
    system(SYSTEMS[name])
    assert memory.memory_budget() == 3 * GIB
    with pytest.raises(ValueError, match="needs 5 GiB of memory, and 3 GiB is available"):
        memory.require_memory(5 * GIB, "this", "Ask for less.")


@pytest.mark.parametrize(
    "files", [{}, {"proc/self/cgroup": "garbage", f"{V1}/memory.limit_in_bytes": NO_V1_LIMIT}]
)
def test_without_a_limit_as_on_macos_the_budget_is_the_machines(files, system):
    system(files)
    assert memory.memory_budget() == 48 * GIB


def test_files_are_read_once_and_the_address_space_each_time(system, monkeypatch):
    system({f"{V2}/memory.max": 8 * GIB})
    assert memory.memory_budget() == 6 * GIB
    system({f"{V2}/memory.max": GIB})
    assert memory.memory_budget() == 6 * GIB
    for cap, budget in [(5 * GIB, 3 * GIB), (GIB, 3 * GIB // 16)]:
        monkeypatch.setattr(resource, "getrlimit", lambda which, cap=cap: (cap, cap))
        assert memory.memory_budget() == budget


@pytest.mark.parametrize(("answers", "budget"), [(True, 24 * GIB), (False, 6 * GIB)])
def test_windows_is_asked_for_its_memory(answers, budget, system, monkeypatch):
    def global_memory_status(status):
        layout = "=II7Q"  # MEMORYSTATUSEX: its length, the load, the total memory, and six more
        length = struct.unpack(layout, status)[0]
        struct.pack_into(layout, status, 0, length, 50, 32 * GIB, *[GIB] * 6)
        return answers and length == struct.calcsize(layout)

    kernel32 = SimpleNamespace(GlobalMemoryStatusEx=global_memory_status)
    with monkeypatch.context() as patch:
        patch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel32), raising=False)
        patch.setattr(sys, "platform", "win32")
        found = memory.memory_budget()
    assert found == budget
