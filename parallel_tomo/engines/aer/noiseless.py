"""The short cuts for a noiseless circuit on Aer, each with its price.

None hands Aer the circuit of `u` and `cx`, or lets it draw a shot: the `gates` engine does that.

A price follows from the sizes of the irreps and of the tables, by a fixed model of a small machine.
It is never a timing, so that a choice is reproducible. Aer is imported only when a route runs.
"""

from abc import abstractmethod
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import ClassVar, NamedTuple

import numpy as np

from parallel_tomo.circuits.blocks import Isometry, acted_on
from parallel_tomo.circuits.design import Design
from parallel_tomo.circuits.synthesis.dense import wire_width
from parallel_tomo.engines.aer.schedule import Schedule, schedule
from parallel_tomo.engines.aer.segments import BATCH_AMPLITUDES, RUN_QUBITS
from parallel_tomo.engines.aer.state_sizes import IrrepSizes, SliceState
from parallel_tomo.engines.aer.supports import MOST_QUBITS, distinct
from parallel_tomo.engines.interface import Engine, Run
from parallel_tomo.gates.black_box import BlackBox
from parallel_tomo.ground.memory import AMPLITUDE_BYTES
from parallel_tomo.group.diagrams import branchings, irrep_dim
from parallel_tomo.group.unitaries import haar_unitaries
from parallel_tomo.inference.readings import Readings
from parallel_tomo.povm.from_state import IrrepState, draw_from_state
from parallel_tomo.probes.probe import Probe
from parallel_tomo.results.result import Origin

STATE_COPIES = 3
"""A state before a segment and after it, and room for a state that outgrows the model."""

# All of these were measured on two cores.
_RUN_COPIES = 6
"""Of one run's vector: ours, Aer's, and those made on the way in and out."""
_PART_SECONDS = 5e-4
_INSTRUCTION_SECONDS = 4e-5
_PASS_SECONDS = 4e-9
"""One gate on one amplitude."""
_PASSES_PER_LEVEL_PAIR = 200
"""Emitting and absorbing take d² times this many passes over the largest state."""
_MEASURING_PASSES, _PASSES_PER_NODE = 300, 8
"""Over a shot's largest state: for the measurement, and for each node of its widest table."""
_TABLE_ENTRY_SECONDS = 2e-7
_TABLE_ENTRY_BYTES = 64
_AMPLITUDES_PER_MATRIX = 4
_LISTED_STATE_BYTES = 120
_DRAW_SECONDS_PER_ANGLE = 1.5e-4
_DRAW_SECONDS_PER_AMPLITUDE = 4e-8
_DRAW_BYTES_PER_AMPLITUDE = 130
_DRAW_BYTES_PER_PADDED_ENTRY = 48


class Price(NamedTuple):
    """What one stage of a route takes."""

    amplitudes: int
    """Of its largest state."""
    memory: int
    seconds: float
    shot_seconds: float = 0.0


@dataclass(frozen=True, eq=False)
class Route(Engine):
    """A layout and a measurement, on Aer."""

    probe: Probe
    layout: str
    measurement: ClassVar[str]

    @property
    @abstractmethod
    def what_ran(self) -> str:
        """What Aer applied and what NumPy did, for the report."""

    @property
    @abstractmethod
    def prices(self) -> tuple[Price, Price]:
        """Of all that comes before the measurement, and of the measurement."""

    @property
    def qubits(self) -> int:
        """As many as the largest state would fill."""
        return (max(price.amplitudes for price in self.prices) - 1).bit_length()

    @property
    def memory(self) -> int:
        # What the first stage frees may not be back with the system when the second starts.
        return sum(price.memory for price in self.prices)

    def seconds(self, shots: int) -> float:
        return sum(price.seconds + shots * price.shot_seconds for price in self.prices)

    @abstractmethod
    def outcomes(self, unitary: np.ndarray, shots: int, rng: np.random.Generator) -> np.ndarray:
        """Independent draws from p(Û|U), of shape (shots, d, d)."""

    @property
    @abstractmethod
    def width(self) -> int:
        """The qubits of the widest circuit."""

    def run(self, gate: BlackBox, shots: int, rng: np.random.Generator) -> Run:
        readings = Readings.independent(self.outcomes(gate.unitary, shots, rng))
        return Run(
            readings, Origin("aer", self.what_ran, self.layout, self.measurement, self.width)
        )


@dataclass(frozen=True, eq=False)
class MeasuredCircuit(Route):
    """Aer applies every block, the measurement's too, and NumPy draws each shot's bitstring."""

    design: Design
    shares: Sequence[int] | None = None
    """The shots of each frame, if they are to share frames. By default each has its own."""
    measurement = "circuit"

    @property
    def what_ran(self) -> str:
        frames = "on the wires" if self.design.irreps is None else "on the irreps"
        return (
            f"Aer applied the circuit piece by piece, with tables as matrices and frames {frames}; "
            "NumPy made those matrices, joined the pieces, and drew the bits"
        )

    @cached_property
    def prices(self) -> tuple[Price, Price]:
        design, dim = self.design, self.probe.dim
        if design.irreps is None:
            return Price(1, 0, 0), _price_for_each_frame(design)
        tables = [block for block in design.measurement.blocks if isinstance(block, Isometry)]
        entries = sum(
            min(max(each.table.keys_per_column), 1 << len(each.controls)) << 2 * len(each.targets)
            for each in tables
        )
        nodes = max((1 << len(table.targets) for table in tables), default=1)
        # The first nodes spread the state about this much, before any is measured.
        decoded = IrrepSizes.listed(self.probe).amplitudes
        largest = decoded * dim**3 // 2
        passes = largest * (_MEASURING_PASSES + _PASSES_PER_NODE * nodes)
        # A table is handed over for each batch, with a matrix for every few decoded amplitudes.
        handed = max(entries, decoded * nodes**2 // _AMPLITUDES_PER_MATRIX)
        batches_per_shot = min(largest / BATCH_AMPLITUDES, 1)
        memory = _state_bytes(max(largest, BATCH_AMPLITUDES), design.num_qubits)
        return _decoding_price(design), Price(
            largest,
            memory + _TABLE_ENTRY_BYTES * entries + _LISTED_STATE_BYTES * largest,
            _TABLE_ENTRY_SECONDS * handed,
            _PASS_SECONDS * passes + batches_per_shot * _TABLE_ENTRY_SECONDS * handed,
        )

    @property
    def width(self) -> int:
        return self.design.num_qubits

    def outcomes(self, unitary: np.ndarray, shots: int, rng: np.random.Generator) -> np.ndarray:
        frames, bitstrings = self._measure(unitary, [1] * shots, rng)
        return frames @ self.design.povm.decode(bitstrings)[0]

    def run(self, gate: BlackBox, shots: int, rng: np.random.Generator) -> Run:
        if (shares := self.shares) is None:
            return super().run(gate, shots, rng)
        frames, bitstrings = self._measure(gate.unitary, shares, rng)
        counts = [Counter(bitstrings[a:b]) for a, b in pairwise([0, *accumulate(shares)])]
        origin = Origin(
            "aer", self.what_ran, self.layout, self.measurement, self.width, len(frames)
        )
        return Run(Readings.from_counts(self.design.povm, frames, counts), origin)

    def _measure(
        self, unitary: np.ndarray, shares: Sequence[int], rng: np.random.Generator
    ) -> tuple[np.ndarray, list[int]]:
        """Haar-random frames, and shares[f] bitstrings for each frame f in turn."""
        from parallel_tomo.engines.aer.shots import measured_bitstrings

        frames = haar_unitaries(len(unitary), len(shares), rng)
        bitstrings = measured_bitstrings(self.design, unitary, frames, np.array(shares), rng)
        if not self.design.povm.decode(distinct(bitstrings).tolist())[1].all():
            raise RuntimeError("a noiseless circuit gave a bitstring outside the POVM")
        return frames, bitstrings.tolist()


@dataclass(frozen=True, eq=False)
class StateRoute(Route):
    """Aer runs all but the measurement, and the POVM is drawn from the amplitudes it returns."""

    measurement = "state"

    @abstractmethod
    def state(self, unitary: np.ndarray) -> IrrepState:
        """What the circuit holds just before the measurement: ⊕ a_λ |U_λ⟩⟩/√d_λ."""

    @abstractmethod
    def _state_price(self) -> Price: ...

    @cached_property
    def prices(self) -> tuple[Price, Price]:
        dim, amplitudes = self.probe.dim, IrrepSizes.listed(self.probe).amplitudes
        # Drawing holds the state as one padded matrix.
        support = list(self.probe.amplitudes())
        below = {row for diagram in support for row in branchings(diagram)}
        padded = sum(map(irrep_dim, support)) * sum(map(irrep_dim, below))
        return self._state_price(), Price(
            amplitudes,
            _DRAW_BYTES_PER_AMPLITUDE * amplitudes + _DRAW_BYTES_PER_PADDED_ENTRY * padded,
            0,
            _DRAW_SECONDS_PER_ANGLE * dim**2 + _DRAW_SECONDS_PER_AMPLITUDE * (dim - 1) * amplitudes,
        )

    def outcomes(self, unitary: np.ndarray, shots: int, rng: np.random.Generator) -> np.ndarray:
        return draw_from_state(self.state(unitary), shots, rng)


@dataclass(frozen=True, eq=False)
class CircuitState(StateRoute):
    """The layout's blocks run in their own order, on all diagrams together, with no frame."""

    design: Design

    @property
    def what_ran(self) -> str:
        return (
            "Aer applied all before the measurement piece by piece, with tables as matrices and no "
            "frame; NumPy made those matrices, joined the pieces, and drew each Û"
        )

    def _state_price(self) -> Price:
        return _decoding_price(self.design)

    @property
    def width(self) -> int:
        return _decoding_width(self.design)

    def state(self, unitary: np.ndarray) -> IrrepState:
        from parallel_tomo.engines.aer.statevector import decoded_state

        return decoded_state(self.design, unitary)


@dataclass(frozen=True, eq=False)
class BranchStates(StateRoute):
    """The streamed layout runs one diagram's branch at a time."""

    @property
    def what_ran(self) -> str:
        return (
            "Aer applied the queries and the Schur steps, as matrices, for each diagram apart; "
            "NumPy weighted the results by the probe's amplitudes, and drew each Û"
        )

    @cached_property
    def schedule(self) -> Schedule:
        return schedule(self.probe.amplitudes())

    @property
    def width(self) -> int:
        return max(run.num_qubits for run in self.schedule.runs)

    def _state_price(self) -> Price:
        # A step is about four gates, and three more for each entry of a pattern.
        seconds = sum(
            len(run.moves)
            * (4 + 3 * len(run.entry_widths))
            * (_INSTRUCTION_SECONDS + _PASS_SECONDS * 2.0**run.num_qubits)
            for run in self.schedule.runs
        )
        return Price(1 << self.width, AMPLITUDE_BYTES * _RUN_COPIES << self.width, seconds)

    def state(self, unitary: np.ndarray) -> IrrepState:
        from parallel_tomo.engines.aer.branches import streamed_state

        return streamed_state(self.probe, self.schedule, unitary)


def _decoding_width(design: Design) -> int:
    return 1 + max(max(acted_on(part)) for _, part in design.before_measurement)


def _state_bytes(amplitudes: int, width: int) -> int:
    """For states on a circuit of this width. Past MOST_QUBITS, nothing is saved by a support."""
    held = amplitudes if width <= MOST_QUBITS else 1 << width
    return AMPLITUDE_BYTES * (STATE_COPIES * held + (_RUN_COPIES << RUN_QUBITS))


def _decoding_price(design: Design) -> Price:
    probe, wires_per_query = design.probe, design.layout.wires_per_query
    state = SliceState.of(probe, wires_per_query, IrrepSizes.listed(probe))
    listed, largest = round(2**state.listed_qubits), round(2**state.qubits)
    # Wires that are reused bring the state back to about its full size at every query.
    visited = largest if wires_per_query else listed * probe.queries
    memory = _state_bytes(largest, _decoding_width(design)) + _LISTED_STATE_BYTES * listed
    seconds = _passing_seconds(design, visited) + _PART_SECONDS * len(design.parts)
    return Price(largest, memory, seconds)


def _price_for_each_frame(design: Design) -> Price:
    """With no irreps to go by: the wires in any state beside two counts, or else every outcome."""
    probe = design.probe
    at_slice = (probe.queries + 1) ** 2 << probe.queries * wire_width(probe.dim)
    outcomes = 1 << len(design.measurement.outcome_qubits)
    largest = min(max(at_slice, outcomes), 1 << design.num_qubits)
    memory = _state_bytes(max(largest, BATCH_AMPLITUDES), design.num_qubits)
    seconds = _PART_SECONDS * len(design.parts)
    # The state keeps that size while the counts are gathered, a few blocks for each wire.
    return Price(largest, memory, seconds, _passing_seconds(design, largest * probe.queries))


def _passing_seconds(design: Design, amplitudes: int) -> float:
    return _PASS_SECONDS * _PASSES_PER_LEVEL_PAIR * design.probe.dim**2 * amplitudes
