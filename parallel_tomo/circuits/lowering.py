"""A design as a Qiskit circuit of `u` and `cx`, around a query that is left as it is given."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Gate, Instruction

from parallel_tomo.circuits.blocks import Block, Oracle, occupied
from parallel_tomo.circuits.design import Design, StagedPart
from parallel_tomo.circuits.elementary_circuit import append_gates
from parallel_tomo.circuits.gate_stream import gate_stream
from parallel_tomo.circuits.oracle import is_opaque
from parallel_tomo.circuits.sizes import MAX_LOWERED_CX, require_lowerable
from parallel_tomo.circuits.synthesis.dense import wire_width
from parallel_tomo.circuits.synthesis.elementary import relabelled
from parallel_tomo.ground.notes import InputError
from parallel_tomo.ground.progress import progress

MAX_UNFOLDED_CX = 300_000
"""Stages that may be larger keep each block as one gate, which is lowered on demand."""

Query: TypeAlias = Instruction | QuantumCircuit
"""One query: an instruction, or a circuit whose gates go into the slice one by one."""


class FoldedBlock(Gate):
    """One of a design's blocks, which is lowered only when its definition is asked for."""

    def __init__(self, design: Design, place: int) -> None:
        self.design, self.place = design, place
        stage, block = design.parts[place]
        super().__init__(f"{stage}_block", len(occupied(block)), [])

    def _define(self) -> None:
        stage, block = self.design.parts[self.place]
        assert isinstance(block, Block)
        require_lowerable(stage, self.design.cx_bounds[stage])
        places = {qubit: place for place, qubit in enumerate(occupied(block))}
        self.definition = QuantumCircuit(self.num_qubits)
        append_gates(self.definition, relabelled(block.gates(), places))


def is_opaque_query(gate: object, dim: int) -> bool:
    """Whether the user's gate is only a name. One that does not fit a qudit is refused."""
    if not (isinstance(gate, Instruction) and is_opaque(gate)):
        return False
    if gate.num_qubits != (width := wire_width(dim)):
        raise InputError(
            f"the opaque gate has {gate.num_qubits} qubits, and a qudit of dimension {dim} has "
            f"{width}"
        )
    return True


def empty_circuit(design: Design, num_qubits: int | None = None) -> QuantumCircuit:
    sizes = {name: len(qubits) for name, qubits in design.registers.items()}
    sizes["work"] = (num_qubits or design.num_qubits) - sum(sizes.values())
    registers = (QuantumRegister(size, name) for name, size in sizes.items() if size)
    return QuantumCircuit(*registers, name=f"parallel_tomo_{design.layout.name}")


def append_slice(circuit: QuantumCircuit, oracle: Oracle, query: Query) -> None:
    """Each slice stands between two barriers, and a circuit has no other barriers."""
    circuit.barrier()
    for wire in oracle.wires:
        circuit.compose(query, wire, inplace=True)
    circuit.barrier()


def append_parts(
    circuit: QuantumCircuit,
    design: Design,
    parts: Sequence[StagedPart],
    query: Query | None,
    frame: np.ndarray | None,
    most_cx: int = MAX_UNFOLDED_CX,
) -> None:
    """Some of the design's parts. The blocks of a stage that may exceed `most_cx` stay folded."""
    places = {id(part): place for place, (_, part) in enumerate(design.parts)}
    with progress("Building the circuit", len(parts)) as advance:
        for _, section in gate_stream(design, parts, frame, most_cx, advance):
            if isinstance(section, Oracle):
                append_slice(circuit, section, query)
            elif isinstance(section, Block):
                circuit.append(FoldedBlock(design, places[id(section)]), occupied(section))
            else:
                append_gates(circuit, section)


def outcome_register(bits: int) -> ClassicalRegister:
    return ClassicalRegister(bits, "outcome")


def measure_all(circuit: QuantumCircuit) -> None:
    circuit.add_register(outcome_register(circuit.num_qubits))
    circuit.measure(circuit.qubits, circuit.clbits)


def measured_circuit(
    design: Design, query: Query, frame: np.ndarray, *, unfold_all: bool = False
) -> QuantumCircuit:
    """The whole protocol. With `unfold_all`, only `u`, `cx` and the queries, or a refusal."""
    if unfold_all:
        design.require_lowerable()
    circuit = empty_circuit(design)
    most_cx = MAX_LOWERED_CX if unfold_all else MAX_UNFOLDED_CX
    append_parts(circuit, design, design.parts, query, frame, most_cx)
    measure_all(circuit)
    return circuit
