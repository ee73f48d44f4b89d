"""The blocks that every circuit is made of.

A block is cheap to make: it computes its table only when it is lowered or simulated. Building,
counting and simulating all start from the same blocks.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from weakref import WeakKeyDictionary

import numpy as np

from parallel_tomo.circuits.synthesis.arithmetic import (
    fourier_readout,
    increment,
    increment_cx_bound,
)
from parallel_tomo.circuits.synthesis.elementary import (
    PAULI_X,
    Elementary,
    OneQubit,
    Piece,
    Qubits,
    count_cx,
    expand_ladders,
    inverted,
    relabelled,
    touched,
)
from parallel_tomo.circuits.synthesis.isometry import Table, isometry_cx_bound, undo_isometry
from parallel_tomo.circuits.synthesis.orthogonal import orthogonal_cx_bound, undo_orthogonal
from parallel_tomo.group.unitaries import dagger


@dataclass(frozen=True)
class Block(ABC):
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

    def cx_bound(self) -> int:
        """An upper bound on the CX count, found without computing a table."""
        return count_cx(self._forward())


def undone(blocks: Sequence[Block]) -> list[Block]:
    return [replace(block, is_inverse=not block.is_inverse) for block in reversed(blocks)]


@dataclass(frozen=True)
class FixedGates(Block):
    """A few elementary gates, as they are."""

    sequence: tuple[Piece, ...]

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


_LOWERED_TABLES: WeakKeyDictionary[Callable[[], Table], dict[tuple[int, int], tuple[Piece, ...]]]
_LOWERED_TABLES = WeakKeyDictionary()
"""A table is lowered once, for all frames and all the blocks that share it, and goes with them."""


@dataclass(frozen=True)
class Isometry(Block):
    """A real isometry on `targets` that depends on the value of `controls`."""

    controls: Qubits
    targets: Qubits
    table: Callable[[], Table]
    keys_per_column: Callable[[], Sequence[int]]
    """Entry c bounds how many values of the controls have more than c inputs. It needs no table."""

    @property
    def qubits(self) -> Qubits:
        return (*self.targets, *self.controls)

    _undo = staticmethod(undo_isometry)

    def _backward(self) -> Iterable[Piece]:
        width, shape = len(self.targets), (len(self.controls), len(self.targets))
        lowered = _LOWERED_TABLES.setdefault(self.table, {})
        if shape not in lowered:
            places = tuple(range(len(self.qubits)))
            lowered[shape] = tuple(self._undo(self.table(), places[width:], places[:width]))
        return relabelled(lowered[shape], self.qubits)

    def _forward(self) -> Iterable[Piece]:
        return inverted(self._backward())

    def pieces(self) -> Iterable[Piece]:
        return self._backward() if self.is_inverse else self._forward()

    def cx_bound(self) -> int:
        counts = [min(keys, 1 << len(self.controls)) for keys in self.keys_per_column()]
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


Part = Block | Oracle | Frame


def acted_on(part: Part) -> Qubits:
    return part.qubits if isinstance(part, Block) else tuple(chain(*part.wires))


def occupied(part: Part) -> Qubits:
    """The qubits that the part's gates touch: those it acts on, and those it borrows."""
    return acted_on(part) + (part.borrowed if isinstance(part, Block) else ())
