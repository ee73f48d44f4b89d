"""Standard process tomography, by `ProcessTomography` of qiskit-experiments with its defaults.

The circuits, the Pauli bases and the linear-inversion fit are the library's. We add only the last
step, from its Choi matrix to the nearest unitary.
"""

from collections.abc import Sequence

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel
from qiskit_experiments.framework import ExperimentData
from qiskit_experiments.library import ProcessTomography
from qiskit_experiments.library.tomography import basis

from parallel_tomo.group.unitaries import nearest_unitary


def unitary_from_choi(choi: np.ndarray) -> np.ndarray:
    """The polar factor of the largest Kraus operator. Qiskit stacks columns."""
    dim = round(len(choi) ** 0.5)
    return nearest_unitary(np.linalg.eigh(choi)[1][:, -1].reshape(dim, dim).T)


def _as_circuit(unitary: np.ndarray) -> QuantumCircuit:
    qubits = len(unitary).bit_length() - 1
    if len(unitary) != 2**qubits:
        raise ValueError(f"ProcessTomography needs qubits: {len(unitary)} is not a power of two")
    circuit = QuantumCircuit(qubits)
    circuit.unitary(unitary, circuit.qubits)
    return circuit


def tomography_runs(
    gate: np.ndarray | QuantumCircuit,
    budgets: Sequence[int],
    rng: np.random.Generator,
    *,
    noise_model: NoiseModel | None = None,
    six_states: bool = False,
) -> list[np.ndarray]:
    """One estimate on Aer for each budget of queries, which the settings share evenly.

    Budgets are rounded down. The circuits are compiled once, as that takes most of the time. With
    a noise model they are compiled to its basis, the gate included. `six_states` prepares all six
    Pauli eigenstates of each qubit in place of the default four: more circuits, but fewer queries.
    """
    circuit = gate if isinstance(gate, QuantumCircuit) else _as_circuit(gate)
    settings = (18 if six_states else 12) ** circuit.num_qubits
    if min(budgets) < settings:
        raise ValueError(f"process tomography needs {settings} queries, not {min(budgets)}")
    inputs = basis.Pauli6PreparationBasis() if six_states else basis.PauliPreparationBasis()
    experiment = ProcessTomography(circuit, preparation_basis=inputs, target=None)
    simulator = AerSimulator(noise_model=noise_model)
    circuits = transpile(
        experiment.circuits(), target=simulator.target, optimization_level=0, num_processes=1
    )

    def estimate(budget: int) -> np.ndarray:
        job = simulator.run(
            circuits, shots=budget // settings, seed_simulator=int(rng.integers(2**62))
        )
        data = ExperimentData(experiment)
        data.add_jobs(job)
        experiment.analysis.run(data).block_for_results()
        return unitary_from_choi(data.analysis_results("state", dataframe=True).iloc[0].value.data)

    return [estimate(budget) for budget in budgets]


def process_tomography(
    unitary: np.ndarray,
    total_queries: int,
    rng: np.random.Generator,
    *,
    noise_model: NoiseModel | None = None,
) -> np.ndarray:
    return tomography_runs(unitary, [total_queries], rng, noise_model=noise_model)[0]
