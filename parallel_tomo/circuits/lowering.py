"""Blocks as Qiskit circuits of `u` and `cx`, around an oracle that is left as it is given."""

from cmath import phase
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, groupby
from math import atan2

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import CircuitInstruction, Gate, Instruction
from qiskit.circuit.library import CXGate, UGate, UnitaryGate

from parallel_tomo.circuits.blocks import Block, Frame, Oracle, Part
from parallel_tomo.circuits.layouts import MAX_LOWERED_CX, Blueprint, require_lowerable
from parallel_tomo.circuits.synthesis.dense import dense_gates, padded, wire_width
from parallel_tomo.circuits.synthesis.elementary import Cx, Elementary, Turn, is_scalar, merged

MAX_UNFOLDED_CX = 300_000
"""Stages that may be larger keep each block as one gate, which is lowered on demand."""

_CX = CXGate()


def append_gates(circuit: QuantumCircuit, gates: Iterable[Elementary]) -> None:
    qubits, total_phase = circuit.qubits, 0.0
    for gate in merged(gates):
        if isinstance(gate, Cx):
            circuit._append(CircuitInstruction(_CX, (qubits[gate.control], qubits[gate.target])))
            continue
        a, b, c, d = gate.matrix
        half = phase(a * d - b * c) / 2
        if is_scalar(gate.matrix):
            total_phase += phase(a)
            continue
        mean, split = phase(d) - half, phase(c) - half
        total_phase += half - mean
        turn = UGate(2 * atan2(abs(c), abs(d)), mean + split, mean - split)
        circuit._append(CircuitInstruction(turn, (qubits[gate.qubit],)))
    circuit.global_phase += total_phase


def relabelled(
    gates: Iterable[Elementary], places: Sequence[int] | dict[int, int]
) -> Iterator[Elementary]:
    for gate in gates:
        if isinstance(gate, Cx):
            yield Cx(places[gate.control], places[gate.target])
        else:
            yield Turn(places[gate.qubit], gate.matrix)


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
    parts: Iterable[tuple[str, Part]],
    oracle: Instruction | None,
    frame: np.ndarray | None,
    *,
    unfold_all: bool = False,
) -> None:
    bounds = design.cx_bounds
    most = MAX_LOWERED_CX if unfold_all else MAX_UNFOLDED_CX
    first_wire = tuple(range(wire_width(design.probe.dim)))
    undo_frame = [] if frame is None else list(dense_gates(frame.conj().T, first_wire))

    def is_plain(item: tuple[str, Part]) -> bool:
        return isinstance(item[1], Frame) or (
            isinstance(item[1], Block) and bounds[item[0]] <= most
        )

    def gates_of(part: Part) -> Iterable[Elementary]:
        if isinstance(part, Block):
            return part.gates()
        return chain.from_iterable(relabelled(undo_frame, wire) for wire in part.wires)

    for plain, run in groupby(parts, is_plain):
        if plain:
            append_gates(circuit, chain.from_iterable(gates_of(part) for _, part in run))
            continue
        for stage, part in run:
            if isinstance(part, Oracle):
                circuit.barrier()
                for wire in part.wires:
                    circuit.append(oracle, wire)
                circuit.barrier()
            elif isinstance(part, Block):
                circuit.append(FoldedBlock(part, stage, bounds[stage]), part.qubits + part.borrowed)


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
