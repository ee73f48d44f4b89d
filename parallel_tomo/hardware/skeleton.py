"""A design with its queries and its frame still open, for the transpiler.

The transpiler deletes identities and SWAPs even between barriers, so it never sees a query. It is
given a *skeleton*, in which labelled barriers mark each stage and each one-qubit gate of the frame.
So a routing depends on neither the gate nor the frame's angles, and one serves all frames.
"""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import UGate

from parallel_tomo.circuits.blocks import Frame, Oracle
from parallel_tomo.circuits.design import Design
from parallel_tomo.circuits.lowering import append_parts, empty_circuit, measure_all
from parallel_tomo.circuits.sizes import MAX_LOWERED_CX
from parallel_tomo.circuits.synthesis.dense import dense_gates, wire_width
from parallel_tomo.circuits.synthesis.elementary import Cx, euler_angles

TURN = "turn "
"""With a number, the label of the barrier that stands for one of the frame's one-qubit gates."""


class FrameGates(NamedTuple):
    """A frame's gates on one wire: a turn of each qubit, then each CX with a turn of both."""

    cx: tuple[tuple[Cx, ...], ...]
    """For each `Frame` of the design. Almost all frames have the same."""
    turns: list[UGate]
    phase: float


def frame_gates(design: Design, frame: np.ndarray) -> FrameGates:
    wire, phase = tuple(range(wire_width(design.probe.dim))), 0.0
    all_cx, turns = [], []
    for _, part in design.parts:
        if not isinstance(part, Frame):
            continue
        cx, matrices, latest = [], [np.eye(2) for _ in wire], list(wire)
        for gate in dense_gates(part.gate(frame), wire):
            if isinstance(gate, Cx):
                cx.append(gate)
                for qubit in gate:
                    latest[qubit] = len(matrices)
                    matrices.append(np.eye(2))
            else:
                place = latest[gate.qubit]
                matrices[place] = np.reshape(gate.matrix, (2, 2)) @ matrices[place]
        all_cx.append(tuple(cx))
        for matrix in matrices:
            (a, b), (c, d) = matrix.tolist()
            *angles, extra = euler_angles((a, b, c, d))
            turns.append(UGate(*angles))
            phase += extra * len(part.wires)
    return FrameGates(tuple(all_cx), turns, phase)


def skeleton(design: Design, frame_cx: Sequence[Sequence[Cx]]) -> QuantumCircuit:
    """The measured circuit, with a barrier that names each stage after the first."""
    circuit, waiting, first_turn = empty_circuit(design), iter(frame_cx), 0
    for number, (stage, staged) in enumerate(groupby(design.parts, lambda item: item[0])):
        if number:
            circuit.barrier(label=stage)
        for is_open, group in groupby(staged, lambda item: isinstance(item[1], Frame | Oracle)):
            parts = list(group)
            if not is_open:
                append_parts(circuit, design, parts, None, None, MAX_LOWERED_CX)
            for _, part in parts:
                if isinstance(part, Frame):
                    first_turn = _append_frame(circuit, part, next(waiting), first_turn)
    measure_all(circuit)
    return circuit


def _append_frame(circuit: QuantumCircuit, part: Frame, cx: Sequence[Cx], first_turn: int) -> int:
    """Returns the number of the next turn."""
    for wire in part.wires:
        number = first_turn
        for gate in (None, *cx):
            qubits = wire if gate is None else [wire[qubit] for qubit in gate]
            if gate is not None:
                circuit.cx(*qubits)
            for qubit in qubits:
                circuit.barrier(qubit, label=f"{TURN}{number}")
                number += 1
    return number
