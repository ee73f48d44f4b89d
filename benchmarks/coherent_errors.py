"""Error bars under coherent errors, with the circuits and the default frames of `export`.

Every two-qubit gate, the query's too, is followed by exp(−i/2 Σ θ_P P), and the truth is the query
as it ran. Aer gives the exact law of a pool of exported frames, and each run draws its frames from
the pool and its counts from their laws.
"""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from qiskit import QuantumCircuit, qpy
from qiskit.quantum_info import SparsePauliOp
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, coherent_unitary_error
from scipy.linalg import expm

import parallel_tomo as pt
from benchmarks.baselines.process_tomography import tomography_runs
from benchmarks.error_bars import coverage
from benchmarks.noisy_laws import save_instead_of_measuring
from benchmarks.report import is_quick, parser, publish, table
from parallel_tomo.files.exports.manifest import Manifest, read_manifest
from parallel_tomo.inference.estimator import infer
from parallel_tomo.schemes.registry import scheme_of

ERRORS = {
    "detuning": {"IZ": 0.02, "ZI": 0.02},
    "ZZ": {"ZZ": 0.03},
    "ZX": {"XZ": 0.03, "ZZ": 0.015, "XI": -0.01},
    "exchange": {"XX": 0.02, "YY": 0.02},
}
"""The angles θ_P, by Qiskit's labels."""
RUNS = 200
POOL_IN_RUNS = 30
"""The pool holds the frames of this many runs."""
TOMOGRAPHY_RUNS = 20


@dataclass(frozen=True)
class Case:
    gate: str
    probe: pt.Probe
    error: str
    shots: int
    backend: str | None = None
    qubits: tuple[int, ...] | None = None
    twirl: bool = True

    @property
    def fault(self) -> np.ndarray:
        return expm(-0.5j * SparsePauliOp.from_list(ERRORS[self.error].items()).to_matrix())

    @property
    def truth(self) -> np.ndarray:
        gate = pt.load_gate(self.gate)
        return self.fault @ gate if len(gate) == 4 else gate

    @property
    def model(self) -> NoiseModel:
        model = NoiseModel(basis_gates=["u", "cx"])
        model.add_all_qubit_quantum_error(coherent_unitary_error(self.fault), ["cx", "cz"])
        return model


ONE_QUBIT, TWO_QUBITS = pt.fidelity_probe(2, 1), pt.fidelity_probe(4, 1)
CASES = [
    Case("sx", ONE_QUBIT, "detuning", 20_000, twirl=False),
    Case("sx", ONE_QUBIT, "detuning", 20_000),
    Case("sx", ONE_QUBIT, "exchange", 20_000),
    Case("sx", pt.symmetric_probe(2, 3), "ZX", 30_000),
    Case("sx", pt.symmetric_probe(2, 3), "ZZ", 30_000),
    Case("sx", pt.cat_probe(5), "ZX", 12_000),
    Case("sx", pt.cat_probe(5), "detuning", 12_000),
    Case("cx", TWO_QUBITS, "detuning", 120_000),
    Case("cx", TWO_QUBITS, "ZX", 120_000),
    Case("cz", TWO_QUBITS, "ZZ", 120_000, "fake_torino", (7, 8)),
]


def exported(case: Case, frames: int | None, seed: int) -> tuple[Manifest, list[QuantumCircuit]]:
    options = {"backend": case.backend, "qubits": case.qubits, "twirl": case.twirl, "seed": seed}
    with TemporaryDirectory() as folder:
        done = pt.export(case.gate, case.probe, folder, format="qpy", frames=frames, **options)
        return read_manifest(folder), [_loaded(path) for path in done.circuits]


def _loaded(path: Path) -> QuantumCircuit:
    with path.open("rb") as file:
        return qpy.load(file)[0]


def exact_laws(circuits: list[QuantumCircuit], model: NoiseModel) -> np.ndarray:
    """A coherent error is one unitary, so one statevector gives the whole law."""
    for circuit in circuits:
        save_instead_of_measuring(circuit)
    simulator = AerSimulator(method="statevector", noise_model=model, fusion_enable=False)
    result = simulator.run(circuits, shots=1).result()
    laws = np.array([result.data(index)["probabilities"] for index in range(len(circuits))])
    return laws / laws.sum(axis=1, keepdims=True)


def errors_and_radii(case: Case, runs: int, rng: np.random.Generator) -> tuple[int, np.ndarray]:
    """The default frames, and each run's error and radius."""
    scheme, frames = scheme_of(case.probe), len(exported(case, None, 0)[1])
    pool, circuits = exported(case, frames * min(POOL_IN_RUNS, runs), int(rng.integers(2**32)))
    laws, records = exact_laws(circuits, case.model), []
    # Some schemes draw their frames in sets, which stay together.
    sets = np.arange(len(laws)).reshape(-1, scheme.frames.fewest)
    for _ in range(runs):
        chosen = rng.choice(sets, frames // scheme.frames.fewest, replace=False).ravel()
        drawn = rng.multinomial(case.shots // frames, laws[chosen])
        counts = [{int(k): int(row[k]) for k in np.flatnonzero(row)} for row in drawn]
        fit = infer(case.probe, scheme.readings(pool.povm, pool.frames[chosen], counts), 0.95, rng)
        records.append((pt.diamond_distance(case.truth, fit.unitary), fit.radius))
    return frames, np.transpose(records)


def tomography_error(case: Case, runs: int, rng: np.random.Generator) -> float:
    """The mean error of `ProcessTomography` from as many queries of the same noisy CX."""
    gate = QuantumCircuit(2)
    gate.cx(0, 1)
    estimates = tomography_runs(gate, [case.shots] * runs, rng, noise_model=case.model)
    return float(np.mean([pt.diamond_distance(case.truth, each) for each in estimates]))


def rows(cases: list[Case], runs: int) -> Iterator[list[object]]:
    for case in cases:
        rng = np.random.default_rng([21, CASES.index(case)])
        frames, (errors, radii) = errors_and_radii(case, runs, rng)
        probe = (
            "one query"
            if case.probe.queries == 1
            else f"{case.probe.family}, n={case.probe.queries}"
        )
        setting = [f"`{case.gate}`", probe, *filter(None, [case.backend])]
        setting += [] if case.twirl else ["not twirled"]
        rival = ""
        if case.gate == "cx":
            rival = f"{tomography_error(case, min(runs, TOMOGRAPHY_RUNS), rng):.3f}"
        figures = [f"{errors.mean():.3f}", *coverage(errors, radii), rival]
        row = [", ".join(setting), case.error, case.shots, frames, *figures]
        print(row, flush=True)
        yield row


def main() -> None:
    parser(__doc__).parse_args()
    warnings.simplefilter("ignore", pt.TomographyWarning)
    header = ["Gate, probe", "Error", "Shots", "Frames", "Mean error", "Covered", "Width"]
    found = rows(CASES[1::6], 2) if is_quick() else rows(CASES, RUNS)
    publish("coherent_errors", table([*header, "Process tomography"], found))


if __name__ == "__main__":
    main()
