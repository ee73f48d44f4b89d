"""The `gates` engine: Aer's statevector runs the exported circuits whole, and draws the shots."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit

from parallel_tomo.circuits.design import Design, least_cx
from parallel_tomo.circuits.sizes import ANALYTIC_ADVICE
from parallel_tomo.circuits.synthesis.dense import wire_width
from parallel_tomo.engines.advice import smaller_probe_advice
from parallel_tomo.engines.aer.noisy import (
    HOPELESS_SECONDS,
    noisy_counts,
    statevector_seconds,
    whole_circuits,
)
from parallel_tomo.engines.noise import NO_NOISE, Noise, as_noise
from parallel_tomo.engines.request import Request
from parallel_tomo.engines.shared_frames import SharedFramesEngine
from parallel_tomo.ground.memory import AMPLITUDE_BYTES, format_bytes, memory_budget
from parallel_tomo.ground.notes import InputError
from parallel_tomo.hardware.counting import count_circuit
from parallel_tomo.hardware.runnable import LOOSEST_BOUND, Compilation, check_decodable
from parallel_tomo.povm.frames import checked_frames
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
_GATES_PER_CX = 3
"""The CX itself, and at most one gate after it on each of its qubits."""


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
    layout = checked_layout(probe, request.layout)
    usual = scheme_of(probe).frames.default_count
    frames = checked_frames(usual if request.frames is None else request.frames)
    design = _design_or_obstacle(probe, layout, frames)
    if isinstance(design, str):
        advice = " ".join(_advice(probe, layout, frames))
        raise InputError(f"gate by gate, the {probe} takes {design}. {advice}")
    check_decodable(probe)
    noise: Noise = NO_NOISE
    if request.noise is not None:
        noise = as_noise(request.noise, request.noise_on, request.readout_error)
    compilation = Compilation(design, noise.target, request.qubits, request.twirl)
    return GatesEngine(compilation, request.frames, noise, name)


def _design_or_obstacle(probe: Probe, layout: str, frames: int) -> Design | str:
    """Floors come first, so that a probe far too large is never laid out."""
    layouts = scheme_of(probe).layouts
    wires = 1 if layout == "auto" else layouts[layout].wires_per_query
    # Even with wires reused, some counter holds n.
    qubits = max(wires * probe.queries * wire_width(probe.dim), probe.queries.bit_length())
    obstacle = _obstacle(qubits, 0, frames) or _obstacle(
        qubits, least_cx(probe, layout, layouts), frames
    )
    if obstacle:
        return f"at least {obstacle}"
    design = lay_out(probe, layout)
    if obstacle := _obstacle(design.num_qubits, 0, frames):
        return obstacle
    design.require_lowerable()
    if obstacle := _obstacle(design.num_qubits, design.cx_bound // LOOSEST_BOUND, frames):
        return f"at least {obstacle}"
    return _obstacle(design.num_qubits, design.cx_count, frames) or design


def _obstacle(qubits: int, cx: int, frames: int) -> str | None:
    size = _STATE_COPIES * AMPLITUDE_BYTES << min(qubits, 10**6)
    if size > memory_budget():
        return (
            f"{qubits:,} qubits and {format_bytes(size)} of memory, and "
            f"{format_bytes(memory_budget())} is available"
        )
    seconds = frames * statevector_seconds(_GATES_PER_CX * cx, qubits)
    if seconds > HOPELESS_SECONDS:
        return (
            f"{qubits:,} qubits and {cx:,} CX, which may need {seconds / 3600:,.0f} hours for "
            f"{frames:,} frames; the limit is {HOPELESS_SECONDS // 3600}"
        )
    return None


def _advice(probe: Probe, layout: str, frames: int) -> list[str]:
    def fits(smaller: Probe) -> bool:
        try:
            return isinstance(_design_or_obstacle(smaller, layout, frames), Design)
        except InputError:  # this layout does not take that size
            return False

    advice = smaller_probe_advice(probe, fits)
    if scheme_of(probe) is PAPER_SCHEME:
        advice.append("--engine aer takes short cuts, and reaches further.")
    return [*advice, ANALYTIC_ADVICE]
