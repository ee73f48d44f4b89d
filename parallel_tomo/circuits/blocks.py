"""The blocks that every circuit is made of.

A block is a value: hashable, picklable and cheap to make. It computes its table only when it is
lowered or simulated. Building, counting and simulating all start from the same blocks.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain

import numpy as np

from parallel_tomo.circuits.synthesis.arithmetic import (
    fourier_readout,
    increment,
    increment_cx_bound,
)
from parallel_tomo.circuits.synthesis.elementary import (
    PAULI_X,
    Elementary,
    Ladder,
    OneQubit,
    Piece,
    Qubits,
    count_cx,
    expand_ladders,
    inverted,
    relabelled,
    touched,
)
from parallel_tomo.circuits.synthesis.isometry import isometry_cx_bound, undo_isometry
from parallel_tomo.circuits.synthesis.orthogonal import orthogonal_cx_bound, undo_orthogonal
from parallel_tomo.circuits.tables import LazyTable
from parallel_tomo.circuits.value import Value
from parallel_tomo.group.unitaries import dagger


@dataclass(frozen=True)
class Block(Value, ABC):
    is_inverse: bool = field(default=False, kw_only=True)

    @property
    @abstractmethod
    def qubits(self) -> Qubits:
        """The qubits that the block acts on, without those it only borrows."""

    @abstractmethod
    def _forward(self) -> Iterable[Piece]: ...

    @property
    def borrowed(self) -> Qubits:
        return ()

    def pieces(self) -> Iterable[Piece]:
        return inverted(self._forward()) if self.is_inverse else self._forward()

    def gates(self) -> Iterable[Elementary]:
        return expand_ladders(self.pieces())

    @cached_property
    def cx_count(self) -> int:
        """The CX among the block's real gates."""
        return count_cx(self._forward())

    def cx_bound(self) -> int:
        """An upper bound on `cx_count`, found without computing a table."""
        return self.cx_count


def undone(blocks: Sequence[Block]) -> list[Block]:
    return [replace(block, is_inverse=not block.is_inverse) for block in reversed(blocks)]


@dataclass(frozen=True)
class FixedGates(Block):
    """A few elementary gates, as they are."""

    sequence: tuple[Piece, ...]

    def __post_init__(self) -> None:
        # A ladder holds arrays, which can be neither hashed nor compared.
        if Ladder in map(type, self.sequence):
            object.__setattr__(self, "sequence", tuple(expand_ladders(self.sequence)))

    @property
    def qubits(self) -> Qubits:
        return tuple(sorted({qubit for gate in self.sequence for qubit in touched(gate)}))

    def _forward(self) -> Iterable[Piece]:
        return self.sequence


@dataclass(frozen=True)
class Increment(Block):
    """Add one to `counter`, modulo its size, if `ones` are all 1 and `zeros` are all 0."""

    counter: Qubits
    ones: Qubits
    zeros: Qubits
    carries: Qubits
    largest: int | None
    """The largest value that the counter holds beforehand, if that is known."""

    @property
    def qubits(self) -> Qubits:
        return (*self.ones, *self.zeros, *self.counter)

    @property
    def borrowed(self) -> Qubits:
        return self.carries

    def _forward(self) -> Iterator[Elementary]:
        flips = [OneQubit(qubit, PAULI_X) for qubit in self.zeros]
        yield from flips
        yield from increment((*self.ones, *self.zeros), self.counter, self.carries, self.largest)
        yield from flips

    def cx_bound(self) -> int:
        return increment_cx_bound(len(self.ones) + len(self.zeros), len(self.counter))


@dataclass(frozen=True)
class Isometry(Block):
    """A real isometry on `targets` that depends on the value of `controls`."""

    controls: Qubits
    targets: Qubits
    table: LazyTable

    @property
    def qubits(self) -> Qubits:
        return (*self.targets, *self.controls)

    _undo = staticmethod(undo_isometry)

    @property
    def _lowered(self) -> tuple[Piece, ...]:
        return self.table.lowered(self._undo, len(self.controls), len(self.targets))

    def _backward(self) -> Iterable[Piece]:
        return relabelled(self._lowered, self.qubits)

    def _forward(self) -> Iterable[Piece]:
        return inverted(self._backward())

    def pieces(self) -> Iterable[Piece]:
        return self._backward() if self.is_inverse else self._forward()

    @cached_property
    def cx_count(self) -> int:
        return count_cx(self._lowered)

    def cx_bound(self) -> int:
        counts = [min(keys, 1 << len(self.controls)) for keys in self.table.keys_per_column]
        return isometry_cx_bound(len(self.controls), len(self.targets), counts)


@dataclass(frozen=True)
class Orthogonal(Isometry):
    """An isometry whose table is a square matrix on the lowest states, for every key."""

    _undo = staticmethod(undo_orthogonal)

    def cx_bound(self) -> int:
        return orthogonal_cx_bound(len(self.controls), len(self.targets))


def fourier(register: Qubits) -> Block:
    return FixedGates(tuple(fourier_readout(register)))


@dataclass(frozen=True)
class Oracle:
    """The black box on each of `wires` at once. Nothing else depends on the gate."""

    wires: tuple[Qubits, ...]


@dataclass(frozen=True)
class Frame:
    """A gate that depends on the random frame, on each of `wires`. By default it is V†."""

    wires: tuple[Qubits, ...]
    gate: Callable[[np.ndarray], np.ndarray] = dagger
    """From the frame to the gate. A function of a module, so that the part can be pickled."""


Part = Block | Oracle | Frame


def acted_on(part: Part) -> Qubits:
    return part.qubits if isinstance(part, Block) else tuple(chain(*part.wires))


def occupied(part: Part) -> Qubits:
    """The qubits that the part's gates touch: those it acts on, and those it borrows."""
    return acted_on(part) + (part.borrowed if isinstance(part, Block) else ())
