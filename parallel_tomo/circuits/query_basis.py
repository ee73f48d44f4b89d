"""A query in a given set of gates: gate for gate, and always with the query's own matrix."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Operation
from qiskit.circuit.library import UGate
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator

from parallel_tomo.circuits.elementary_circuit import append_gates
from parallel_tomo.circuits.oracle import WrittenQuery, is_opaque
from parallel_tomo.circuits.synthesis.dense import dense_gates
from parallel_tomo.circuits.synthesis.elementary import OneQubit
from parallel_tomo.gates.matrix import as_unitary
from parallel_tomo.gates.written import LEFT_OUT
from parallel_tomo.ground.notes import note

_SAME_MATRIX = 1e-10
"""Entries that differ by less are taken to differ by rounding, as in `dense_gates`."""


def query_in_basis(query: Operation, native: Collection[str] = ("delay",)) -> QuantumCircuit:
    """The query in `u`, `cx` and the instructions named in `native`.

    Nothing is merged or dropped, and an idle qubit gets an identity, so that every query shows.
    """
    return _rewrite(query, native).circuit


def note_rewriting(query: Operation, native: Collection[str], *, renames: bool) -> None:
    """Say how the slice differs from the gates that the user wrote.

    A one-qubit gate written as a `u` is still that one gate, unless the `u` is translated further,
    which `renames` says.
    """
    if not isinstance(query, WrittenQuery):
        return
    rewriting = _rewrite(query, native)
    left_out = rewriting.left_out.union(query.definition.metadata.get(LEFT_OUT, ()))
    translated = rewriting.translated | (rewriting.renamed if renames else set())
    for names, change in (
        (rewriting.inexact, "is built from its matrix, since its definition gives another one"),
        (translated, "is replaced by other gates with the same matrix"),
        (left_out, "is left out"),
    ):
        if names:
            listed = " and ".join(repr(name[:40]) for name in sorted(names)[:8])
            note(f"in the slice, each {listed} of the gate {change}")


@dataclass
class _Rewriting:
    """A query's new circuit, and the names of the written gates by what became of them."""

    circuit: QuantumCircuit
    native: Collection[str]
    renamed: set[str] = field(default_factory=set)
    translated: set[str] = field(default_factory=set)
    inexact: set[str] = field(default_factory=set)
    left_out: set[str] = field(default_factory=set)

    def add_written(self, step: CircuitInstruction, qubits: Sequence[int]) -> None:
        """Open the user's own composite gates, down to those that have a matrix of their own."""
        operation = step.operation
        if step.name == "delay" and step.name in self.native:
            self.circuit.append(operation, qubits)
        elif step.is_directive() or step.name == "delay":
            self.left_out.add(step.name)
        elif step.is_standard_gate():
            if qubits and step.name not in self.native:
                is_one_gate = len(qubits) == 1 or step.name == "cx"
                (self.renamed if is_one_gate else self.translated).add(step.name)
            self._add_standard(step, qubits)
        elif (matrix := _own_matrix(operation)) is None:
            self.circuit.global_phase += operation.definition.global_phase
            for inner, places in _placed(operation.definition, qubits):
                self.add_written(inner, places)
        else:
            self._add_with_matrix(step, matrix, qubits)

    def _add_with_matrix(
        self, step: CircuitInstruction, matrix: np.ndarray, qubits: Sequence[int]
    ) -> None:
        """A definition may only approximate the matrix, as a Trotter formula does."""
        name = getattr(step.operation, "base_op", step.operation).name
        # Qiskit's own definition of a `unitary` drops tiny entangling angles.
        if step.name != "unitary" and (body := getattr(step.operation, "definition", None)):
            opened = _rewrite(WrittenQuery(body), self.native).circuit
            if np.abs(Operator(opened).data - matrix).max() < _SAME_MATRIX:
                self.translated.add(name)
                self.circuit.compose(opened, qubits, inplace=True)
                return
            self.inexact.add(name)
        elif step.name != "unitary":
            self.translated.add(name)
        if "unitary" in self.native:
            self.circuit.unitary(as_unitary(matrix), qubits)
        else:
            append_gates(self.circuit, dense_gates(as_unitary(matrix), tuple(qubits)))

    def _add_standard(self, step: CircuitInstruction, qubits: Sequence[int]) -> None:
        # A user's gate may have a standard gate's name and another meaning, so names do not do.
        if not qubits:
            self.circuit.global_phase += step.params[0]
        elif step.name in ("u", "cx") or step.name in self.native:
            self.circuit.append(step.operation.base_class(*step.params), qubits)
        elif len(qubits) == 1:
            before = len(self.circuit)
            append_gates(self.circuit, [OneQubit(qubits[0], tuple(step.matrix.ravel().tolist()))])
            if len(self.circuit) == before:
                self.circuit.append(UGate(0, 0, 0), qubits)
        else:
            self.circuit.global_phase += step.operation.definition.global_phase
            for inner, places in _placed(step.operation.definition, qubits):
                self._add_standard(inner, places)


def _rewrite(query: Operation, native: Collection[str]) -> _Rewriting:
    rewriting = _Rewriting(QuantumCircuit(query.num_qubits), native)
    circuit = rewriting.circuit
    if is_opaque(query):
        circuit.append(query, circuit.qubits)
        return rewriting
    rewriting.add_written(CircuitInstruction(query), range(query.num_qubits))
    busy = {qubit for step in circuit.data for qubit in step.qubits}
    for qubit in circuit.qubits:
        if qubit not in busy:
            circuit.u(0, 0, 0, qubit)
    return rewriting


def _own_matrix(operation: Operation) -> np.ndarray | None:
    """What `Operator` takes the operation for, unless that is just its definition's product."""
    if getattr(operation, "definition", None) is None:
        return Operator(operation).data
    try:
        return np.asarray(operation.to_matrix()) if hasattr(operation, "to_matrix") else None
    except QiskitError:  # Qiskit's only way to say that a gate has no matrix of its own
        return None


def _placed(
    body: QuantumCircuit, qubits: Sequence[int]
) -> list[tuple[CircuitInstruction, list[int]]]:
    return [(step, [qubits[body.find_bit(q).index] for q in step.qubits]) for step in body.data]
