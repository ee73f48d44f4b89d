"""Gates in any form that users pass, as unitary matrices."""

from typing import Any

import numpy as np

from parallel_tomo.group.unitaries import dagger, nearest_unitary

GateLike = Any
"""An array, or a Qiskit `Operator`, `Gate` or `QuantumCircuit`."""


def as_unitary(gate: GateLike) -> np.ndarray:
    """The gate's (d, d) matrix, projected to the nearest unitary."""
    if type(gate).__module__.startswith("qiskit"):
        from qiskit.quantum_info import Operator

        gate = Operator(gate).data
    matrix = np.asarray(gate, dtype=complex)
    defect = np.linalg.norm(dagger(matrix) @ matrix - np.eye(len(matrix)), 2)
    if defect > 1e-2:
        raise ValueError(f"the matrix is not unitary: U†U is {defect:.3g} from the identity")
    return nearest_unitary(matrix)
