"""Engines whose shots share a few frames, as on a device: one lowered circuit for each frame."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit
from qiskit.transpiler import Target

from parallel_tomo.circuits.design import Design
from parallel_tomo.circuits.oracle import query_gate
from parallel_tomo.engines.interface import Engine, Run
from parallel_tomo.gates.black_box import BlackBox
from parallel_tomo.hardware.runnable import runnable_circuits
from parallel_tomo.results.result import Origin
from parallel_tomo.schemes.interface import Counts
from parallel_tomo.schemes.registry import draw_frames, scheme_of, share_shots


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
        shares = share_shots(self.design.probe, shots, self.frames)
        frames = draw_frames(self.design.probe, len(shares), rng)
        circuits = runnable_circuits(self.design, query_gate(gate), frames, self.target)
        counts, origin = self.execute(circuits, shares, rng)
        return Run(
            scheme_of(self.design.probe).readings(self.design.readout, frames, counts), origin
        )
