"""The protocol for people to look at: one labelled gate for each stage."""

from itertools import groupby

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Instruction

from parallel_tomo.circuits.blocks import Oracle, occupied
from parallel_tomo.circuits.design import Design
from parallel_tomo.circuits.lowering import append_parts, append_slice, empty_circuit, measure_all


class StageBox(Gate):
    """Consecutive parts of one stage. Their gates are made when the definition is asked for."""

    def __init__(self, design: Design, span: slice, frame: np.ndarray) -> None:
        self.design, self.span, self.frame = design, span, frame
        self.places = sorted({qubit for _, part in design.parts[span] for qubit in occupied(part)})
        stage = design.parts[span.start][0]
        super().__init__(f"{stage}_stage", len(self.places), [], label=stage)

    def _define(self) -> None:
        wide = QuantumCircuit(self.design.num_qubits)
        append_parts(wide, self.design, self.design.parts[self.span], None, self.frame)
        narrow = QuantumCircuit([wide.qubits[place] for place in self.places])
        narrow.global_phase = wide.global_phase
        for step in wide.data:
            narrow._append(step)
        self.definition = narrow


def boxed_circuit(design: Design, query: Instruction, frame: np.ndarray) -> QuantumCircuit:
    """One `decompose` turns this into the circuit of `measured_circuit`."""
    circuit, start = empty_circuit(design), 0
    for _, group in groupby(design.parts, key=lambda item: item[0]):
        parts = [part for _, part in group]
        if isinstance(parts[0], Oracle):
            append_slice(circuit, parts[0], query)
        else:
            box = StageBox(design, slice(start, start + len(parts)), frame)
            circuit.append(box, box.places)
        start += len(parts)
    measure_all(circuit)
    return circuit
