"""Engines whose shots share a few frames, as on a device: one lowered circuit for each frame."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from qiskit import QuantumCircuit

from parallel_tomo.engines.interface import Engine, Run
from parallel_tomo.gates.black_box import BlackBox
from parallel_tomo.hardware.runnable import Compilation
from parallel_tomo.povm.frames import checked_frames, even_shares
from parallel_tomo.results.result import Origin
from parallel_tomo.schemes.interface import Counts
from parallel_tomo.schemes.registry import draw_frames, scheme_of


@dataclass(frozen=True, eq=False)
class SharedFramesEngine(Engine):
    compilation: Compilation
    frames: int | None

    @property
    def layout(self) -> str:
        return self.compilation.design.layout.name

    @abstractmethod
    def execute(
        self, circuits: Iterator[QuantumCircuit], shots: Sequence[int], rng: np.random.Generator
    ) -> tuple[Sequence[Counts], Origin]:
        """Run each circuit for its shots. They are built as they are asked for."""

    def shares(self, shots: int) -> list[int]:
        frames = self.compilation.default_frames(shots) if self.frames is None else self.frames
        return even_shares(shots, checked_frames(frames))

    def run(self, gate: BlackBox, shots: int, rng: np.random.Generator) -> Run:
        design, shares = self.compilation.design, self.shares(shots)
        runnable = self.compilation.with_gate(gate, len(shares))
        frames = draw_frames(design.probe, len(shares), rng)
        counts, origin = self.execute(runnable.circuits(frames, rng), shares, rng)
        origin = replace(origin, query_qubits=runnable.query_qubits, twirled=runnable.is_twirled)
        return Run(scheme_of(design.probe).readings(design.readout, frames, counts), origin)
