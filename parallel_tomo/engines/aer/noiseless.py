"""The three ways to run a noiseless circuit on Aer, each with its price.

Seconds are a fixed model of a small machine and never a timing, so that a choice is reproducible.
Aer itself is imported only when one of them runs.
"""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from parallel_tomo.circuits.blocks import Increment, Isometry, Part
from parallel_tomo.circuits.design import Design
from parallel_tomo.engines.aer.schedule import Schedule, schedule
from parallel_tomo.engines.aer.segments import Segment, decoding_segments, measuring_segments
from parallel_tomo.engines.interface import Engine, Run
from parallel_tomo.gates.black_box import BlackBox
from parallel_tomo.group.diagrams import branchings, irrep_dim
from parallel_tomo.inference.readings import Readings
from parallel_tomo.limits import AMPLITUDE_BYTES
from parallel_tomo.povm.from_state import IrrepState, draw_from_state
from parallel_tomo.probes.probe import Probe
from parallel_tomo.result import Origin

# All of these were measured on two cores.
STATE_COPIES = 6
"""Ours, Aer's, and those made on the way in and out."""
_INSTRUCTION_SECONDS = 4e-5
_AMPLITUDE_SECONDS = 6e-9
_TABLE_ENTRIES_PER_PASS = 80
"""Handing Aer this many entries of a multiplexer takes as long as one pass over the state."""
_TABLE_ENTRY_BYTES = 128
_DRAW_SECONDS_PER_ANGLE = 1.5e-4
_DRAW_SECONDS_PER_AMPLITUDE = 4e-8
_DRAW_BYTES_PER_AMPLITUDE = 130
_DRAW_BYTES_PER_PADDED_ENTRY = 48


@dataclass(frozen=True, eq=False)
class Route(Engine):
    """A layout and a measurement, cut into Aer runs."""

    probe: Probe
    layout: str
    measurement: ClassVar[str]

    @property
    @abstractmethod
    def qubits(self) -> int:
        """The width of the widest Aer run."""

    @property
    def memory(self) -> int:
        return AMPLITUDE_BYTES * STATE_COPIES << self.qubits

    @abstractmethod
    def seconds(self, shots: int) -> float: ...

    @abstractmethod
    def outcomes(self, unitary: np.ndarray, shots: int, rng: np.random.Generator) -> np.ndarray:
        """Independent draws from p(Û|U), of shape (shots, d, d)."""

    def run(self, gate: BlackBox, shots: int, rng: np.random.Generator) -> Run:
        readings = Readings.independent(self.outcomes(gate.unitary, shots, rng))
        return Run(readings, Origin("aer", self.layout, self.measurement, self.qubits))


@dataclass(frozen=True, eq=False)
class MeasuredCircuit(Route):
    """Aer runs every gate, and measures bitstrings."""

    design: Design
    measurement = "circuit"

    @cached_property
    def segments(self) -> list[Segment]:
        return measuring_segments(self.design)

    @property
    def qubits(self) -> int:
        return max(len(segment.qubits) for segment in self.segments)

    @property
    def memory(self) -> int:
        tables = [part for part in self.segments[-1].parts if isinstance(part, Isometry)]
        entries = sum(1 << len(table.qubits) + len(table.targets) for table in tables)
        return super().memory + _TABLE_ENTRY_BYTES * entries

    def seconds(self, shots: int) -> float:
        *shared, last = map(_segment_seconds, self.segments)
        return sum(shared) + shots * last

    def outcomes(self, unitary: np.ndarray, shots: int, rng: np.random.Generator) -> np.ndarray:
        from parallel_tomo.engines.aer.statevector import measured_outcomes

        return measured_outcomes(self.design, self.segments, unitary, shots, rng)


@dataclass(frozen=True, eq=False)
class StateRoute(Route):
    """Aer runs all but the measurement, and the POVM is drawn from the amplitudes it returns."""

    measurement = "state"

    @abstractmethod
    def state(self, unitary: np.ndarray) -> IrrepState:
        """What the circuit holds just before the measurement: ⊕ a_λ |U_λ⟩⟩/√d_λ."""

    @abstractmethod
    def _aer_seconds(self) -> float: ...

    @cached_property
    def _amplitudes(self) -> int:
        return sum(irrep_dim(diagram) ** 2 for diagram in self.probe.amplitudes())

    @cached_property
    def memory(self) -> int:
        # Drawing holds the state as one padded matrix, and Aer's memory may not be back yet.
        support = list(self.probe.amplitudes())
        below = {row for diagram in support for row in branchings(diagram)}
        padded = sum(map(irrep_dim, support)) * sum(map(irrep_dim, below))
        drawing = _DRAW_BYTES_PER_AMPLITUDE * self._amplitudes
        return super().memory + drawing + _DRAW_BYTES_PER_PADDED_ENTRY * padded

    def seconds(self, shots: int) -> float:
        dim = self.probe.dim
        passes = _DRAW_SECONDS_PER_AMPLITUDE * (dim - 1) * self._amplitudes
        return self._aer_seconds() + shots * (_DRAW_SECONDS_PER_ANGLE * dim**2 + passes)

    def outcomes(self, unitary: np.ndarray, shots: int, rng: np.random.Generator) -> np.ndarray:
        return draw_from_state(self.state(unitary), shots, rng)


@dataclass(frozen=True, eq=False)
class CircuitState(StateRoute):
    """The layout runs as the one circuit that it is."""

    design: Design

    @cached_property
    def segments(self) -> list[Segment]:
        return decoding_segments(self.design)

    @property
    def qubits(self) -> int:
        return max(len(segment.qubits) for segment in self.segments)

    def _aer_seconds(self) -> float:
        return sum(map(_segment_seconds, self.segments))

    def state(self, unitary: np.ndarray) -> IrrepState:
        from parallel_tomo.engines.aer.statevector import decoded_state

        return decoded_state(self.design, self.segments, unitary)


@dataclass(frozen=True, eq=False)
class BranchStates(StateRoute):
    """The streamed layout runs one diagram's branch at a time."""

    @cached_property
    def schedule(self) -> Schedule:
        return schedule(self.probe.amplitudes())

    @property
    def qubits(self) -> int:
        return max(run.num_qubits for run in self.schedule.runs)

    def _aer_seconds(self) -> float:
        # A step is about four passes, and three more for each entry of a pattern.
        return sum(
            len(run.moves) * _seconds(4 + 3 * len(run.entry_widths), run.num_qubits)
            for run in self.schedule.runs
        )

    def state(self, unitary: np.ndarray) -> IrrepState:
        from parallel_tomo.engines.aer.branches import streamed_state

        return streamed_state(self.probe, self.schedule, unitary)


def _seconds(passes: float, qubits: int) -> float:
    return passes * (_INSTRUCTION_SECONDS + _AMPLITUDE_SECONDS * 2.0 ** min(qubits, 1000))


def _segment_seconds(segment: Segment) -> float:
    def passes(part: Part) -> float:
        if isinstance(part, Isometry):
            return 2 ** len(part.targets) + 2 ** len(part.qubits) / _TABLE_ENTRIES_PER_PASS
        return 2 if isinstance(part, Increment) else 4

    return _seconds(sum(map(passes, segment.parts)), len(segment.qubits))
