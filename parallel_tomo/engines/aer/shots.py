"""The measured circuit for many frames at once.

Three identities make that cheap, and none changes the law of a bitstring. Aer measures nothing:
NumPy draws the bits from the amplitudes, and computes the matrices V†_λ that Aer applies.

1. Absorbing commutes with the frame: V† on every wire before it equals V†_λ on the output pattern
   after it. So the wide part of the circuit runs once, and each frame repeats only the measurement.
   A layout that never holds the irreps repeats all from its first frame on.
2. The frames are an index: Σ_f |f⟩|ψ_f⟩ goes through the same gates in one run.
3. A measurement commutes with gates on other qubits. So a qubit is measured after its last gate,
   and leaves the state. Shots share a column for as long as their frames and readings agree.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from parallel_tomo.circuits.blocks import Frame, Part
from parallel_tomo.circuits.design import Design
from parallel_tomo.engines.aer.native import NativeCircuit, index_width
from parallel_tomo.engines.aer.segments import (
    BATCH_AMPLITUDES,
    RUN_QUBITS,
    Segment,
    cut,
    wire_by_wire,
)
from parallel_tomo.engines.aer.statevector import (
    SegmentRunner,
    decoded_state,
    evolved,
    irrep_states,
    shared_state,
)
from parallel_tomo.engines.aer.supports import Support, mask_of
from parallel_tomo.ground.progress import Advance, progress
from parallel_tomo.group.clebsch_gordan import IrrepMatrices
from parallel_tomo.group.unitaries import dagger

_USUAL_COLUMNS = 256
"""The circuit is cut as for this many frames."""


@dataclass(frozen=True, eq=False)
class _Start:
    """Where the frames begin to differ."""

    support: Support
    columns: Callable[[np.ndarray], np.ndarray]
    """From the V† of some frames to the state of each."""
    parts: list[Part]
    """The rest of the circuit."""
    frame_qubits: int
    """The qubits that `columns` takes on Aer, for one frame."""


def measured_bitstrings(
    design: Design,
    unitary: np.ndarray,
    frames: np.ndarray,
    shares: np.ndarray,
    rng: np.random.Generator,
) -> np.ndarray:
    """shares[f] bitstrings for each frame f in turn."""
    start = (_at_first_frame if design.irreps is None else _at_measurement)(design, unitary)
    parts = wire_by_wire(start.parts)
    segments: list[Segment] = []
    with progress("Laying out the measurement", len(parts)) as advance:
        for segment in cut(parts, start.support, _USUAL_COLUMNS, is_measured=True):
            segments.append(segment)
            advance(len(segment.parts))
    runners = [SegmentRunner(segment, unitary) for segment in segments]

    one_column = max(start.frame_qubits, *(len(segment.qubits) for segment in segments))
    largest = max(start.support.size, *(segment.after.size for segment in segments))
    room = min(RUN_QUBITS - one_column, index_width(BATCH_AMPLITUDES) - index_width(largest))
    batch = 1 << max(room, 0)
    bitstrings = []
    with progress("Measuring", int(shares.sum()) * len(runners)) as advance:
        reader = _Reader(batch, rng, advance)
        for first in range(0, len(frames), batch):
            undo = dagger(frames[first : first + batch])
            column_of = np.repeat(np.arange(len(undo)), shares[first : first + batch])
            bitstrings.append(reader.read(runners, start.columns(undo), undo, column_of))
    return np.concatenate(bitstrings)


def _at_first_frame(design: Design, unitary: np.ndarray) -> _Start:
    parts = [part for _, part in design.parts]
    first = next(place for place, part in enumerate(parts) if isinstance(part, Frame))
    support, state = shared_state(parts[:first], unitary)

    def columns(undo: np.ndarray) -> np.ndarray:
        return np.broadcast_to(state[:, None], (support.size, len(undo)))

    return _Start(support, columns, parts[first:], 0)


def _at_measurement(design: Design, unitary: np.ndarray) -> _Start:
    """Aer applies V†_λ to each block of the decoded state, with the patterns numbered in order."""
    blocks = decoded_state(design, unitary)
    states = irrep_states(design)
    support = Support.of(np.concatenate([each.ravel() for each in states.values()]))
    places = {diagram: support.places(each) for diagram, each in states.items()}
    irrep_matrices = IrrepMatrices(blocks)

    def columns(undo: np.ndarray) -> np.ndarray:
        framed = np.empty((support.size, len(undo)), dtype=complex)
        column_width = index_width(len(undo))
        for diagram, matrices in irrep_matrices(undo):
            size = len(blocks[diagram])
            width = max(index_width(size), 1)
            vector = np.zeros((1 << width, 1 << width, 1 << column_width), dtype=complex)
            vector[:size, :size, : len(undo)] = blocks[diagram].T[..., None]
            gates = NativeCircuit(range(column_width + width))
            output = range(column_width, column_width + width)
            gates.add_multiplexer(matrices, output, range(column_width))
            framed[places[diagram].T] = evolved(vector, gates.circuit)[:size, :size, : len(undo)]
        return framed

    frame_qubits = 2 * index_width(max(map(len, blocks.values())))
    return _Start(support, columns, design.only("measure"), frame_qubits)


@dataclass(frozen=True, eq=False)
class _Reader:
    batch: int
    """The most columns that go through a segment together."""
    rng: np.random.Generator
    advance: Advance

    def read(
        self,
        runners: Sequence[SegmentRunner],
        states: np.ndarray,
        undo: np.ndarray,
        column_of: np.ndarray,
    ) -> np.ndarray:
        """The bits that each shot reads from here on. Shot s is in the column column_of[s]."""
        for done, runner in enumerate(runners, start=1):
            states = runner.apply(states, undo, self.advance)
            self.advance(len(column_of))
            if runner.segment.finished:
                return self._branch(runner.segment, runners[done:], states, undo, column_of)
        return np.zeros_like(column_of)

    def _branch(
        self,
        segment: Segment,
        runners: Sequence[SegmentRunner],
        states: np.ndarray,
        undo: np.ndarray,
        column_of: np.ndarray,
    ) -> np.ndarray:
        """Measure the finished qubits: Σ_k |k⟩|φ_k⟩ reads k with chance ‖φ_k‖², and leaves φ_k."""
        listed, finished = segment.after.listed, mask_of(segment.finished)
        readings, reading_of = np.unique(listed & finished, return_inverse=True)
        states = states.reshape(len(listed), -1, len(undo))
        chances = np.zeros((len(readings), len(undo)))
        np.add.at(chances, reading_of, (states.real**2 + states.imag**2).sum(axis=1))
        drawn = _draw_rows(chances, column_of, self.rng)
        bits = readings[drawn]
        if not runners:
            return bits

        rest_of = np.searchsorted(segment.left.listed, listed & ~finished)
        branches, branch_of = np.unique(column_of * len(readings) + drawn, return_inverse=True)
        for first in range(0, len(branches), self.batch):
            columns, seen = np.divmod(branches[first : first + self.batch], len(readings))
            kept, branch = np.nonzero(reading_of[:, None] == seen)
            left = np.zeros((len(segment.left.listed), states.shape[1], len(seen)), dtype=complex)
            left[rest_of[kept], :, branch] = states[kept, :, columns[branch]]
            left = left.reshape(-1, len(seen)) / np.sqrt(chances[seen, columns])
            shots = np.flatnonzero((first <= branch_of) & (branch_of < first + self.batch))
            bits[shots] |= self.read(runners, left, undo[columns], branch_of[shots] - first)
        return bits


def _draw_rows(chances: np.ndarray, column_of: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """For each shot a row, by the chances in its column.

    The columns' cumulative chances are laid end to end, so that one search serves all shots.
    """
    rows, columns = chances.shape
    cumulative = np.cumsum(chances, axis=0)
    ends = (cumulative / cumulative[-1] + np.arange(columns)).T.ravel()
    marks = np.minimum(column_of + rng.random(len(column_of)), np.nextafter(column_of + 1, 0))
    return np.searchsorted(ends, marks, side="right") % rows
