"""Elementary gates as Qiskit's `u` and `cx`."""

from cmath import phase
from collections.abc import Iterable

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction
from qiskit.circuit.library import CXGate, UGate

from parallel_tomo.circuits.synthesis.elementary import (
    Cx,
    Piece,
    euler_angles,
    expand_ladders,
    is_scalar,
    merge_neighbours,
)

_CX = CXGate()


def append_gates(circuit: QuantumCircuit, gates: Iterable[Piece]) -> None:
    qubits, total_phase = circuit.qubits, 0.0
    for gate in expand_ladders(merge_neighbours(gates)):
        if isinstance(gate, Cx):
            circuit._append(CircuitInstruction(_CX, (qubits[gate.control], qubits[gate.target])))
        elif is_scalar(gate.matrix):
            total_phase += phase(gate.matrix[0])
        else:
            *angles, extra_phase = euler_angles(gate.matrix)
            total_phase += extra_phase
            circuit._append(CircuitInstruction(UGate(*angles), (qubits[gate.qubit],)))
    circuit.global_phase += total_phase
