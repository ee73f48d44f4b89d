"""Circuits on a device: several routings are tried, and the best is kept for all frames.

The choice depends on the design and the device alone. So `export`, `resources` and a noisy
`estimate` all take the same one, whatever the gate and the seed.
"""

from collections.abc import Iterator, Sequence
from math import prod

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Operation
from qiskit.transpiler import Target

from parallel_tomo.circuits.blocks import Oracle
from parallel_tomo.circuits.design import Design, Stage
from parallel_tomo.circuits.lowering import outcome_register
from parallel_tomo.circuits.oracle import empty_slot
from parallel_tomo.circuits.synthesis.elementary import Cx
from parallel_tomo.ground.notes import InputError, note
from parallel_tomo.hardware.devices import fault_free_chance, working_target
from parallel_tomo.hardware.routing import (
    FrameGates,
    Routing,
    frame_gates,
    skeleton,
    trial_routings,
)
from parallel_tomo.hardware.slices import SliceMapper
from parallel_tomo.schemes.registry import generic_frame


class Mapper:
    """Maps a design, with one query in its slices, for any frame. Its bits stay as they are.

    Each slice still stands between two barriers, and nothing outside depends on what it holds.
    """

    def __init__(self, design: Design, query: Operation, target: Target) -> None:
        check_device_fits(design.num_qubits, target)
        self.design, self.query, self.target = design, query, working_target(target)
        self._slicer = SliceMapper(self.target, target.num_qubits or design.num_qubits)
        self._routings: dict[tuple[tuple[Cx, ...], ...], Routing] = {}
        self._slices: dict[tuple[int, int, tuple[int, ...]], QuantumCircuit] = {}
        self._slot, self._noted = empty_slot(design.probe.dim), set[str]()
        self._oracles = [part for _, part in design.parts if isinstance(part, Oracle)]
        self._empty = self._empty_circuit()
        self._best_routing(frame_gates(design, generic_frame(design.probe)))

    def circuit(self, frame: np.ndarray) -> QuantumCircuit:
        return self.staged_circuit(frame)[0]

    def staged_circuit(self, frame: np.ndarray) -> tuple[QuantumCircuit, list[Stage]]:
        """The circuit, and the stage of each of its instructions."""
        gates = frame_gates(self.design, frame)
        routing = self._best_routing(gates)
        routed, mapped = routing.with_frame(gates), self._empty.copy_empty_like()
        mapped.global_phase = routed.global_phase
        qubits, oracles = mapped.qubits, iter(self._oracles)
        stage, stages = self.design.parts[0][0], []
        for step in routed.data:
            places = routing.places(step)
            if step.name != "barrier":
                mapped._append(step.replace(qubits=[qubits[place] for place in places]))
                stages.append(stage)
            elif step.label == "oracle":
                # The barrier lists the device's qubits in the order of the circuit's own.
                piece = self._slice(self.query, next(oracles), places)
                mapped.compose(piece, inplace=True)
                stages += _slice_stages(piece, stage)
            else:
                stage = step.label
        return mapped, stages

    def _best_routing(self, frame: FrameGates) -> Routing:
        if frame.cx not in self._routings:
            trials = list(trial_routings(skeleton(self.design, frame.cx), self.target))
            self._routings[frame.cx] = max(trials, key=self._merit) if trials[1:] else trials[0]
        return self._routings[frame.cx]

    def _merit(self, routing: Routing) -> tuple[float, int]:
        """The chance of no fault, and then few gates. The SWAPs that gather wires count too."""
        marks = (step for step in routing.circuit.data if step.label == "oracle")
        pieces = [(routing.circuit, routing.target)] + [
            (self._slice(self._slot, oracle, routing.places(mark)), self.target)
            for oracle, mark in zip(self._oracles, marks, strict=True)
            if len(oracle.wires[0]) > 1
        ]
        chances = (fault_free_chance(*piece) for piece in pieces)
        gates = sum(circuit.num_nonlocal_gates() for circuit, _ in pieces)
        return prod(each for each in chances if each is not None), -gates

    def _slice(self, query: Operation, oracle: Oracle, places: Sequence[int]) -> QuantumCircuit:
        key = id(query), id(oracle), tuple(places)
        if key not in self._slices:
            wires = [[places[qubit] for qubit in wire] for wire in oracle.wires]
            self._slices[key], replaced = self._slicer.map_slice(query, wires, places)
            for name in sorted(replaced - self._noted):
                note(
                    f"in the slice, a {name!r} of the gate is replaced by other gates with the "
                    "same matrix, since the device does not run it at that angle or on those qubits"
                )
            self._noted |= replaced
        return self._slices[key]

    def _empty_circuit(self) -> QuantumCircuit:
        """On all the device's qubits, and marked as laid out on them."""
        circuit = QuantumCircuit(
            self._slicer.num_qubits, name=f"parallel_tomo_{self.design.layout.name}"
        )
        circuit.add_register(outcome_register(self.design.num_qubits))
        if not self.target.num_qubits:
            return circuit
        in_order = list(range(circuit.num_qubits))
        return transpile(
            circuit,
            target=self.target.for_routing,
            optimization_level=0,
            initial_layout=in_order,
        )


def _slice_stages(piece: QuantumCircuit, before: Stage) -> Iterator[Stage]:
    """The SWAPs that gather a slice's wires count with the stages on either side of it."""
    first, last = (place for place, step in enumerate(piece.data) if step.name == "barrier")
    for place in range(len(piece)):
        yield before if place < first else "oracle" if place <= last else "decode"


def check_device_fits(qubits: int, target: Target) -> None:
    if target.num_qubits and qubits > target.num_qubits:
        raise InputError(
            f"the circuit needs {qubits} qubits, and the device has {target.num_qubits}. "
            "Use a larger device, or fewer queries; the fidelity probe goes down to one"
        )
