"""A slice of queries on a device, with every query intact."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, groupby, pairwise

import rustworkx
from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Operation
from qiskit.transpiler import PassManager

from parallel_tomo.circuits.oracle import is_opaque
from parallel_tomo.circuits.query_basis import query_in_basis
from parallel_tomo.ground.notes import InputError
from parallel_tomo.hardware.devices import WorkingTarget
from parallel_tomo.hardware.routing import run_passes, translation

Wire = list[int]
_SYMMETRIC = ("cz", "cp", "iswap", "rxx", "ryy", "rzz", "swap")
"""Gates that are the same with their two qubits exchanged."""


@dataclass(frozen=True, eq=False)
class SliceMapper:
    target: WorkingTarget
    num_qubits: int

    @cached_property
    def _graph(self) -> rustworkx.PyGraph:
        couplings = self.target.for_routing.build_coupling_map()
        if couplings is None:
            return rustworkx.generators.complete_graph(self.num_qubits)
        graph = rustworkx.PyGraph(multigraph=False)
        graph.add_nodes_from(range(self.num_qubits))
        graph.add_edges_from_no_data(sorted(couplings.get_edges()))
        return graph

    @cached_property
    def _translator(self) -> PassManager:
        return translation(self.target.for_routing)

    def map_slice(
        self, query: Operation, wires: list[Wire], places: Sequence[int]
    ) -> tuple[QuantumCircuit, set[str]]:
        """Swap each wire's qubits next to each other, run all the queries, and swap them back.

        Returns the gates, with barriers on `places` round the queries; and the names of those
        written gates that the device has, but not at their angle or on their qubits.
        """
        homes = _homes(self._graph, wires)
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
            for home in homes:
                _append_within(queries, gates, home, self._graph)
        replaced = self._append_as_written(mapped, queries)
        mapped.barrier(fence)
        self._append_translated(mapped, gather.reverse_ops())
        return mapped, replaced

    def _append_as_written(self, mapped: QuantumCircuit, queries: QuantumCircuit) -> set[str]:
        """Only what the device cannot run is translated."""
        mapped.global_phase += queries.global_phase
        replaced, routed_with = set(), self.target.for_routing.operation_names
        steps = [(step, self._native_qubits(step, queries)) for step in queries.data]
        for is_native, group in groupby(steps, lambda item: item[1] is not None):
            part = queries.copy_empty_like()
            part.global_phase = 0
            for step, qubits in group:
                part.append(step.operation, qubits or step.qubits)
                if not is_native and step.name in self.target and step.name not in routed_with:
                    replaced.add(step.name)
            if is_native:
                mapped.compose(part, inplace=True)
            else:
                self._append_translated(mapped, part)
        return replaced

    def _native_qubits(self, step: CircuitInstruction, circuit: QuantumCircuit) -> Wire | None:
        """The step's qubits, in an order in which the device runs it, if there is one."""
        qubits = [circuit.find_bit(qubit).index for qubit in step.qubits]
        orders = [qubits, qubits[::-1]] if step.name in _SYMMETRIC else [qubits]
        return next((o for o in orders if self.target.runs(step.name, o, step.params)), None)

    def _append_translated(self, mapped: QuantumCircuit, part: QuantumCircuit) -> None:
        if len(part):
            mapped.compose(run_passes(self._translator, part), inplace=True)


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
