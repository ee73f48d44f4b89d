"""The exact chance of each reading of exported circuits under noise."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from qiskit import QuantumCircuit, qpy
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel

from benchmarks.trajectories import exact_chances
from parallel_tomo import TomographyWarning, export
from parallel_tomo.files.exports.manifest import read_manifest
from parallel_tomo.group.unitaries import haar_unitaries
from parallel_tomo.hardware.devices import load_backend
from parallel_tomo.inference.readings import Readings
from parallel_tomo.probes.probe import Probe


@dataclass(frozen=True)
class NoisyLaws:
    """`chances[i, f, k]` is the chance that gate i, in its frame f, gives the outcome V·g_k.

    One more entry at the end is the chance of leakage.
    """

    gates: np.ndarray
    frames: np.ndarray
    chances: np.ndarray
    nodes: np.ndarray
    weights: np.ndarray
    is_covariant: bool
    """Whether the chances depend on V†U alone, so that they serve for any gate in turned frames."""

    def draw(
        self, frames: int, shots: int, rng: np.random.Generator
    ) -> tuple[np.ndarray, Readings]:
        """A random gate, and `shots` in each of some frames."""
        gate, dim = rng.integers(len(self.gates)), self.gates.shape[-1]
        turn = haar_unitaries(dim, 1, rng)[0] if self.is_covariant else np.eye(dim)
        chosen = rng.choice(self.frames.shape[1], frames, replace=False)
        counts = rng.multinomial(shots, self.chances[gate, chosen])
        frame, node = np.nonzero(counts[:, :-1])
        return turn @ self.gates[gate], Readings(
            outcomes=turn @ self.frames[gate, chosen[frame]] @ self.nodes[node],
            counts=counts[frame, node],
            weights=self.weights[node],
            frames=frame,
            num_outcomes=len(self.nodes),
            leaked=int(counts[:, -1].sum()),
        )


def noisy_laws(
    probe: Probe, layout: str, noise: float | str, gates: int, frames: int, rng: np.random.Generator
) -> NoisyLaws:
    """For Haar-random gates. `noise` is as in `estimate`: a depolarising rate, or a backend."""
    backend = load_backend(noise) if isinstance(noise, str) else None
    unitaries, manifests, circuits = haar_unitaries(probe.dim, gates, rng), [], []
    for gate in unitaries:
        with TemporaryDirectory() as parent, warnings.catch_warnings():
            warnings.simplefilter("ignore", TomographyWarning)
            folder = Path(parent) / "export"
            options = {"layout": layout, "frames": frames, "backend": backend, "seed": rng}
            options["twirl"] = False  # the noise is incoherent, and the law then covariant
            files = export(gate, probe, folder, format="qpy", **options).circuits
            manifests.append(read_manifest(folder))
            for path in files:
                with path.open("rb") as file:
                    circuits += qpy.load(file)
    povm = manifests[0].povm
    laws = (
        _device_chances(circuits, backend)
        if backend
        else [exact_chances(c, noise) for c in circuits]
    )
    kept = np.array(laws)[:, povm.readings()]
    chances = np.c_[kept, (1 - kept.sum(axis=1)).clip(0)]
    chances = (chances / chances.sum(axis=1, keepdims=True)).reshape(gates, frames, -1)
    all_frames = np.array([manifest.frames for manifest in manifests])
    return NoisyLaws(unitaries, all_frames, chances, *povm.outcomes(), backend is None)


def _device_chances(circuits: list[QuantumCircuit], backend) -> list[np.ndarray]:
    """From Aer's density matrix. That leaves out the readout errors, so they are applied here."""
    measured = [save_instead_of_measuring(circuit) for circuit in circuits]
    model = NoiseModel.from_backend(backend)
    simulator = AerSimulator(method="density_matrix", noise_model=model, fusion_enable=False)
    result = simulator.run(circuits, shots=1).result()
    rows = []
    for index, qubits in enumerate(measured):
        chances = result.data(index)["probabilities"].clip(0).reshape((2,) * len(qubits))
        for axis, qubit in enumerate(reversed(qubits)):
            flip = backend.target["measure"][qubit,].error
            chances = (1 - flip) * chances + flip * np.flip(chances, axis)
        rows.append(chances.ravel())
    return rows


def save_instead_of_measuring(circuit: QuantumCircuit) -> list[int]:
    """Changes the circuit, and returns the qubit of each classical bit."""
    qubit_of = {
        circuit.find_bit(step.clbits[0]).index: circuit.find_bit(step.qubits[0]).index
        for step in circuit.data
        if step.name == "measure"
    }
    circuit.data = [step for step in circuit.data if step.name not in ("measure", "barrier")]
    qubits = [qubit_of[bit] for bit in range(circuit.num_clbits)]
    circuit.save_probabilities(qubits)
    return qubits
