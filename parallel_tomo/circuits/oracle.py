"""The oracle slice: one query as an instruction, and finding the slices in a circuit."""

from collections.abc import Iterator

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Gate, Instruction, Operation
from qiskit.circuit.library import UnitaryGate

from parallel_tomo.circuits.synthesis.dense import padded, wire_width
from parallel_tomo.gates.black_box import BlackBox

QUERY_LABEL = "U"
SLOT = "oracle"

Slice = list[CircuitInstruction]
"""The queries that stand between two barriers."""


class WrittenQuery(Gate):
    """A query whose definition is the circuit that the user wrote."""

    def __init__(self, written: QuantumCircuit) -> None:
        super().__init__("query", written.num_qubits, [], label=QUERY_LABEL)
        self.definition = written


def query_gate(gate: BlackBox) -> Gate:
    return matrix_query(gate.unitary) if gate.written is None else WrittenQuery(gate.written)


def matrix_query(unitary: np.ndarray) -> Gate:
    return UnitaryGate(padded(unitary), label=QUERY_LABEL, check_input=False)


def empty_slot(dim: int) -> Gate:
    """A query that the user fills in later."""
    return Gate(SLOT, wire_width(dim), [])


def is_opaque(operation: Operation) -> bool:
    """Whether this is a gate with a name, and with no matrix and no definition."""
    if not isinstance(operation, Gate) and type(operation) is not Instruction:
        return False
    own_method = getattr(type(operation), "to_matrix", Gate.to_matrix) is not Gate.to_matrix
    has_matrix = own_method or hasattr(operation, "__array__")
    return not (has_matrix or operation.num_clbits) and operation.definition is None


def steps_and_slices(circuit: QuantumCircuit) -> Iterator[CircuitInstruction | Slice]:
    """The instructions outside the slices one by one, and each slice without its barriers."""
    queries: Slice | None = None
    for step in circuit.data:
        if step.name != "barrier":
            if queries is None:
                yield step
            else:
                queries.append(step)
        elif queries is None:
            queries = []
        else:
            yield queries
            queries = None
