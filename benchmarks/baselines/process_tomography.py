"""Standard process tomography, by `ProcessTomography` of qiskit-experiments with its defaults.

The circuits, the Pauli bases and the linear-inversion fit are the library's. We add only the last
step, from its Choi matrix to the nearest unitary.
"""

import numpy as np
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel
from qiskit_experiments.library import ProcessTomography

from parallel_tomo.group.unitaries import nearest_unitary


def num_settings(dim: int) -> int:
    """Four preparations and three measurements for each qubit."""
    if dim < 2 or dim & (dim - 1):
        raise ValueError(f"ProcessTomography works on qubits, and {dim} is not a power of two")
    return 12 ** (dim.bit_length() - 1)


def unitary_from_choi(choi: np.ndarray) -> np.ndarray:
    """The polar factor of the largest Kraus operator. Qiskit stacks columns."""
    dim = round(len(choi) ** 0.5)
    return nearest_unitary(np.linalg.eigh(choi)[1][:, -1].reshape(dim, dim).T)


def process_tomography(
    unitary: np.ndarray,
    total_queries: int,
    rng: np.random.Generator,
    *,
    noise_model: NoiseModel | None = None,
) -> np.ndarray:
    """Estimate the gate on Aer, sharing the queries evenly among the settings (rounding down).

    With a noise model, every circuit is compiled to the model's basis, the gate included.
    """
    settings = num_settings(len(unitary))
    if total_queries < settings:
        raise ValueError(f"process tomography needs {settings} queries, not {total_queries}")
    circuit = QuantumCircuit(len(unitary).bit_length() - 1)
    circuit.unitary(unitary, circuit.qubits)
    experiment = ProcessTomography(circuit, AerSimulator(noise_model=noise_model), target=None)
    experiment.set_transpile_options(seed_transpiler=0)
    data = experiment.run(
        backend_run=True, shots=total_queries // settings, seed_simulator=int(rng.integers(2**62))
    ).block_for_results()
    return unitary_from_choi(data.analysis_results("state", dataframe=True).iloc[0].value.data)
