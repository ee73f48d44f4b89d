"""The `gates` engine: Aer's statevector runs the exported circuits whole, and draws the shots."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit

from parallel_tomo.circuits.design import Design
from parallel_tomo.circuits.sizes import ANALYTIC_ADVICE
from parallel_tomo.circuits.synthesis.dense import wire_width
from parallel_tomo.engines.advice import smaller_probe_advice
from parallel_tomo.engines.aer.noisy import noisy_counts, whole_circuits
from parallel_tomo.engines.noise import NO_NOISE, Noise, as_noise
from parallel_tomo.engines.request import Request
from parallel_tomo.engines.shared_frames import SharedFramesEngine
from parallel_tomo.ground.memory import AMPLITUDE_BYTES, format_bytes, memory_budget
from parallel_tomo.ground.notes import InputError
from parallel_tomo.hardware.counting import count_circuit
from parallel_tomo.hardware.runnable import Compilation, check_decodable
from parallel_tomo.probes.probe import Probe
from parallel_tomo.results.result import Origin
from parallel_tomo.schemes.interface import Counts
from parallel_tomo.schemes.paper import PAPER_SCHEME
from parallel_tomo.schemes.registry import (
    checked_layout,
    lay_out,
    scheme_of,
)

_STATE_COPIES = 2
"""The state, and the chances that Aer draws from."""


@dataclass(frozen=True, eq=False)
class GatesEngine(SharedFramesEngine):
    noise: Noise
    name: str
    """The engine that was asked for. A scheme with no short cuts runs like this on "aer" too."""

    def execute(
        self, circuits: Iterator[QuantumCircuit], shots: Sequence[int], rng: np.random.Generator
    ) -> tuple[Sequence[Counts], Origin]:
        first = next(circuits)
        layout, qubits = self.layout, count_circuit(first).qubits
        simulation = whole_circuits(first, self.noise, len(shots), sum(shots), layout)
        self.noise.note_gaps(first)
        counts = noisy_counts([first, *circuits], shots, self.noise, simulation, rng)
        noise = None if self.noise is NO_NOISE else f"{self.noise}; by {simulation}"
        origin = Origin(
            self.name, simulation.what_ran, layout, "circuit", qubits, len(shots), noise
        )
        return counts, origin


def gates_engine(probe: Probe, request: Request, name: str) -> GatesEngine:
    design = _design_that_fits(probe, checked_layout(probe, request.layout))
    if design is None:
        raise InputError(_refusal(probe, request.layout))
    design.require_lowerable()
    check_decodable(probe)
    noise: Noise = NO_NOISE
    if request.noise is not None:
        noise = as_noise(request.noise, request.noise_on, request.readout_error)
    compilation = Compilation(design, noise.target, request.qubits, request.twirl)
    return GatesEngine(compilation, request.frames, noise, name)


def _most_qubits() -> int:
    return (memory_budget() // (_STATE_COPIES * AMPLITUDE_BYTES)).bit_length() - 1


def _least_qubits(probe: Probe, layout: str) -> int:
    """A floor on the width that needs no layout. Even with wires reused, a counter holds n."""
    wires = 1 if layout == "auto" else scheme_of(probe).layouts[layout].wires_per_query
    return max(wires * probe.queries * wire_width(probe.dim), probe.queries.bit_length())


def _design_that_fits(probe: Probe, layout: str) -> Design | None:
    if _least_qubits(probe, layout) > _most_qubits():
        return None
    design = lay_out(probe, layout)
    return design if design.num_qubits <= _most_qubits() else None


def _refusal(probe: Probe, layout: str) -> str:
    qubits = _least_qubits(probe, layout)
    width = f"at least {qubits:,}"
    if qubits <= _most_qubits():
        qubits = lay_out(probe, layout).num_qubits
        width = f"{qubits:,}"
    size = format_bytes(_STATE_COPIES * AMPLITUDE_BYTES << min(qubits, 10**6))

    def fits(smaller: Probe) -> bool:
        try:
            return _design_that_fits(smaller, layout) is not None
        except InputError:  # this layout does not take that size
            return False

    advice = smaller_probe_advice(probe, fits)
    if scheme_of(probe) is PAPER_SCHEME:
        advice.append("--engine aer takes short cuts, and reaches further.")
    return (
        f"gate by gate, the {probe} takes {width} qubits and {size} of memory, and "
        f"{format_bytes(memory_budget())} is available, which holds {_most_qubits()} qubits. "
        f"{' '.join([*advice, ANALYTIC_ADVICE])}"
    )
