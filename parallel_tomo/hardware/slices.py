"""A slice of queries on a device, with every query intact."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, groupby, pairwise

import rustworkx
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Operation
from qiskit.transpiler import PassManager

from parallel_tomo.circuits.oracle import WrittenQuery, is_opaque
from parallel_tomo.circuits.query_basis import query_in_basis
from parallel_tomo.ground.notes import InputError
from parallel_tomo.hardware.devices import SYMMETRIC_GATES, WorkingTarget
from parallel_tomo.hardware.native import in_native_gates, with_delays_in_steps
from parallel_tomo.hardware.routing import run_passes, translation

Wire = list[int]


@dataclass(frozen=True, eq=False)
class SliceMapper:
    target: WorkingTarget
    num_qubits: int

    @cached_property
    def _graph(self) -> rustworkx.PyGraph:
        return self.target.graph or rustworkx.generators.complete_graph(self.num_qubits)

    @cached_property
    def _translator(self) -> PassManager:
        return translation(self.target.for_routing)

    def homes_near(self, wires: list[Wire]) -> list[Wire]:
        """Where these wires' queries can run. A pair lies along its coupling's direction."""
        return [
            home[::-1] if len(home) == 2 and not self.target.runs_along(*home) else home
            for home in _homes(self._graph, wires)
        ]

    def map_slice(
        self, query: Operation, wires: list[Wire], homes: list[Wire], places: Sequence[int]
    ) -> tuple[QuantumCircuit, set[str]]:
        """Swap each wire onto its home, run all the queries, and swap the wires back.

        Returns the gates, with barriers on `places` round the queries; and a note for each written
        gate that the device has, but not at its angle or on its qubits.
        """
        moves = dict(zip(chain(*wires), chain(*homes), strict=True))
        swaps = [] if homes == wires else _swaps(self._graph, moves)
        mapped, gather, queries = (QuantumCircuit(self.num_qubits) for _ in range(3))
        for pair in swaps:
            gather.swap(*pair)
        fence = sorted({*places, *chain(*homes), *chain(*swaps)})

        self._append_translated(mapped, gather)
        mapped.barrier(fence)
        if is_opaque(query):
            for home in homes:
                mapped.append(query, home)
        else:
            gates = query_in_basis(query, self.target.operation_names)
            gates = with_delays_in_steps(gates, self.target.dt)
            for home in homes:
                _append_within(queries, gates, home, self._graph)
        replaced = self._append_as_written(mapped, queries)
        if not isinstance(query, WrittenQuery):  # a matrix has no gates of its own to keep
            replaced = set()
        mapped.barrier(fence)
        self._append_translated(mapped, gather.reverse_ops())
        return mapped, replaced

    def _append_as_written(self, mapped: QuantumCircuit, queries: QuantumCircuit) -> set[str]:
        """Only what the device cannot run is translated."""
        mapped.global_phase += queries.global_phase
        replaced = set()
        steps = [(step, self._native_qubits(step, queries)) for step in queries.data]
        for is_native, group in groupby(steps, lambda item: item[1] is not None):
            part = queries.copy_empty_like()
            part.global_phase = 0
            for step, qubits in group:
                part.append(step.operation, qubits or step.qubits)
                if not is_native and step.name in self.target:
                    replaced.add(self._replacement_note(step, queries))
            if is_native:
                mapped.compose(part, inplace=True)
            else:
                self._append_translated(mapped, part)
        return replaced

    def _replacement_note(self, step: CircuitInstruction, circuit: QuantumCircuit) -> str:
        qubits = [circuit.find_bit(qubit).index for qubit in step.qubits]
        cause = "does not run it at that angle or on those qubits"
        if self.target.runs(step.name, qubits[::-1], step.params):
            cause = (
                f"runs it only the other way round, on qubits {self.target.named(qubits[::-1])}. "
                "Exchange the gate's qubits, or those of --qubits, to run the device's own gate"
            )
        return (
            f"in the slice, a {step.name!r} of the gate is replaced by other gates with the same "
            f"matrix, since the device {cause}"
        )

    def _native_qubits(self, step: CircuitInstruction, circuit: QuantumCircuit) -> Wire | None:
        """The step's qubits, in an order in which the device runs it, if there is one."""
        qubits = [circuit.find_bit(qubit).index for qubit in step.qubits]
        orders = [qubits, qubits[::-1]] if step.name in SYMMETRIC_GATES else [qubits]
        return next((o for o in orders if self.target.runs(step.name, o, step.params)), None)

    def _append_translated(self, mapped: QuantumCircuit, part: QuantumCircuit) -> None:
        if len(part):
            translated = run_passes(self._translator, part)
            mapped.compose(in_native_gates(translated, self.target), inplace=True)


def _swaps(graph: rustworkx.PyGraph, moves: dict[int, int]) -> Sequence[tuple[int, int]]:
    return list(rustworkx.graph_token_swapper(graph, moves, trials=8, seed=0))


def _homes(graph: rustworkx.PyGraph, wires: list[Wire]) -> list[Wire]:
    """For each wire, connected qubits that are near it and that no other wire has."""
    if len(wires[0]) == 1:
        return wires
    distances = rustworkx.distance_matrix(graph, null_value=float("inf"))
    free = set(rustworkx.node_connected_component(graph, wires[0][0]))

    def grown(wire: Wire, start: int) -> Wire:
        home = [start]
        for qubit in wire[1:]:
            beside = free.intersection(chain(*map(graph.neighbors, home))).difference(home)
            if not beside:
                return []
            home.append(min(sorted(beside), key=distances[qubit].__getitem__))
        return home

    homes = []
    for wire in wires:
        options = [home for start in sorted(free) if (home := grown(wire, start))]
        if not options:
            raise InputError("the device has no room to run all the queries side by side")
        homes.append(min(options, key=lambda home: distances[wire, home].sum()))
        free.difference_update(homes[-1])
    return homes


def _append_within(
    circuit: QuantumCircuit, query: QuantumCircuit, home: Wire, graph: rustworkx.PyGraph
) -> None:
    """One query on its own qubits. A gate between two that are not coupled is swapped closer."""
    inside = graph.copy()
    inside.remove_nodes_from([node for node in graph.node_indices() if node not in home])
    circuit.global_phase += query.global_phase
    for step in query.data:
        qubits = [home[query.find_bit(qubit).index] for qubit in step.qubits]
        swaps = []
        if len(qubits) == 2:
            path = list(rustworkx.dijkstra_shortest_paths(inside, *qubits)[qubits[1]])
            swaps, qubits = list(pairwise(path[:-1])), path[-2:]
        for pair in swaps:
            circuit.swap(*pair)
        circuit.append(step.operation, qubits)
        for pair in reversed(swaps):
            circuit.swap(*pair)
