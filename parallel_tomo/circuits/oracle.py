"""The oracle slice: what a query is made of, and the empty slot that can stand in for it."""

from collections.abc import Collection, Iterator, Sequence

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Gate, Operation
from qiskit.circuit.library import UGate
from qiskit.quantum_info import Operator

from parallel_tomo.circuits.lowering import append_gates, oracle_gate
from parallel_tomo.circuits.synthesis.dense import dense_gates, wire_width
from parallel_tomo.circuits.synthesis.elementary import OneQubit
from parallel_tomo.gates.matrix import GateLike, as_circuit, as_unitary
from parallel_tomo.probes.probe import Probe, check_gate_fits

SLOT = "oracle"

Slice = list[CircuitInstruction]
"""The queries that stand between two barriers."""


def query_gate(gate: GateLike, probe: Probe) -> Gate:
    """One query as one instruction. A circuit keeps the gates it was written with."""
    circuit = as_circuit(gate)
    unitary = as_unitary(gate if circuit is None else circuit)
    check_gate_fits(probe, len(unitary))
    if circuit is None:
        return oracle_gate(unitary)
    query = Gate("query", circuit.num_qubits, [], label="U")
    query.definition = circuit
    return query


def empty_slot(probe: Probe) -> Gate:
    return Gate(SLOT, wire_width(probe.dim), [])


def is_slot(operation: Operation) -> bool:
    """Whether this is a gate with a name and nothing else."""
    is_gate = isinstance(operation, Gate)
    return is_gate and not hasattr(operation, "__array__") and operation.definition is None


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


def spelled_out(query: Operation, native: Collection[str] = ()) -> QuantumCircuit:
    """A query gate for gate, in `u`, `cx` and the standard gates named in `native`.

    Nothing is merged or dropped, and an idle qubit gets an identity, so that every query shows.
    """
    spelled = QuantumCircuit(query.num_qubits)
    if is_slot(query):
        spelled.append(query, spelled.qubits)
        return spelled
    _spell(spelled, CircuitInstruction(query), range(query.num_qubits), {"u", "cx", *native})
    busy = {qubit for step in spelled.data for qubit in step.qubits}
    for qubit in spelled.qubits:
        if qubit not in busy:
            spelled.u(0, 0, 0, qubit)
    return spelled


def with_queries_spelled_out(circuit: QuantumCircuit) -> QuantumCircuit:
    """The same circuit with only `u`, `cx` or the empty slot between its barriers."""
    whole = circuit.copy_empty_like()
    for item in steps_and_slices(circuit):
        if not isinstance(item, list):
            whole._append(item)
            continue
        spelled = spelled_out(item[0].operation)
        whole.barrier()
        for query in item:
            whole.compose(spelled, query.qubits, inplace=True)
        whole.barrier()
    return whole


def _spell(
    circuit: QuantumCircuit, step: CircuitInstruction, qubits: Sequence[int], kept: Collection[str]
) -> None:
    operation = step.operation
    # A user's gate may have a standard gate's name and another meaning, so names alone do not do.
    if step.is_standard_gate() and step.name in kept:
        circuit.append(operation.base_class(*operation.params), qubits)
    elif len(qubits) == 1 and step.is_standard_gate():
        before = len(circuit)
        append_gates(circuit, [OneQubit(qubits[0], tuple(step.matrix.ravel().tolist()))])
        if len(circuit) == before:
            circuit.append(UGate(0, 0, 0), qubits)
    elif step.name == "unitary" or getattr(operation, "definition", None) is None:
        # Qiskit's own definition of a matrix drops tiny entangling angles.
        append_gates(circuit, dense_gates(as_unitary(Operator(operation)), tuple(qubits)))
    else:
        body = operation.definition
        circuit.global_phase += body.global_phase
        for inner in body.data:
            places = [qubits[body.find_bit(qubit).index] for qubit in inner.qubits]
            if inner.name == "global_phase" and not places:
                circuit.global_phase += inner.params[0]
            elif not inner.is_directive():
                _spell(circuit, inner, places, kept)
