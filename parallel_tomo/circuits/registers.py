"""Where labels live: one binary register for each entry of a Gelfand–Tsetlin pattern."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from parallel_tomo.circuits.blocks import Increment
from parallel_tomo.circuits.synthesis.elementary import Qubits
from parallel_tomo.group.diagrams import Diagram
from parallel_tomo.group.gelfand_tsetlin import patterns

Row = tuple[Qubits, ...]
"""The registers of one row. Each holds its entry modulo the register's size."""

PatternRegisters = tuple[Row, ...]
"""Place k holds the row of length k, for k = 0 … d−1."""


class Pool:
    """Hands out qubits in |0⟩, and takes back those that have returned to it."""

    def __init__(self, first: int = 0) -> None:
        self.size = first
        self._free: list[int] = []
        self.idle: Qubits = ()
        """Qubits that are spoken for, but in |0⟩ for now, so that they can serve as carries."""

    def take(self, count: int) -> Qubits:
        reused, self._free = self._free[:count], self._free[count:]
        start = self.size
        self.size += count - len(reused)
        return (*reused, *range(start, self.size))

    def give(self, qubits: Iterable[int]) -> None:
        self._free = sorted([*self._free, *qubits])

    def row(self, largest: Iterable[int]) -> Row:
        return tuple(self.take(value.bit_length()) for value in largest)

    def pattern(self, largest: Diagram) -> PatternRegisters:
        """Registers for the patterns of diagrams whose rows are no longer than `largest`."""
        return tuple(self.row(largest[:level]) for level in range(len(largest)))

    def increment(
        self, register: Qubits, *, ones: Qubits = (), zeros: Qubits = (), largest: int | None
    ) -> Increment:
        """An increment whose carries are borrowed from the pool."""
        count = max(len(ones) + len(zeros) + len(register) - 3, 0)
        more = self.take(max(count - len(self.idle), 0))
        self.give(more)
        return Increment(register, ones, zeros, (*self.idle[:count], *more), largest)


def flat(*rows: Row) -> Qubits:
    return tuple(qubit for row in rows for register in row for qubit in register)


def pack(values: Iterable[Any], row: Row) -> Any:
    """The number that `flat(row)` holds when its registers hold `values`, ints or arrays."""
    code = shift = 0
    for value, register in zip(values, row, strict=True):
        code = code | value % (1 << len(register)) << shift
        shift += len(register)
    return code


def basis_state(values: Iterable[Any], row: Row) -> Any:
    """The index in a statevector at which only `row` is set, and holds `values`."""
    code = pack(values, row)
    return sum(((code >> place & 1) << qubit for place, qubit in enumerate(flat(row))), 0 * code)


def pattern_states(diagram: Diagram, registers: PatternRegisters) -> np.ndarray:
    """`basis_state` for each pattern of the irrep, in the order of its basis."""
    values = np.array([sum(pattern[1:], ()) for pattern in patterns(diagram)])
    return basis_state(values.T, sum(registers[::-1], ()))


def in_use(row: Row, largest: Sequence[int]) -> Row:
    """The low bits, which are all that entries up to `largest` have reached."""
    return tuple(
        register[: most.bit_length()] for register, most in zip(row, largest, strict=False)
    )


def longest_rows(diagrams: Iterable[Diagram]) -> Diagram:
    return tuple(map(max, zip(*diagrams, strict=True)))


def entry_ranges(lowest: Diagram, highest: Diagram, level: int) -> list[int]:
    """How many values each entry of a row of length `level` can take under such diagrams."""
    return [highest[i] - lowest[i + len(lowest) - level] + 1 for i in range(level)]
