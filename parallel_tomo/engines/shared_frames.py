"""Engines whose shots share a few frames, as on a device: one lowered circuit for each frame."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit
from qiskit.transpiler import Target

from parallel_tomo.circuits.design import Design
from parallel_tomo.circuits.oracle import query_gate
from parallel_tomo.engines.interface import Engine, Run
from parallel_tomo.gates.black_box import BlackBox
from parallel_tomo.group.unitaries import haar_unitaries
from parallel_tomo.hardware.runnable import DEFAULT_FRAMES, checked_frames, runnable_circuits
from parallel_tomo.inference.readings import Readings
from parallel_tomo.reporting import InputError
from parallel_tomo.result import Origin

Counts = Mapping[int, int]
"""How often each bitstring occurred."""


@dataclass(frozen=True, eq=False)
class SharedFramesEngine(Engine):
    design: Design
    frames: int | None
    target: Target | None
    """What the circuits are mapped to, if anything."""

    @abstractmethod
    def execute(
        self, circuits: Iterator[QuantumCircuit], shots: Sequence[int], rng: np.random.Generator
    ) -> tuple[Sequence[Counts], Origin]:
        """Run each circuit for its shots. They are built as they are asked for."""

    def run(self, gate: BlackBox, shots: int, rng: np.random.Generator) -> Run:
        shares = share_shots(shots, self.frames)
        frames = haar_unitaries(gate.dim, len(shares), rng)
        circuits = runnable_circuits(self.design, query_gate(gate), frames, self.target, rng)
        counts, origin = self.execute(circuits, shares, rng)
        return Run(Readings.from_counts(self.design.povm, frames, counts), origin)


def share_shots(shots: int, frames: int | None) -> list[int]:
    """The shots of each frame."""
    count = min(shots, DEFAULT_FRAMES) if frames is None else checked_frames(frames)
    if count > shots:
        raise InputError(f"{count:,} frames need at least as many shots, and there are {shots:,}")
    return [shots // count + (number < shots % count) for number in range(count)]
