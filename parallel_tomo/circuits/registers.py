"""Where labels live: one binary register for each entry of a Gelfand–Tsetlin pattern."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from parallel_tomo.circuits.blocks import Increment
from parallel_tomo.circuits.synthesis.dense import wire_width
from parallel_tomo.circuits.synthesis.elementary import Qubits
from parallel_tomo.group.diagrams import Diagram
from parallel_tomo.group.gelfand_tsetlin import patterns
from parallel_tomo.numerics.bits import scatter_bits

RowRegisters = tuple[Qubits, ...]
"""The registers of one row. Each holds its entry modulo the register's size."""

PatternRegisters = tuple[RowRegisters, ...]
"""Place k holds the row of length k, for k = 0 … d−1."""


MOST_CARRIES = 32
"""No increment needs more: its counter and its conditions have far fewer bits together."""


@dataclass(frozen=True)
class IrrepRegisters:
    """Where |λ⟩|M⟩|M′⟩ lies. `diagram` holds rows 2 … d of λ, and the others a pattern each."""

    diagram: RowRegisters
    output: PatternRegisters
    reference: PatternRegisters


@dataclass(frozen=True)
class QubitPool:
    """Hands out qubits in |0⟩, and takes back those that have returned to it."""

    lent: Qubits = ()
    """Qubits that are spoken for, but in |0⟩ for now, so that they can serve as carries."""
    _made: list[int] = field(default_factory=list)
    _free: list[int] = field(default_factory=list)

    @property
    def size(self) -> int:
        """The width of the circuit so far."""
        return len(self._made)

    def lending(self, idle: Qubits) -> "QubitPool":
        """A view of this same pool, in which `idle` serve as carries too."""
        return replace(self, lent=(*self.lent, *idle[:MOST_CARRIES]))

    def take(self, count: int) -> Qubits:
        reused = self._free[:count]
        del self._free[:count]
        new = range(self.size, self.size + count - len(reused))
        self._made.extend(new)
        return (*reused, *new)

    def give(self, qubits: Iterable[int]) -> None:
        self._free.extend(qubits)
        self._free.sort()

    @contextmanager
    def borrowing(self, spare: Qubits) -> Iterator[None]:
        """Hand out `spare` too for a while: qubits that are spoken for, but in |0⟩ meanwhile."""
        self.give(spare)
        yield
        for qubit in spare:
            self._free.remove(qubit)

    def wires(self, count: int, dim: int) -> Qubits:
        """The qubits of `count` qudits, side by side."""
        return self.take(count * wire_width(dim))

    def row(self, largest: Iterable[int]) -> RowRegisters:
        return tuple(self.take(value.bit_length()) for value in largest)

    def pattern(self, largest: Diagram) -> PatternRegisters:
        """Registers for the patterns of diagrams whose rows are no longer than `largest`."""
        return tuple(self.row(largest[:level]) for level in range(len(largest)))

    def increment(
        self, register: Qubits, *, ones: Qubits = (), zeros: Qubits = (), largest: int | None
    ) -> Increment:
        """An increment whose carries are borrowed from the pool."""
        # One carry for each partial AND of the conditions and the low bits, but the first and last.
        count = max(len(ones) + len(zeros) + len(register) - 3, 0)
        more = self.take(max(count - len(self.lent), 0))
        self.give(more)
        return Increment(register, ones, zeros, (*self.lent[:count], *more), largest)


def split_wires(qubits: Qubits, dim: int) -> tuple[Qubits, ...]:
    """The register of each qudit."""
    width = wire_width(dim)
    return tuple(qubits[start : start + width] for start in range(0, len(qubits), width))


def flat(*rows: RowRegisters) -> Qubits:
    return tuple(qubit for row in rows for register in row for qubit in register)


def widths(registers: Iterable[Qubits]) -> tuple[int, ...]:
    return tuple(map(len, registers))


def pack(values: Iterable[Any], bits: Iterable[int]) -> Any:
    """The number that registers of so many `bits` spell, lowest first, when they hold `values`.

    The values are ints or arrays, and each is held modulo its register's size.
    """
    code = shift = 0
    for value, width in zip(values, bits, strict=True):
        code = code | value % (1 << width) << shift
        shift += width
    return code


def basis_state(values: Iterable[Any], row: RowRegisters) -> Any:
    """The index in a statevector at which only `row` is set, and holds `values`."""
    return scatter_bits(pack(values, widths(row)), flat(row))


def pattern_states(diagram: Diagram, registers: PatternRegisters) -> np.ndarray:
    """`basis_state` for each pattern of the irrep, in the order of its basis."""
    values = np.array([sum(pattern[1:], ()) for pattern in patterns(diagram)])
    return basis_state(values.T, sum(registers[::-1], ()))


def in_use(row: RowRegisters, largest: Sequence[int]) -> RowRegisters:
    """The low bits, which are all that entries up to `largest` have reached."""
    return tuple(
        register[: most.bit_length()] for register, most in zip(row, largest, strict=False)
    )


def longest_rows(diagrams: Iterable[Diagram]) -> Diagram:
    return tuple(map(max, zip(*diagrams, strict=True)))


def entry_ranges(lowest: Diagram, highest: Diagram, level: int) -> list[int]:
    """How many values each entry of a row of length `level` can take under such diagrams."""
    return [highest[i] - lowest[i + len(lowest) - level] + 1 for i in range(level)]
