"""How much memory a run may take, and the refusal of work that needs more."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

from parallel_tomo.ground.notes import InputError

AMPLITUDE_BYTES = 16
"""A complex number in double precision."""

_USABLE_SHARE = 0.75
"""A choice: the rest is for the interpreter, and for arrays that no estimate counts."""

_LIBRARY_BYTES = 2**30
"""The address space that NumPy, SciPy and Qiskit map before any work starts, roughly."""

_LEAST_ADDRESS_SHARE = 0.25
"""What is still tried under a cap on address space so low that the libraries might fill it."""

_ASSUMED_BYTES = 8 * 2**30
"""A small laptop's memory, for a system that does not tell its own."""

_CGROUP_LIMIT_FILES = {
    "": ("sys/fs/cgroup", "memory.max"),
    "memory": ("sys/fs/cgroup/memory", "memory.limit_in_bytes"),
}
"""Each controller's usual mount and its file, from cgroups(7). Version 2's has no name."""

_BYTE_UNITS = ("bytes", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB")


def memory_budget() -> int:
    """Bytes that one run may allocate: three quarters of what this process can get."""
    ceiling = _machine_bytes()
    if sys.platform != "win32":
        import resource

        cap = resource.getrlimit(resource.RLIMIT_AS)[0]
        if cap != resource.RLIM_INFINITY:
            ceiling = min(ceiling, max(cap - _LIBRARY_BYTES, int(cap * _LEAST_ADDRESS_SHARE)))
    return int(ceiling * _USABLE_SHARE)


@cache
def _machine_bytes(root: Path = Path("/")) -> int:
    """The machine's memory, or the part that a container or batch job has. It is read once."""
    return min([_physical_bytes() or _ASSUMED_BYTES, *_cgroup_limits(root)])


def _physical_bytes() -> int | None:
    if sys.platform == "win32":
        # MEMORYSTATUSEX is eight 64-bit words. It starts with its own size; word 1 is the memory.
        status = (ctypes.c_uint64 * 8)()
        status[0] = ctypes.sizeof(status)
        return status[1] if ctypes.windll.kernel32.GlobalMemoryStatusEx(status) else None
    with suppress(ValueError, OSError):
        if (pages := os.sysconf("SC_PHYS_PAGES")) > 0:
            return pages * os.sysconf("SC_PAGE_SIZE")
    return None


def _cgroup_limits(root: Path) -> Iterator[int]:
    """The limits of this process's control group and of its ancestors, which all bind it.

    Slurm limits a job's group and runs each task some levels below. A container often sees its
    own group at the top of the mount, whatever path it is told.
    """
    groups = {}
    with suppress(OSError):
        for line in os.fsdecode((root / "proc/self/cgroup").read_bytes()).splitlines():
            controllers, _, path = line.partition(":")[2].partition(":")
            groups.update(dict.fromkeys(controllers.split(","), path))
    for controller, (mount, limit_file) in _CGROUP_LIMIT_FILES.items():
        own = PurePosixPath(groups.get(controller, "").lstrip("/"))
        for group in (own, *own.parents):
            with suppress(OSError, ValueError):  # no such file, or the word "max"
                yield int((root / mount / group / limit_file).read_text())


def format_bytes(size: int) -> str:
    power = max(size.bit_length() - 1, 0) // 10
    if power >= len(_BYTE_UNITS):
        return f"2^{size.bit_length() - 1} bytes"
    return f"{size / 1024**power:.4g} {_BYTE_UNITS[power]}"


def require_memory(size: int, what: str, advice: str) -> None:
    """Refuse work that needs `size` bytes when that is more than the budget."""
    budget = memory_budget()
    if size > budget:
        raise InputError(
            f"{what} needs {format_bytes(size)} of memory, and {format_bytes(budget)} "
            f"is available. {advice}"
        )
