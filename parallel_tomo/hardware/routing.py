"""Routings of a skeleton onto a device's gates and couplings: anywhere, or round given qubits."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import cycle, islice

import rustworkx
from qiskit import QuantumCircuit, QuantumRegister, generate_preset_pass_manager
from qiskit.circuit import Barrier, CircuitInstruction, Qubit
from qiskit.transpiler import PassManager, Target, TranspilerError
from qiskit.transpiler.passes import (
    Optimize1qGatesDecomposition,
    SabreSwap,
)

from parallel_tomo.circuits.design import STAGES
from parallel_tomo.circuits.synthesis.elementary import Qubits
from parallel_tomo.ground.notes import InputError
from parallel_tomo.ground.progress import track
from parallel_tomo.hardware.devices import WorkingTarget, routing_target
from parallel_tomo.hardware.placement import Home, placements
from parallel_tomo.hardware.regions import Costs, Region, best_clusters, best_lines
from parallel_tomo.hardware.skeleton import TURN, FrameGates

_MOST_TRIALS = 8
_CX_OF_ALL_TRIALS = 2500
"""About a second of routing. A larger circuit gets fewer trials, and at least one."""
_DEVICE_TRIALS = 2
"""One trial in so many lets the transpiler choose among all the qubits. The others are held
to the best clusters."""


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
            elif (step.label or "").startswith(TURN):  # Qiskit 2.0 leaves a barrier of its own
                filled._append(step.replace(frame.turns[int(step.label.removeprefix(TURN))]))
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
        routed = _with_marks_of(circuit, run_passes(router, circuit))
        yield Routing(routed, region or tuple(range(routed.num_qubits)), part)


def pinned_routings(
    circuit: QuantumCircuit, wires: Sequence[Qubits], homes: Sequence[Home], target: WorkingTarget
) -> Iterator[Routing]:
    """Routings of a skeleton with one slice, at which its wires lie on these qubits of the device.

    All qubits start in |0⟩ and are measured wherever they end. So both halves are routed outwards
    from the slice, the first one backwards, and no SWAP is spent on bringing the wires there.
    """
    pairs = Counter(_cx_pairs(circuit))
    layouts = list(placements(wires, homes, pairs, circuit.num_qubits, target))
    trials = list(islice(cycle(layouts), max(_trial_count(pairs.total()), len(layouts))))
    for seed, layout in enumerate(track(trials, "Trying routings", len(trials))):
        region = _joined(layout, target)
        part = routing_target(target, region)
        in_order = list(range(len(region)))
        optimiser = generate_preset_pass_manager(
            2, target=part, seed_transpiler=seed, initial_layout=in_order, routing_method="none"
        )
        routed = run_passes(optimiser, _routed_outwards(circuit, part, len(region), seed))
        yield Routing(_with_marks_of(circuit, routed), region, part)


def _joined(layout: list[int], target: WorkingTarget) -> Region:
    """These qubits in their order, and then those of the shortest paths that join them."""
    region = list(layout)
    while (graph := target.graph) is not None:
        pieces = rustworkx.connected_components(inside := graph.subgraph(region))
        if len(pieces) == 1:
            break
        own = {inside[node] for node in pieces[0]}
        paths = (
            list(path)
            for start in sorted(own)
            for end, path in sorted(rustworkx.dijkstra_shortest_paths(graph, start).items())
            if end in region and end not in own
        )
        region += min(paths, key=len)[1:-1]
    return tuple(region)


def _routed_outwards(circuit: QuantumCircuit, part: Target, size: int, seed: int) -> QuantumCircuit:
    """On `size` coupled qubits, of which qubit i holds the circuit's qubit i at the slice."""
    steps = list(circuit.data)
    middle = next(place for place, step in enumerate(steps) if step.label == "oracle")
    # Without a barrier before the measurements, a SWAP may follow one of them.
    steps.insert(
        -circuit.num_qubits, CircuitInstruction(Barrier(circuit.num_qubits), circuit.qubits)
    )
    couplings = part.build_coupling_map()

    def routed(half: list[CircuitInstruction]) -> QuantumCircuit:
        wide = QuantumCircuit(QuantumRegister(size, "q"), *circuit.cregs)
        for step in half:
            qubits = [wide.qubits[circuit.find_bit(qubit).index] for qubit in step.qubits]
            wide._append(step.replace(qubits=qubits))
        if couplings is None:
            return wide
        couplings.make_symmetric()
        return run_passes(PassManager(SabreSwap(couplings, "decay", seed, trials=4)), wide)

    first, second = routed(steps[:middle][::-1]), routed(steps[middle:])
    whole = QuantumCircuit(second.qubits, *circuit.cregs, global_phase=circuit.global_phase)
    for step in (*reversed(first.data), *second.data):
        whole._append(step)
    return whole


def _with_marks_of(skeleton: QuantumCircuit, routed: QuantumCircuit) -> QuantumCircuit:
    if _marks(skeleton) - _marks(routed):
        raise RuntimeError("the transpiler lost a barrier that stands for a query or the frame")
    return routed


def _cx_pairs(circuit: QuantumCircuit) -> list[frozenset[int]]:
    steps = (step for step in circuit.data if step.name == "cx")
    return [frozenset(circuit.find_bit(qubit).index for qubit in step.qubits) for step in steps]


def _trial_count(cx: int) -> int:
    return min(max(_CX_OF_ALL_TRIALS // max(cx, 1), 1), _MOST_TRIALS)


def _marks(circuit: QuantumCircuit) -> Counter[str]:
    return Counter(step.label for step in circuit.data if step.name == "barrier")


def _trials(circuit: QuantumCircuit, target: WorkingTarget) -> list[tuple[Region | None, bool]]:
    """Each trial's qubits, or None for any, and whether the circuit's take them in that order."""
    if target.graph is None:
        return [(None, False)]
    size, pairs = circuit.num_qubits, _cx_pairs(circuit)
    costs = Costs.of(target, len(pairs) / max(size - 1, 1))
    order = _line_order(set(pairs), size)
    if order and (line := next(islice(best_lines(costs), size - 1, None), None)):
        return [(tuple(line[order.index(qubit)] for qubit in range(size)), True)]
    count = _trial_count(len(pairs))
    if not (clusters := best_clusters(costs, size)):
        raise InputError(
            f"the circuit needs {size} qubits that working gates join; the device has fewer"
        )
    # On a device in several pieces Qiskit cuts barriers up, and 2.0 then loses their labels.
    piece = max(rustworkx.connected_components(target.graph), key=len)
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
