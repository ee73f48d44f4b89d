"""OpenQASM 3's gate modifiers, applied to a gate that has been expanded into steps."""

import numpy as np
from qiskit.circuit.library import UnitaryGate

from parallel_tomo.files.qasm.standard_gates import standard_gate
from parallel_tomo.gates.written import PlacedGate, assemble, circuit_matrix
from parallel_tomo.group.unitaries import dagger

_CONTROLLED = ("x", "y", "z", "h", "s", "sdg", "sx", "p", "rx", "ry", "rz", "swap", "cx", "cz")


def inverse(steps: list[PlacedGate]) -> list[PlacedGate]:
    return [(gate.inverse(), qubits) for gate, qubits in reversed(steps)]


def controlled(steps: list[PlacedGate], width: int, *, on: int) -> list[PlacedGate]:
    """The gate on qubits 1 to `width`, applied when a new qubit 0 is in the state `on`."""
    if on and len(steps) == 1 and steps[0][0].name in _CONTROLLED:
        gate, qubits = steps[0]
        return [(standard_gate(f"c{gate.name}", gate.params), (0, *(q + 1 for q in qubits)))]
    matrix = np.eye(2 ** (width + 1), dtype=complex)
    matrix[on::2, on::2] = _matrix(steps, width)
    return _steps(matrix)


def fractional_power(steps: list[PlacedGate], width: int, exponent: float) -> list[PlacedGate]:
    """The principal power: eigenangles lie in (−π, π], so that the root of Z is S."""
    from scipy.linalg import schur

    triangle, basis = schur(_matrix(steps, width), output="complex")
    angles = np.angle(np.diagonal(triangle))
    angles[angles < 1e-12 - np.pi] = np.pi
    return _steps(basis * np.exp(1j * exponent * angles) @ dagger(basis))


def _matrix(steps: list[PlacedGate], width: int) -> np.ndarray:
    # A bare phase has no qubits, and a circuit needs one.
    return circuit_matrix(assemble(steps, max(width, 1)))[: 2**width, : 2**width]


def _steps(matrix: np.ndarray) -> list[PlacedGate]:
    if len(matrix) == 1:
        return [(standard_gate("gphase", [np.angle(matrix[0, 0])]), ())]
    gate = UnitaryGate(matrix, check_input=False)
    return [(gate, tuple(range(gate.num_qubits)))]
