"""A nested block as a Qiskit gate, whose definition is made when it is asked for."""

from copy import copy
from typing import Self

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Gate
from qiskit.circuit.library import CCXGate, CXGate, UGate, XGate

from parallel_tomo.circuits.nested import Call, Nested, Step, Toffoli, inverse
from parallel_tomo.circuits.synthesis.elementary import PAULI_X, Cx, euler_angles

_X, _CX, _CCX = XGate(), CXGate(), CCXGate()


class NestedGate(Gate):
    """Gates that are made from one `family` share the gate of each distinct block."""

    def __init__(self, block: Nested, family: "dict[Nested, NestedGate] | None" = None) -> None:
        self.block, self._family = block, {} if family is None else family
        super().__init__(block.name, block.num_qubits, [])

    def _define(self) -> None:
        self.definition = QuantumCircuit(self.num_qubits, name=self.name)
        append_steps(self.definition, self.block.steps(), self._family)

    def inverse(self, annotated: bool = False) -> "NestedGate":
        return NestedGate(inverse(self.block), self._family)

    def __deepcopy__(self, memo: object = None) -> Self:
        # Copying a definition, and all that it holds, would flatten the circuit.
        twin = copy(self)
        twin.definition = None
        return twin

    def __eq__(self, other: object) -> bool:
        return isinstance(other, NestedGate) and self.block == other.block


def append_steps(
    circuit: QuantumCircuit, steps: list[Step], family: dict[Nested, NestedGate]
) -> None:
    """As `x`, `cx`, `ccx`, `u` and nested gates, with the global phase."""
    qubits = circuit.qubits
    for step in steps:
        operation, times = _X, 1
        if isinstance(step, Call):
            if step.called not in family:
                family[step.called] = NestedGate(step.called, family)
            operation, places, times = family[step.called], step.qubits + step.borrowed, step.times
        elif isinstance(step, Cx | Toffoli):
            operation, places = _CX if isinstance(step, Cx) else _CCX, step
        else:
            places = (step.qubit,)
            if step.matrix != PAULI_X:
                *angles, phase = euler_angles(step.matrix)
                operation = UGate(*angles)
                circuit.global_phase += phase
        for _ in range(times):
            circuit._append(CircuitInstruction(operation, [qubits[place] for place in places]))
