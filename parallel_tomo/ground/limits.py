"""Limits that several folders share, and the checks on arguments that enforce them."""

from collections.abc import Sequence
from numbers import Integral, Real
from typing import TypeVar

from parallel_tomo.ground.notes import InputError

Choice = TypeVar("Choice", bound=str)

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
