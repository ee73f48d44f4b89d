"""A gate given by its matrix, on one wire."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from parallel_tomo.circuits.synthesis.elementary import Cx, Elementary, OneQubit, Qubits, scalar
from parallel_tomo.ground.notes import InputError
from parallel_tomo.group.unitaries import haar_unitaries

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


def wire_width(dim: int) -> int:
    return (dim - 1).bit_length()


def padded(unitary: np.ndarray) -> np.ndarray:
    """The gate on whole qubits. The levels from d up stay as they are, and stay empty."""
    matrix = np.eye(1 << wire_width(len(unitary)), dtype=complex)
    matrix[: len(unitary), : len(unitary)] = unitary
    return matrix


def dense_gates(unitary: np.ndarray, wire: Qubits) -> Iterator[Elementary]:
    """The padded gate, exact to 1e-11 and with its global phase."""
    matrix = padded(unitary)
    if len(wire) == 1:
        yield OneQubit(wire[0], tuple(matrix.ravel().tolist()))
        return
    # Qiskit rounds a gate that is close to a special one; two generic factors are not.
    generic = haar_unitaries(len(matrix), 8, np.random.default_rng(0))
    for factors in ([matrix], *([each, matrix @ each.conj().T] for each in generic)):
        parts = [_decomposed(factor, wire) for factor in factors]
        if all(parts):
            yield from (gate for part in parts for gate in part)
            return
    raise InputError("the gate could not be decomposed exactly into one-qubit gates and CX")


def _decomposed(matrix: np.ndarray, wire: Qubits) -> list[Elementary]:
    """Qiskit's decomposition, or nothing if it is inexact."""
    from qiskit.quantum_info import Operator
    from qiskit.synthesis import qs_decomposition

    circuit = qs_decomposition(matrix)
    if np.abs(Operator(circuit).data - matrix).max() > 1e-11:
        return []
    return list(elementary_gates(circuit, wire))


def elementary_gates(circuit: "QuantumCircuit", wire: Qubits) -> Iterator[Elementary]:
    """A circuit of gates, expanded by their own definitions and not optimised."""
    yield OneQubit(wire[0], scalar(np.exp(1j * circuit.global_phase)))
    for item in circuit.data:
        qubits = tuple(wire[circuit.find_bit(qubit).index] for qubit in item.qubits)
        if item.name == "cx":
            yield Cx(*qubits)
        elif len(qubits) == 1 and item.matrix is not None:
            yield OneQubit(qubits[0], tuple(item.matrix.ravel().tolist()))
        else:
            yield from elementary_gates(item.operation.definition, qubits)
