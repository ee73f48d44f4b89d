"""A design on a device's gates and couplings, with its queries and its frame still open.

The transpiler deletes identities and SWAPs even between barriers, so it never sees a query. It is
given a *skeleton*, in which labelled barriers mark each stage and each one-qubit gate of the frame.
So a routing depends on neither the gate nor the frame's angles, and one serves all frames.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import cycle, groupby, islice
from typing import NamedTuple

import numpy as np
import rustworkx
from qiskit import QuantumCircuit, generate_preset_pass_manager
from qiskit.circuit import CircuitInstruction, Qubit
from qiskit.circuit.library import UGate
from qiskit.transpiler import PassManager, Target, TranspilerError
from qiskit.transpiler.passes import Optimize1qGatesDecomposition

from parallel_tomo.circuits.blocks import Frame, Oracle
from parallel_tomo.circuits.design import STAGES, Design
from parallel_tomo.circuits.lowering import append_parts, empty_circuit, measure_all
from parallel_tomo.circuits.sizes import MAX_LOWERED_CX
from parallel_tomo.circuits.synthesis.dense import dense_gates, wire_width
from parallel_tomo.circuits.synthesis.elementary import Cx, euler_angles
from parallel_tomo.ground.notes import InputError
from parallel_tomo.ground.progress import track
from parallel_tomo.hardware.devices import WorkingTarget, routing_target
from parallel_tomo.hardware.regions import Costs, Region, best_clusters, best_lines

_TURN = "turn "
"""With a number, the label of the barrier that stands for one of the frame's one-qubit gates."""
_MOST_TRIALS = 8
_CX_OF_ALL_TRIALS = 2500
"""About a second of routing. A larger circuit gets fewer trials, and at least one."""
_DEVICE_TRIALS = 2
"""One trial in so many lets the transpiler choose among all the qubits. The others are held
to the best clusters."""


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
                circuit.barrier(qubit, label=f"{_TURN}{number}")
                number += 1
    return number


@dataclass(frozen=True, eq=False)
class Routing:
    """A skeleton on some of a device's qubits, numbered here by their place in `region`."""

    circuit: QuantumCircuit
    region: Region
    target: Target
    """The device, on the qubits of `region` alone."""

    @cached_property
    def _translator(self) -> PassManager:
        merging = Optimize1qGatesDecomposition(target=self.target)
        return translation(self.target) + PassManager(merging)

    @cached_property
    def _places(self) -> dict[Qubit, int]:
        return dict(zip(self.circuit.qubits, self.region, strict=True))

    def places(self, step: CircuitInstruction) -> list[int]:
        """The device's qubits that a step of this circuit acts on."""
        return [self._places[qubit] for qubit in step.qubits]

    def with_frame(self, frame: FrameGates) -> QuantumCircuit:
        """In the device's gates. The only barriers left are those that name a stage."""
        filled = self.circuit.copy_empty_like()
        filled.global_phase += frame.phase
        for step in self.circuit.data:
            if step.name != "barrier" or step.label in STAGES:
                filled._append(step)
            elif (step.label or "").startswith(_TURN):  # Qiskit 2.0 leaves a barrier of its own
                filled._append(step.replace(frame.turns[int(step.label.removeprefix(_TURN))]))
        return run_passes(self._translator, filled)


def trial_routings(circuit: QuantumCircuit, target: WorkingTarget) -> Iterator[Routing]:
    """Routings of a skeleton to choose from. Their seeds are fixed, so that the choice is too."""
    trials = _trials(circuit, target)
    for seed, (region, is_in_order) in enumerate(track(trials, "Trying routings", len(trials))):
        part = routing_target(target, region)
        router = generate_preset_pass_manager(
            2,
            target=part,
            seed_transpiler=seed,
            initial_layout=list(range(circuit.num_qubits)) if is_in_order else None,
        )
        routed = run_passes(router, circuit)
        if _marks(circuit) - _marks(routed):
            raise RuntimeError("the transpiler lost a barrier that stands for a query or the frame")
        yield Routing(routed, region or tuple(range(routed.num_qubits)), part)


def _marks(circuit: QuantumCircuit) -> Counter[str]:
    return Counter(step.label for step in circuit.data if step.name == "barrier")


def _trials(circuit: QuantumCircuit, target: WorkingTarget) -> list[tuple[Region | None, bool]]:
    """Each trial's qubits, or None for any, and whether the circuit's take them in that order."""
    couplings = target.for_routing.build_coupling_map() if target.num_qubits else None
    if couplings is None:
        return [(None, False)]
    size = circuit.num_qubits
    pairs = [
        frozenset(circuit.find_bit(qubit).index for qubit in step.qubits)
        for step in circuit.data
        if step.name == "cx"
    ]
    costs = Costs.of(target, len(pairs) / max(size - 1, 1))
    order = _line_order(set(pairs), size)
    if order and (line := next(islice(best_lines(costs), size - 1, None), None)):
        return [(tuple(line[order.index(qubit)] for qubit in range(size)), True)]
    count = min(max(_CX_OF_ALL_TRIALS // max(len(pairs), 1), 1), _MOST_TRIALS)
    if not (clusters := best_clusters(costs, size)):
        raise InputError(
            f"the circuit needs {size} qubits that working gates join; the device has fewer"
        )
    # On a device in several pieces Qiskit cuts barriers up, and 2.0 then loses their labels.
    piece = max(rustworkx.weakly_connected_components(couplings.graph), key=len)
    largest = tuple(sorted(piece))
    best_first = cycle(clusters)
    return [
        (next(best_first) if number % _DEVICE_TRIALS else largest, False) for number in range(count)
    ]


def _line_order(pairs: set[frozenset[int]], size: int) -> list[int] | None:
    """The circuit's qubits from end to end, if its gates join them in one line."""
    ends = [qubit for qubit in range(size) if sum(qubit in pair for pair in pairs) == 1]
    if len(pairs) != size - 1 or len(ends) != 2:
        return None
    order = ends[:1]
    while onward := {q for pair in pairs if order[-1] in pair for q in pair}.difference(order):
        order.append(min(onward))
    return order if len(order) == size else None


def translation(target: Target) -> PassManager:
    """Into the target's gates, one by one: nothing is moved, merged or dropped."""
    stages = generate_preset_pass_manager(0, target=target, seed_transpiler=0)
    return stages.translation


def run_passes(passes: PassManager, circuit: QuantumCircuit) -> QuantumCircuit:
    try:
        return passes.run(circuit)
    except TranspilerError as error:
        cause = error.message.split(". ")[0][:300]
        raise InputError(f"the circuit cannot be mapped to this device: {cause}") from None
