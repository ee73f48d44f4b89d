"""Blocks as Qiskit circuits of `u` and `cx`, around an oracle that is left as it is given."""

from cmath import phase
from collections.abc import Iterable

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import CircuitInstruction, Gate, Instruction
from qiskit.circuit.library import CXGate, UGate, UnitaryGate

from parallel_tomo.circuits.blocks import Block, Oracle, Part
from parallel_tomo.circuits.layouts import MAX_LOWERED_CX, Blueprint, Stage, require_lowerable
from parallel_tomo.circuits.stretches import stretches
from parallel_tomo.circuits.synthesis.dense import padded
from parallel_tomo.circuits.synthesis.elementary import (
    Cx,
    Piece,
    euler_angles,
    expand_ladders,
    is_scalar,
    merge_neighbours,
    relabelled,
)

MAX_UNFOLDED_CX = 300_000
"""Stages that may be larger keep each block as one gate, which is lowered on demand."""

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


class FoldedBlock(Gate):
    """A block that is lowered only when its definition is asked for."""

    def __init__(self, block: Block, stage: str, stage_bound: int) -> None:
        self.block, self.stage_bound = block, stage_bound
        super().__init__(f"{stage}_block", len(block.qubits) + len(block.borrowed), [])

    def _define(self) -> None:
        require_lowerable(self.name.removesuffix("_block"), self.stage_bound)
        places = {qubit: i for i, qubit in enumerate((*self.block.qubits, *self.block.borrowed))}
        self.definition = QuantumCircuit(self.num_qubits)
        append_gates(self.definition, relabelled(self.block.gates(), places))


def oracle_gate(unitary: np.ndarray) -> Gate:
    return UnitaryGate(padded(unitary), label="U", check_input=False)


def empty_circuit(design: Blueprint, num_qubits: int | None = None) -> QuantumCircuit:
    sizes = {name: len(qubits) for name, qubits in design.names.items()}
    sizes["work"] = (num_qubits or design.num_qubits) - sum(sizes.values())
    registers = (QuantumRegister(size, name) for name, size in sizes.items() if size)
    return QuantumCircuit(*registers, name=f"parallel_tomo_{design.layout}")


def append_parts(
    circuit: QuantumCircuit,
    design: Blueprint,
    parts: Iterable[tuple[Stage, Part]],
    oracle: Instruction | None,
    frame: np.ndarray | None,
    *,
    unfold_all: bool = False,
) -> None:
    most = MAX_LOWERED_CX if unfold_all else MAX_UNFOLDED_CX
    for stage, stretch in stretches(design, parts, frame, most):
        if isinstance(stretch, Oracle):
            circuit.barrier()
            for wire in stretch.wires:
                circuit.append(oracle, wire)
            circuit.barrier()
        elif isinstance(stretch, Block):
            folded = FoldedBlock(stretch, stage, design.cx_bounds[stage])
            circuit.append(folded, stretch.qubits + stretch.borrowed)
        else:
            append_gates(circuit, stretch)


def measured_circuit(
    design: Blueprint, oracle: Instruction, frame: np.ndarray, *, unfold_all: bool = False
) -> QuantumCircuit:
    """The whole protocol. With `unfold_all`, only `u`, `cx` and the oracle, or a refusal.

    Each oracle slice stands between two barriers, and there are no other barriers.
    """
    if unfold_all:
        for stage, bound in design.cx_bounds.items():
            require_lowerable(stage, bound)
    circuit = empty_circuit(design)
    append_parts(circuit, design, design.parts, oracle, frame, unfold_all=unfold_all)
    circuit.add_register(ClassicalRegister(design.num_qubits, "outcome"))
    circuit.measure(circuit.qubits, circuit.clbits)
    return circuit
