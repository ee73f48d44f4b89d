"""Noisy circuits on Aer, gate by gate, by whichever of four methods is fastest.

All four are exact in law. As in `noiseless`, seconds are a fixed model and never a timing. The
method and the size of each run follow from the circuit and the noise alone, so a seed repeats a run
on any machine; one that has too little memory for it refuses.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import repeat
from math import ceil

import numpy as np
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator

from parallel_tomo.engines.aer.faults import DrawnModel
from parallel_tomo.engines.aer.stretches import Stretches
from parallel_tomo.engines.interface import LONG_SECONDS
from parallel_tomo.engines.noise import NO_NOISE, DepolarisingNoise, Noise
from parallel_tomo.engines.request import Request
from parallel_tomo.engines.shared_frames import SharedFramesEngine
from parallel_tomo.ground.memory import AMPLITUDE_BYTES, require_memory
from parallel_tomo.ground.notes import InputError, note
from parallel_tomo.ground.progress import progress
from parallel_tomo.hardware.counting import count_circuit
from parallel_tomo.hardware.runnable import Compilation, decodable_design
from parallel_tomo.probes.probe import Probe
from parallel_tomo.results.result import Origin
from parallel_tomo.schemes.interface import Counts

HOPELESS_SECONDS = 6 * 3600

RUN_SECONDS = 1.5
"""What one Aer run should take at most, so that Ctrl-C acts soon."""
_FEWEST_GATES = 8
"""In a stretch. With fewer, nearly all the time would go on handing the state over."""
_MOST_SHOTS = 250_000
"""Aer reads this many from one state in about a second."""
_MOST_DENSITY_QUBITS = 12
_STATE_COPIES = 5
"""Ours, Aer's, and those made on the way from one stretch to the next."""
_SHALLOW_CX_PER_QUBIT = 8
"""A circuit with more is taken to need the whole state, before it is built."""
_PROGRESS_STEPS = 10**6
"""For each circuit, shared equally among its runs."""

# All of these were measured on two cores.
_GATE_SECONDS = 3e-6
_HANDOVER_SECONDS = 3e-5
"""For each instruction that is handed to Aer."""
_AMPLITUDE_SECONDS = 4e-9
_FUSION_GAIN = 2
_DENSITY_GATE_COST = 5
_KRAUS_COST = 3
_SPLIT_SECONDS, _SPLIT_SECONDS_PER_CUBE = 2e-5, 1e-7
"""Splitting two neighbours of a matrix product state, and the cube of their bond's dimension."""

_ONE_BOND_GATES = {"cx", "cz", "ecr"}
"""These at most double a Schmidt rank. Any other gate on two qubits at most doubles it twice."""


@dataclass(frozen=True)
class Simulation:
    method: str
    """Aer's name for it."""
    batch: int
    """The most shots in one run."""
    stretch: int = 2**62
    """The most instructions in one run."""
    draws_faults: bool = False
    """Whether the faults are drawn first, so that shots with the same ones share a simulation."""

    @property
    def what_ran(self) -> str:
        if self.draws_faults:
            return "NumPy drew each shot's faults; Aer applied every gate, and drew the shots"
        return "Aer applied every gate, and drew the shots; NumPy chose the frames"

    def __str__(self) -> str:
        if self.method == "density_matrix":
            return "density matrices"
        if self.method == "matrix_product_state":
            return "trajectories of matrix product states"
        return "shared trajectories" if self.draws_faults else "trajectories"


@dataclass(frozen=True, eq=False)
class NoisyEngine(SharedFramesEngine):
    noise: Noise

    def execute(
        self, circuits: Iterator[QuantumCircuit], shots: Sequence[int], rng: np.random.Generator
    ) -> tuple[Sequence[Counts], Origin]:
        # The first circuit prices them all, so that a refusal does not wait for the others.
        first = next(circuits)
        layout, qubits = self.layout, count_circuit(first).qubits
        simulation = choose_simulation(first, self.noise, len(shots), sum(shots), layout)
        self.noise.note_gaps(first)
        counts = noisy_counts([first, *circuits], shots, self.noise, simulation, rng)
        noise = f"{self.noise}; by {simulation}"
        return counts, Origin(
            "aer", simulation.what_ran, layout, "circuit", qubits, len(shots), noise
        )


def noisy_engine(probe: Probe, request: Request, noise: Noise) -> NoisyEngine:
    design = decodable_design(probe, request.layout)
    if sum(design.cx_bounds.values()) > _SHALLOW_CX_PER_QUBIT * design.num_qubits:
        _check_memory(design.num_qubits, 1 << design.num_qubits, design.layout.name)
    compilation = Compilation(design, noise.target, request.qubits, request.twirl)
    return NoisyEngine(compilation, request.frames, noise)


def _narrower(layout: str) -> str:
    """The flags that give a smaller circuit, whether its size came from --queries or a plan."""
    advice = "Noise needs a small circuit: set a small --queries, such as 3"
    return f"{advice}, or use --layout compact." if layout == "paper" else f"{advice}."


def _check_memory(qubits: int, amplitudes: int, layout: str) -> None:
    what = f"with --noise, the {qubits:,} qubits of the {layout} layout are held whole, which"
    require_memory(_STATE_COPIES * AMPLITUDE_BYTES * amplitudes, what, _narrower(layout))


def choose_simulation(
    circuit: QuantumCircuit, noise: Noise, frames: int, shots: int, layout: str
) -> Simulation:
    """For `frames` circuits like this one, and `shots` in all. Refuses what would take hours."""
    used = _used_qubits(circuit)
    options = _priced_simulations(circuit, used, noise, frames, shots)
    best, qubits = min(options, key=options.__getitem__), len(used)
    if best.method != "matrix_product_state":
        _check_memory(qubits, (4 if best.method == "density_matrix" else 2) ** qubits, layout)
    work = f"{shots:,} shots of {len(circuit):,} gates on {qubits} qubits"
    _check_time(options[best], work, frames, shots, _narrower(layout))
    return best


def whole_circuits(
    circuit: QuantumCircuit, noise: Noise, frames: int, shots: int, layout: str
) -> Simulation:
    """The statevector method, with no circuit cut and no fault drawn here.

    Without noise one state serves all of a frame's shots. With it, each shot is simulated anew.
    """
    qubits = len(_used_qubits(circuit))
    one_state = statevector_seconds(len(circuit), qubits)
    work = f"{shots:,} shots of {len(circuit):,} gates on {qubits} qubits"
    if noise is NO_NOISE:
        _check_time(frames * one_state, work, frames, frames, "Or use --engine aer.")
        return Simulation("statevector", _MOST_SHOTS)
    _check_memory(qubits, 1 << qubits, layout)
    _check_time(shots * one_state, work, frames, shots, "Or use --engine aer.")
    return Simulation("statevector", ceil(RUN_SECONDS / one_state))


def statevector_seconds(gates: int, qubits: int) -> float:
    return gates * (_GATE_SECONDS + _AMPLITUDE_SECONDS * 2.0 ** min(qubits, 500))


def _used_qubits(circuit: QuantumCircuit) -> list[int]:
    gates = (step for step in circuit.data if step.name != "barrier")
    return sorted({circuit.find_bit(qubit).index for step in gates for qubit in step.qubits})


def _check_time(seconds: float, work: str, frames: int, shots: int, advice: str) -> None:
    if seconds > HOPELESS_SECONDS:
        fewer = "Use fewer --shots. " if shots > frames else "Use fewer --shots and --frames. "
        raise InputError(
            f"simulating {work} may take {seconds / 3600:,.0f} hours, and the limit is "
            f"{HOPELESS_SECONDS // 3600}. {fewer * (shots > 1)}{advice}"
        )
    if seconds > LONG_SECONDS:
        note(f"simulating {work} may take {seconds / 60:.0f} minutes")


def _priced_simulations(
    circuit: QuantumCircuit, used: list[int], noise: Noise, frames: int, shots: int
) -> dict[Simulation, float]:
    gates, amplitudes = len(circuit), 2.0 ** min(len(used), 500)
    handover = gates * _HANDOVER_SECONDS
    # A delay's decay is in no list of errors, and depends on the state.
    may_decay = "delay" in circuit.count_ops() and not isinstance(noise, DepolarisingNoise)
    drawn = DrawnModel(noise.model([circuit]))
    is_mixture = drawn.is_whole and not may_decay
    kraus = 1 if is_mixture else _KRAUS_COST

    def stretch(gate_seconds: float) -> int:
        return max(int(RUN_SECONDS / (_HANDOVER_SECONDS + gate_seconds)), _FEWEST_GATES)

    def trajectories(method: str, one_shot: float) -> tuple[Simulation, float]:
        """A shot that takes several runs has them to itself."""
        most_gates = stretch(one_shot / gates)
        batch = ceil(RUN_SECONDS / one_shot) if gates <= most_gates else 1
        runs = frames * ceil(shots / frames / batch)
        return Simulation(method, batch, most_gates), runs * handover + shots * one_shot

    one_gate = statevector_seconds(1, len(used))
    options = dict([trajectories("statevector", kraus * gates * one_gate)])
    chain, seconds = trajectories("matrix_product_state", kraus * _chain_seconds(circuit, used))
    if gates <= chain.stretch:
        options[Simulation(chain.method, chain.batch)] = seconds
    if len(used) <= _MOST_DENSITY_QUBITS:
        on_density = _DENSITY_GATE_COST * (_GATE_SECONDS + _AMPLITUDE_SECONDS * amplitudes**2)
        density = Simulation("density_matrix", _MOST_SHOTS, stretch(on_density))
        options[density] = frames * (handover + gates * on_density)
    if is_mixture:
        faults = drawn.faults(circuit, noise.exposed(circuit))
        fused = one_gate / _FUSION_GAIN
        shared = Simulation("statevector", _MOST_SHOTS, stretch(fused), draws_faults=True)
        histories = frames * faults.expected_histories(shots / frames)
        options[shared] = histories * (2 * handover + gates * fused)
    return options


def _chain_seconds(circuit: QuantumCircuit, used: list[int]) -> float:
    """One shot as a matrix product state, which is small if few gates cross each cut of the line.

    The bond at a cut has at most the Schmidt rank that the gates across it can have made.
    """
    places = {circuit.qubits[index]: place for place, index in enumerate(used)}
    crossings, doublings = np.zeros(len(used)), np.zeros(len(used))
    for step in circuit.data:
        if step.name != "barrier" and len(step.qubits) == 2:
            cuts = slice(*sorted(places[qubit] for qubit in step.qubits))
            crossings[cuts] += 1
            doublings[cuts] += 1 if step.name in _ONE_BOND_GATES else 2
    left = np.arange(1, len(used) + 1)
    bonds = 2.0 ** np.minimum(doublings, np.minimum(left, len(used) - left).clip(max=100))
    splits = crossings @ (_SPLIT_SECONDS + _SPLIT_SECONDS_PER_CUBE * bonds**3)
    return float(splits) + 2 * _GATE_SECONDS * len(circuit)


def noisy_counts(
    circuits: Sequence[QuantumCircuit],
    shots: Sequence[int],
    noise: Noise,
    simulation: Simulation,
    rng: np.random.Generator,
) -> list[dict[int, int]]:
    """For each circuit, how often each bitstring occurred."""
    drawn = DrawnModel(noise.model(circuits)) if simulation.draws_faults else None
    if drawn is None:
        circuits, model = noise.applied(circuits)
    else:
        model = None if noise.oracle_only else drawn.readout
    simulator = AerSimulator(
        method=simulation.method, noise_model=model, fusion_enable=simulation.draws_faults
    )
    runs = Stretches(simulator, simulation.stretch, simulation.batch, rng)

    counts = []
    with progress("Simulating the shots", _PROGRESS_STEPS * len(circuits)) as advance:
        for circuit, count in zip(circuits, shots, strict=True):
            if drawn:
                number, histories = drawn.faults(circuit, noise.exposed(circuit)).draw(count, rng)
            else:
                # A trajectory that is passed from run to run is one shot's own.
                is_cut = simulation.method == "statevector" and len(circuit) > simulation.stretch
                number = count if is_cut else 1
                histories = repeat((list(circuit.data), count // number), number)
            seen: Counter[int] = Counter()
            for steps, share in histories:
                seen += runs.counts(circuit, steps, share, advance, _PROGRESS_STEPS / number)
            counts.append(dict(seen))
    return counts
