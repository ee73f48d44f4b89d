"""Limits that several folders share, and the checks on arguments that enforce them."""

import os
from collections.abc import Sequence
from numbers import Integral, Real
from pathlib import Path
from typing import TypeVar

from parallel_tomo.reporting import InputError

Choice = TypeVar("Choice", bound=str)

AMPLITUDE_BYTES = 16
"""A complex number in double precision."""

MAX_DIM = 256
MAX_QUERIES = 10**12
MAX_SHOTS = 10**7
MAX_LISTED_DIAGRAMS = 500_000


def whole_number(name: str, value: object, *, least: int, most: int) -> int:
    """Return `value` as an int, or say why it is not one in [least, most]."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    number = int(value)
    if number < least:
        raise InputError(f"{name} must be at least {least}, not {number}")
    if number > most:
        shown = f"{number:,}" if number < 10**30 else "the value given"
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
    ceilings = []
    try:
        import resource

        ceilings.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
        address_space = resource.getrlimit(resource.RLIMIT_AS)[0]
        if address_space != resource.RLIM_INFINITY:
            # The libraries map about a gibibyte before any work starts.
            ceilings.append(max(address_space - 2**30, address_space // 4))
    except (ImportError, ValueError, OSError):
        ceilings.append(8 * 2**30)
    for cgroup_file in ("memory.max", "memory/memory.limit_in_bytes"):
        try:
            ceilings.append(int(Path("/sys/fs/cgroup", cgroup_file).read_text()))
        except (OSError, ValueError):
            continue
    return min(ceilings) * 3 // 4


def format_bytes(size: int) -> str:
    if size >= 2**70:
        return f"2^{size.bit_length() - 1} bytes"
    power = max(size.bit_length() - 1, 0) // 10
    unit = ("bytes", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB")[power]
    return f"{size / 1024**power:.4g} {unit}"


def require_memory(size: int, what: str, advice: str) -> None:
    """Refuse work that needs `size` bytes when that is more than the budget."""
    budget = memory_budget()
    if size > budget:
        raise InputError(
            f"{what} needs {format_bytes(size)} of memory, and {format_bytes(budget)} "
            f"is available. {advice}"
        )
