"""Binary numbers whose bits lie scattered in a larger one, as a register's do in a bitstring."""

from collections.abc import Iterable
from typing import TypeVar

import numpy as np

Integers = TypeVar("Integers", int, np.ndarray)


def gather_bits(states: Integers, places: Iterable[int]) -> Integers:
    """The number that the bits at `places` spell, lowest first."""
    number = 0 * states
    for bit, place in enumerate(places):
        number = number | (states >> place & 1) << bit
    return number


def scatter_bits(number: Integers, places: Iterable[int]) -> Integers:
    """The state whose bits at `places` spell `number`, and whose other bits are zero."""
    state = 0 * number
    for bit, place in enumerate(places):
        state = state | (number >> bit & 1) << place
    return state
