"""Noisy circuits on Aer, gate by gate: by density matrices or by trajectories, whichever is faster.

Both are exact in law. As in `routes`, seconds are a fixed model and never a timing.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator

from parallel_tomo.engines.noise import DepolarisingNoise, Noise, as_noise
from parallel_tomo.engines.shared_frames import Counts, SharedFramesEngine
from parallel_tomo.foreign import NoiseLike
from parallel_tomo.hardware.counting import count_circuit
from parallel_tomo.hardware.runnable import decodable_design
from parallel_tomo.limits import memory_budget, require_memory
from parallel_tomo.probes.probe import Probe
from parallel_tomo.reporting import InputError, note, progress
from parallel_tomo.result import Origin

LONG_SECONDS = 120
HOPELESS_SECONDS = 6 * 3600

_GATE_SECONDS = 5e-6
_AMPLITUDE_SECONDS = 5e-9
_DENSITY_GATE_COST = 5
_KRAUS_COST = 3
_BATCH_SECONDS = 20
_ADVICE = "Use fewer queries or shots; the fidelity probe goes down to one query."


@dataclass(frozen=True)
class Simulation:
    method: str
    """Aer's name for it."""
    batch: int
    """The most shots in one run."""

    def __str__(self) -> str:
        return "density matrices" if self.method == "density_matrix" else "trajectories"


@dataclass(frozen=True, eq=False)
class NoisyEngine(SharedFramesEngine):
    noise: Noise

    def execute(
        self, circuits: Iterator[QuantumCircuit], shots: Sequence[int], rng: np.random.Generator
    ) -> tuple[Sequence[Counts], Origin]:
        # The first circuit prices them all, so that a refusal does not wait for the others.
        first = next(circuits)
        qubits = count_circuit(first).qubits
        simulation = choose_simulation(len(first), qubits, self.noise, len(shots), sum(shots))
        counts = noisy_counts([first, *circuits], shots, self.noise, simulation, rng)
        noise = f"{self.noise}; by {simulation}"
        return counts, Origin("aer", self.design.layout.name, "circuit", qubits, len(shots), noise)


def noisy_engine(
    probe: Probe, layout: str, frames: int | None, given: NoiseLike, noise_on: str
) -> NoisyEngine:
    noise = as_noise(given, noise_on)
    design = decodable_design(probe, layout)
    check_width(design.num_qubits)
    return NoisyEngine(design, frames, noise.target, noise)


def check_width(qubits: int) -> None:
    what = f"a noisy simulation of {qubits:,} qubits"
    require_memory(2 * 16 << qubits, what, _ADVICE)


def choose_simulation(gates: int, qubits: int, noise: Noise, frames: int, shots: int) -> Simulation:
    """For `frames` circuits of this size, and `shots` in all. Refuses what would take hours."""
    check_width(qubits)

    def seconds_for(amplitudes: int) -> float:
        return gates * (_GATE_SECONDS + _AMPLITUDE_SECONDS * amplitudes)

    one_shot = seconds_for(2**qubits) * (1 if isinstance(noise, DepolarisingNoise) else _KRAUS_COST)
    # Shots share a state until their faults differ, so a batch may hold one state for each.
    batch = min(_BATCH_SECONDS / one_shot, memory_budget() // (8 * 16 << qubits))
    options = {Simulation("statevector", max(int(batch), 1)): shots * one_shot}
    if 2 * 16 * 4**qubits <= memory_budget():
        seconds = frames * _DENSITY_GATE_COST * seconds_for(4**qubits)
        options[Simulation("density_matrix", shots)] = seconds
    best = min(options, key=options.__getitem__)
    work = f"simulating {shots:,} noisy shots of {gates:,} gates on {qubits} qubits may take"
    if options[best] > HOPELESS_SECONDS:
        raise InputError(
            f"{work} {options[best] / 3600:,.0f} hours, and the limit is "
            f"{HOPELESS_SECONDS // 3600}. {_ADVICE}"
        )
    if options[best] > LONG_SECONDS:
        note(f"{work} {options[best] / 60:.0f} minutes")
    return best


def noisy_counts(
    circuits: Sequence[QuantumCircuit],
    shots: Sequence[int],
    noise: Noise,
    simulation: Simulation,
    rng: np.random.Generator,
) -> list[dict[int, int]]:
    circuits, model = noise.applied(circuits)
    simulator = AerSimulator(
        method=simulation.method,
        noise_model=model,
        fusion_enable=False,
        # Branching is faster at low rates, but Aer 0.18 gets a device's noise wrong with it.
        shot_branching_enable=simulation.method == "statevector"
        and isinstance(noise, DepolarisingNoise),
    )
    counts = []
    with progress("Simulating noisy shots", sum(shots)) as advance:
        for circuit, count in zip(circuits, shots, strict=True):
            seen: Counter[int] = Counter()
            for done in range(0, count, simulation.batch):
                batch = min(simulation.batch, count - done)
                # Aer gives shot k the seed + k, so runs need seeds that lie far apart.
                job = simulator.run(circuit, shots=batch, seed_simulator=int(rng.integers(2**62)))
                if not (result := job.result()).success:
                    raise InputError(f"Aer could not simulate this noise: {result.status}")
                seen.update({int(key, 16): n for key, n in result.data(0)["counts"].items()})
                advance(batch)
            counts.append(dict(seen))
    return counts
