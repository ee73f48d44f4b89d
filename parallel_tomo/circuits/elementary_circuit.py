"""Elementary gates as Qiskit's `u` and `cx`."""

from cmath import phase
from collections.abc import Iterable, Iterator
from typing import NamedTuple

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

GLOBAL_PHASE = "global_phase"
_CX = CXGate()


class Step(NamedTuple):
    """One instruction, by Qiskit's name for it."""

    name: str
    qubits: tuple[int, ...]
    params: tuple[object, ...] = ()
    """A gate's angles, a delay's length and unit, or a measurement's classical bit."""


def basis_steps(gates: Iterable[Piece]) -> Iterator[Step]:
    """The gates as `u` and `cx` with neighbours merged, and last the global phase that is left."""
    total_phase = 0.0
    for gate in expand_ladders(merge_neighbours(gates)):
        if isinstance(gate, Cx):
            yield Step("cx", gate)
        elif is_scalar(gate.matrix):
            total_phase += phase(gate.matrix[0])
        else:
            angles = euler_angles(gate.matrix)
            total_phase += angles[3]
            yield Step("u", (gate.qubit,), angles[:3])
    yield Step(GLOBAL_PHASE, (), (total_phase,))


def append_gates(circuit: QuantumCircuit, gates: Iterable[Piece]) -> None:
    qubits = circuit.qubits
    for name, places, params in basis_steps(gates):
        if name == GLOBAL_PHASE:
            circuit.global_phase += params[0]
        else:
            operation = _CX if name == "cx" else UGate(*params)
            circuit._append(CircuitInstruction(operation, [qubits[place] for place in places]))
