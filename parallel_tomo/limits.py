"""Limits that several folders share, and the checks on arguments that enforce them."""

import ctypes
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from numbers import Integral, Real
from pathlib import Path, PurePosixPath
from typing import TypeVar

from parallel_tomo.reporting import InputError

Choice = TypeVar("Choice", bound=str)

AMPLITUDE_BYTES = 16
"""A complex number in double precision."""

MAX_DIM = 256
"""Eight qubits. An exact outcome takes seconds at d = 128, and its cost grows at least as d³."""

MAX_QUERIES = 10**12
"""Errors fall as 1/n, so at this n an angle in double precision still holds four digits of one."""

MAX_SHOTS = 10**7
"""Every outcome is kept, and this many take 640 MB for a qubit."""

MAX_LISTED_DIAGRAMS = 500_000
"""A choice: a dictionary of this many diagrams and their amplitudes takes about 100 MB."""

_LONGEST_SHOWN = 10**30
"""A number from here on would fill a line of a message."""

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


def whole_number(name: str, value: object, *, least: int, most: int) -> int:
    """Return `value` as an int, or say why it is not one in [least, most]."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    number = int(value)
    if number < least:
        raise InputError(f"{name} must be at least {least}, not {number}")
    if number > most:
        shown = f"{number:,}" if number < _LONGEST_SHOWN else "the value given"
        raise InputError(f"{name} is limited to {most:,}; {shown} is too large")
    return number


def checked_dim(dim: object) -> int:
    return whole_number("dim", dim, least=2, most=MAX_DIM)


def checked_queries(queries: object) -> int:
    return whole_number("queries", queries, least=1, most=MAX_QUERIES)


def checked_shots(shots: object) -> int:
    return whole_number("shots", shots, least=1, most=MAX_SHOTS)


def open_fraction(name: str, value: object) -> float:
    """Return `value` as a float, or say why it is not strictly between 0 and 1."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < 1:
        raise InputError(f"{name} must be a number strictly between 0 and 1, not {value!r}")
    return float(value)


def one_of(name: str, value: object, choices: Sequence[Choice]) -> Choice:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}; not {value!r}")
    return choices[choices.index(value)]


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
