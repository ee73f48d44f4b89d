"""The cat probe's noiseless circuits on Aer's statevector, one circuit for each frame."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit

from parallel_tomo.circuits.layouts import lay_out
from parallel_tomo.engines.aer.noisy import Simulation, noisy_counts
from parallel_tomo.engines.noise import DepolarisingNoise
from parallel_tomo.engines.shared_frames import Counts, SharedFramesEngine
from parallel_tomo.ground.memory import AMPLITUDE_BYTES, require_memory
from parallel_tomo.probes.probe import Probe
from parallel_tomo.results.result import Origin

_NO_NOISE = DepolarisingNoise(oracle_only=False, rate=0.0)
_STATE_COPIES = 2
"""The state, and the chances that Aer draws from."""


@dataclass(frozen=True, eq=False)
class NoiselessCatEngine(SharedFramesEngine):
    def execute(
        self, circuits: Iterator[QuantumCircuit], shots: Sequence[int], rng: np.random.Generator
    ) -> tuple[Sequence[Counts], Origin]:
        simulation = Simulation("statevector", max(shots))
        counts = noisy_counts(list(circuits), shots, _NO_NOISE, simulation, rng)
        layout, qubits = self.design.layout.name, self.design.num_qubits
        return counts, Origin("aer", layout, "circuit", qubits, len(shots))


def noiseless_cat_engine(probe: Probe, layout: str, frames: int | None) -> NoiselessCatEngine:
    design = lay_out(probe, layout)
    require_memory(
        _STATE_COPIES * AMPLITUDE_BYTES << design.num_qubits,
        f"the statevector of the cat's {design.num_qubits:,} qubits",
        "The analytic engine draws the same shots at any n.",
    )
    return NoiselessCatEngine(design, frames, None)
