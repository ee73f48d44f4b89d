"""Circuits on a device: several routings are tried, and the best is kept for all frames.

The choice depends on the design, the device and any qubits that the user names. So `export`,
`resources` and a noisy `estimate` all take the same one, whatever the gate and the seed.
"""

from collections.abc import Iterable, Iterator, Sequence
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
from parallel_tomo.hardware.devices import working_target
from parallel_tomo.hardware.error_rates import fault_free_chance
from parallel_tomo.hardware.native import in_native_gates
from parallel_tomo.hardware.placement import Home
from parallel_tomo.hardware.routing import Routing, pinned_routings, trial_routings
from parallel_tomo.hardware.skeleton import FrameGates, frame_gates, skeleton
from parallel_tomo.hardware.slices import SliceMapper, Wire
from parallel_tomo.schemes.registry import generic_frame


class Mapper:
    """Maps a design, with one query in its slices, for any frame. Its bits stay as they are.

    Each slice still stands between two barriers, and nothing outside depends on what it holds.
    """

    def __init__(
        self, design: Design, query: Operation, target: Target, homes: Sequence[Home] | None = None
    ) -> None:
        """`homes` are where the queries of a design with one slice must run."""
        check_device_fits(design.num_qubits, target)
        self.design, self.query, self.target = design, query, working_target(target)
        self._slicer = SliceMapper(self.target, target.num_qubits or design.num_qubits)
        self._routings: dict[tuple[tuple[Cx, ...], ...], Routing] = {}
        self._slices: dict[tuple[object, ...], QuantumCircuit] = {}
        self._slot, self._noted = empty_slot(design.probe.dim), set[str]()
        self._oracles = [part for _, part in design.parts if isinstance(part, Oracle)]
        self._empty = self._empty_circuit()
        self._pinned = homes
        generic = self._best_routing(frame_gates(design, generic_frame(design.probe)))
        self.homes = homes or [
            tuple(home)
            for oracle, places in self._slice_places(generic)
            for home in self._homes(oracle, places)
        ]
        """Where each query runs. With one slice, that is so in every frame."""
        if design.layout.is_one_slice and self.target.num_qubits:
            self._pinned = self.homes

    def circuit(self, frame: np.ndarray) -> QuantumCircuit:
        return self.staged_circuit(frame)[0]

    def staged_circuit(self, frame: np.ndarray) -> tuple[QuantumCircuit, list[Stage]]:
        """The circuit, and the stage of each of its instructions."""
        gates = frame_gates(self.design, frame)
        routing = self._best_routing(gates)
        routed = self._empty.copy_empty_like()
        routed.compose(routing.with_frame(gates), routing.region, inplace=True)
        mapped, oracles = routed.copy_empty_like(), iter(self._oracles)
        stage, stages = self.design.parts[0][0], []
        for step in in_native_gates(routed, self.target).data:
            if step.name != "barrier":
                mapped._append(step)
                stages.append(stage)
            elif step.label == "oracle":
                # The barrier lists the device's qubits in the order of the circuit's own.
                places = [routed.find_bit(qubit).index for qubit in step.qubits]
                piece = self._slice(self.query, next(oracles), places)
                mapped.compose(piece, inplace=True)
                stages += _slice_stages(piece, stage)
            else:
                stage = step.label
        return mapped, stages

    def _best_routing(self, frame: FrameGates) -> Routing:
        if frame.cx not in self._routings:
            self._routings[frame.cx] = self._route(skeleton(self.design, frame.cx))
        return self._routings[frame.cx]

    def _route(self, circuit: QuantumCircuit) -> Routing:
        oracle = self._oracles[0]
        if self._pinned is not None:
            return self._best(pinned_routings(circuit, oracle.wires, self._pinned, self.target))
        best = self._best(trial_routings(circuit, self.target))
        (_, places), *later = self._slice_places(best)
        homes = self._homes(oracle, places)
        if later or homes == _wires_at(oracle, places):
            return best
        # Its wires must be swapped together or turned round, which routing from there may spare.
        pinned = pinned_routings(circuit, oracle.wires, list(map(tuple, homes)), self.target)
        return self._best([best, *pinned])

    def _best(self, routings: Iterable[Routing]) -> Routing:
        first, *others = routings
        return max([first, *others], key=self._merit) if others else first

    def _merit(self, routing: Routing) -> tuple[float, int]:
        """The chance of no fault, and then few gates. The SWAPs that gather wires count too."""
        pieces = [(routing.circuit, routing.target)] + [
            (self._slice(self._slot, oracle, places), self.target)
            for oracle, places in self._slice_places(routing)
            if len(oracle.wires[0]) > 1
        ]
        chances = (fault_free_chance(*piece) for piece in pieces)
        gates = sum(circuit.num_nonlocal_gates() for circuit, _ in pieces)
        return prod(each for each in chances if each is not None), -gates

    def _slice_places(self, routing: Routing) -> list[tuple[Oracle, list[int]]]:
        """Each slice, with the device's qubit for each of the circuit's at that moment."""
        marks = (step for step in routing.circuit.data if step.label == "oracle")
        return list(zip(self._oracles, map(routing.places, marks), strict=True))

    def _homes(self, oracle: Oracle, places: Sequence[int]) -> list[Wire]:
        wires = _wires_at(oracle, places)
        is_pinned = self._pinned is not None and set(map(tuple, wires)) == set(self._pinned)
        return wires if is_pinned else self._slicer.homes_near(wires)

    def _slice(self, query: Operation, oracle: Oracle, places: Sequence[int]) -> QuantumCircuit:
        key = id(query), id(oracle), tuple(places)
        if key not in self._slices:
            wires, homes = _wires_at(oracle, places), self._homes(oracle, places)
            self._slices[key], notes = self._slicer.map_slice(query, wires, homes, places)
            for message in sorted(notes - self._noted):
                note(message)
            self._noted |= notes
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


def _wires_at(oracle: Oracle, places: Sequence[int]) -> list[Wire]:
    return [[places[qubit] for qubit in wire] for wire in oracle.wires]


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
