"""Running a layout on Aer as the one circuit that it is."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from qiskit import ClassicalRegister

from parallel_tomo.circuits.blocks import Frame
from parallel_tomo.circuits.design import Design
from parallel_tomo.circuits.registers import RowRegisters, basis_state, pattern_states
from parallel_tomo.engines.aer.native import NativeCircuit, check_nothing_lost, run_circuits
from parallel_tomo.engines.aer.segments import (
    MOST_WORK,
    Segment,
)
from parallel_tomo.group.unitaries import dagger, haar_unitaries
from parallel_tomo.povm.from_state import IrrepState
from parallel_tomo.reporting import progress


def _state_before_last(segments: Sequence[Segment], unitary: np.ndarray) -> np.ndarray:
    """Run all segments but the last, without frames. The state is on the last one's qubits."""
    state = _moved(np.ones(1), [], segments[0].qubits)
    sizes = [len(segment.parts) << len(segment.qubits) for segment in segments[:-1]]
    with progress("Simulating", sum(sizes)) as advance:
        for (segment, following), size in zip(pairwise(segments), sizes, strict=True):
            state = _moved(_final_state(segment, state, unitary), segment.qubits, following.qubits)
            advance(size)
    return state


def _final_state(segment: Segment, start: np.ndarray, unitary: np.ndarray) -> np.ndarray:
    native = NativeCircuit(segment.qubits, start)
    native.add((part for part in segment.parts if not isinstance(part, Frame)), unitary)
    native.circuit.save_statevector()
    return run_circuits([native.circuit])[0]["statevector"].data


def _moved(state: np.ndarray, old: Sequence[int], new: Sequence[int]) -> np.ndarray:
    """The same state on other qubits. Those that leave, and those that join, are in |0⟩."""
    if old == new:
        return state

    def shared(qubits: Sequence[int]) -> tuple[slice | int, ...]:
        return tuple(slice(None) if q in old and q in new else 0 for q in reversed(qubits))

    moved = np.zeros((2,) * len(new), dtype=complex)
    moved[shared(new)] = state.reshape((2,) * len(old))[shared(old)]
    check_nothing_lost(moved)
    return moved.ravel()


def decoded_state(design: Design, segments: Sequence[Segment], unitary: np.ndarray) -> IrrepState:
    """The state just before the measurement, with no frame."""
    irreps = design.irreps
    assert irreps is not None
    state, tail = _state_before_last(segments, unitary), segments[-1]

    def placed(row: RowRegisters) -> RowRegisters:
        return tuple(tuple(map(tail.qubits.index, register)) for register in row)

    output, reference = (tuple(map(placed, rows)) for rows in (irreps.output, irreps.reference))
    blocks = {
        diagram: state[
            basis_state(diagram[1:], placed(irreps.diagram))
            + pattern_states(diagram, output)[:, None]
            + pattern_states(diagram, reference)
        ]
        for diagram in design.probe.amplitudes()
    }
    check_nothing_lost(blocks.values())
    return blocks


def measured_outcomes(
    design: Design,
    segments: Sequence[Segment],
    unitary: np.ndarray,
    shots: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Û = V·g_k from bitstrings, with a fresh frame V for each shot so that shots are independent.

    All that comes before the first frame is simulated once.
    """
    state, tail = _state_before_last(segments, unitary), segments[-1]
    template = NativeCircuit(tail.qubits, state)
    slots: list[int] = []
    for part in tail.parts:
        if isinstance(part, Frame):
            slots += range(len(template.circuit), len(template.circuit) + len(part.wires))
            template.add_on_wires(np.eye(len(unitary)), part.wires, "frame")
        else:
            template.add([part], unitary)
    template.circuit.add_register(ClassicalRegister(design.num_qubits))
    template.circuit.measure(range(len(tail.qubits)), tail.qubits)

    frames = haar_unitaries(len(unitary), shots, rng)
    bitstrings = []
    batch = min(max(MOST_WORK // (8 * len(tail.parts) * len(state)), 1), 50)
    with progress("Measuring", shots) as advance:
        for first in range(0, shots, batch):
            circuits = [
                template.with_matrix(slots, undo) for undo in dagger(frames[first : first + batch])
            ]
            for data in run_circuits(circuits, seed=int(rng.integers(2**62))):
                bitstrings += [int(key, 16) for key in data["counts"]]
            advance(len(circuits))
    nodes, weights = design.povm.decode(bitstrings)
    if not weights.all():
        raise RuntimeError("a noiseless circuit gave a bitstring outside the POVM")
    return frames @ nodes
