"""Segments on Aer's statevector, for one state or for many side by side.

Aer applies every block: a table as one matrix, and an increment as multi-controlled X gates. NumPy
computes those matrices, and between Aer's runs it only copies amplitudes.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import groupby

import numpy as np
from qiskit import QuantumCircuit

from parallel_tomo.circuits.blocks import Frame, Part
from parallel_tomo.circuits.design import Design
from parallel_tomo.circuits.registers import basis_state, pattern_states
from parallel_tomo.engines.aer.native import (
    NativeCircuit,
    check_nothing_lost,
    index_width,
    isometry_matrices,
    run_circuits,
)
from parallel_tomo.engines.aer.segments import RUN_QUBITS, Segment, cut, wire_by_wire
from parallel_tomo.engines.aer.supports import Support, all_settings, mask_of
from parallel_tomo.ground.memory import AMPLITUDE_BYTES, require_memory
from parallel_tomo.ground.progress import Advance, progress
from parallel_tomo.group.diagrams import Diagram
from parallel_tomo.numerics.bits import gather_bits
from parallel_tomo.povm.from_state import IrrepState

_MOST_TABLE_ENTRIES = 2**19
"""In one run of a lookup."""


def evolved(vector: np.ndarray, gates: QuantumCircuit) -> np.ndarray:
    """One Aer run. The vector's lowest qubits are those of `gates`, and any others an index."""
    circuit = NativeCircuit(range(index_width(vector.size)), vector.ravel()).circuit
    circuit.compose(gates, range(gates.num_qubits), inplace=True, copy=False)
    circuit.save_statevector()
    return np.asarray(run_circuits([circuit])[0]["statevector"].data).reshape(vector.shape)


class _Addresses:
    """Where the amplitudes of a support lie in a state, and where among a segment's rows."""

    def __init__(self, support: Support, segment: Segment) -> None:
        rows = np.searchsorted(segment.rows, support.listed & ~mask_of(segment.qubits))
        self._order = np.argsort(rows, kind="stable")
        self._rows = rows[self._order]
        self._settings = gather_bits(support.listed[self._order], segment.qubits)
        self._shift = len(support.free)
        active = [qubit for qubit in support.free if qubit in segment.qubits]
        self._active_settings = all_settings(map(segment.qubits.index, active))
        self._active_places = all_settings(map(support.free.index, active))
        self._idle_places = all_settings(map(support.free.index, segment.idle))

    def of(self, rows: slice, idle: slice) -> tuple[tuple[np.ndarray, np.ndarray], np.ndarray]:
        """For some rows and some settings of the idle qubits: (row, setting), and the places."""
        chosen = slice(*np.searchsorted(self._rows, [rows.start, rows.stop]))
        row = self._rows[chosen, None] - rows.start
        setting = self._settings[chosen, None] | self._active_settings
        places = self._order[chosen, None] << self._shift | self._active_places
        return (row, setting), places[..., None] | self._idle_places[idle]


class SegmentRunner:
    """Applies one segment to states that stand side by side, as the columns of an array.

    In an Aer run the qubits are, from the lowest: the column, as many idle qubits as there is room
    for, the segment's own qubits, and an index over as many rows as there is room for.
    """

    def __init__(self, segment: Segment, unitary: np.ndarray) -> None:
        self.segment = segment
        self._unitary = unitary
        self._before = _Addresses(segment.before, segment)
        self._after = _Addresses(segment.after, segment)

    def apply(self, states: np.ndarray, undo: np.ndarray | None, advance: Advance) -> np.ndarray:
        """`undo` holds each column's V†. `advance` is called with 0 after each run."""
        segment, count = self.segment, states.shape[1]
        size = AMPLITUDE_BYTES * (states.size + segment.after.size * count)
        require_memory(size, "simulating this circuit", "Use fewer queries.")
        width, column_width = len(segment.qubits), index_width(count)
        room = max(RUN_QUBITS - width - column_width, 0)
        idle_width = min(len(segment.idle), room)
        most_rows, some_idle = 1 << room - idle_width, 1 << idle_width
        if segment.is_lookup:  # each row brings a matrix, which can outweigh its amplitudes
            most_rows = min(most_rows, max(_MOST_TABLE_ENTRIES >> 2 * width, 1))
        lowest = column_width + idle_width
        shared = None if segment.is_lookup else self._gates(undo, lowest)

        result = np.empty((segment.after.size, count), dtype=complex)
        for first in range(0, len(segment.rows), most_rows):
            rows = slice(first, min(first + most_rows, len(segment.rows)))
            row_width = index_width(rows.stop - first)
            gates = self._lookup(rows, lowest) if shared is None else shared
            for first_idle in range(0, 1 << len(segment.idle), some_idle):
                idle = slice(first_idle, first_idle + some_idle)
                shape = (1 << row_width, 1 << width, some_idle, 1 << column_width)
                vector = np.zeros(shape, dtype=complex)
                cells, places = self._before.of(rows, idle)
                vector[..., :count][cells] = states[places]
                cells, places = self._after.of(rows, idle)
                result[places] = evolved(vector, gates)[..., :count][cells]
                advance(0)
        check_nothing_lost(result, count)
        return result

    @cached_property
    def _shared(self) -> list[Frame | NativeCircuit]:
        """The frames, and between them the gates that are the same for all columns."""
        pieces: list[Frame | NativeCircuit] = []
        for is_frame, group in groupby(self.segment.parts, lambda part: isinstance(part, Frame)):
            if is_frame:
                pieces += [part for part in group if isinstance(part, Frame)]
            else:
                pieces.append(native := NativeCircuit(self.segment.qubits))
                native.add((part for part in group if not isinstance(part, Frame)), self._unitary)
        return pieces

    def _gates(self, undo: np.ndarray | None, lowest: int) -> QuantumCircuit:
        """The segment on the qubits from `lowest` up."""
        places = {qubit: lowest + place for place, qubit in enumerate(self.segment.qubits)}
        gates = NativeCircuit(range(lowest + len(places)))
        for piece in self._shared:
            if isinstance(piece, NativeCircuit):
                gates.circuit.compose(
                    piece.circuit, list(places.values()), inplace=True, copy=False
                )
                continue
            assert undo is not None
            column = range(index_width(len(undo)))
            for wire in piece.wires:
                gates.add_multiplexer(undo, [places[qubit] for qubit in wire], column)
        return gates.circuit

    @cached_property
    def _table(self) -> tuple[np.ndarray, np.ndarray]:
        """A lookup's matrices, and the number of each row's."""
        (block,) = self.segment.tables
        keys, key_of = np.unique(
            gather_bits(self.segment.rows, block.controls), return_inverse=True
        )
        return isometry_matrices(block, keys), key_of

    def _lookup(self, rows: slice, lowest: int) -> QuantumCircuit:
        """Each row's matrix, on the qubits from `lowest` up."""
        matrices, key_of = self._table
        index = lowest + len(self.segment.qubits)
        end = index + index_width(rows.stop - rows.start)
        gates = NativeCircuit(range(end))
        gates.add_multiplexer(matrices[key_of[rows]], range(lowest, index), range(index, end))
        return gates.circuit


def shared_state(parts: Sequence[Part], unitary: np.ndarray) -> tuple[Support, np.ndarray]:
    """What parts without a frame make of |0⟩, which is the same for all shots."""
    parts = wire_by_wire(parts)
    support, state = Support.of([0]), np.ones((1, 1), dtype=complex)
    with progress("Simulating", len(parts)) as advance:
        for segment in cut(parts, support):
            state = SegmentRunner(segment, unitary).apply(state, None, advance)
            support = segment.after
            advance(len(segment.parts))
    return support, state[:, 0]


def irrep_states(design: Design) -> dict[Diagram, np.ndarray]:
    """The basis state of each |λ⟩|M⟩|M′⟩, output pattern by reference pattern."""
    irreps = design.irreps
    assert irreps is not None
    return {
        diagram: basis_state(diagram[1:], irreps.diagram)
        + pattern_states(diagram, irreps.output)[:, None]
        + pattern_states(diagram, irreps.reference)
        for diagram in design.probe.amplitudes()
    }


def decoded_state(design: Design, unitary: np.ndarray) -> IrrepState:
    """The state just before the measurement, with no frame."""
    parts = [part for _, part in design.before_measurement if not isinstance(part, Frame)]
    support, state = shared_state(parts, unitary)
    blocks = {
        diagram: state[support.places(states)] for diagram, states in irrep_states(design).items()
    }
    check_nothing_lost(blocks.values())
    return blocks
