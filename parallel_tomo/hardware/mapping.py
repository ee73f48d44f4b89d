"""Circuits on a device's gates and couplings, with every query intact.

The transpiler deletes identities and SWAPs even between barriers, so it never sees a query. It maps
the circuit with a marker in place of each slice, and the queries are put in afterwards.
"""

from collections.abc import Sequence
from itertools import chain, pairwise

import rustworkx
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Operation
from qiskit.transpiler import Target, TranspilerError

from parallel_tomo.circuits.oracle import is_opaque, steps_and_slices
from parallel_tomo.circuits.query_basis import query_in_basis
from parallel_tomo.group.unitaries import Seed, generator
from parallel_tomo.reporting import InputError

Wire = list[int]
_MARKER = "slice"


def map_circuit(circuit: QuantumCircuit, target: Target, *, seed: Seed) -> QuantumCircuit:
    """Map a circuit from `measured_circuit` to a `working_target`. Its bits stay as they are.

    Each slice still stands between two barriers, and nothing outside depends on what it holds.
    """
    check_device_fits(circuit.num_qubits, target)
    skeleton, slices = circuit.copy_empty_like(), []
    for item in steps_and_slices(circuit):
        if isinstance(item, list):
            slices.append(item)
            skeleton.barrier(label=_MARKER)
        else:
            skeleton._append(item)
    number = int(generator(seed).integers(2**31))
    routed = _transpiled(skeleton, target, optimization_level=2, seed_transpiler=number)

    mapped, waiting = routed.copy_empty_like(), iter(slices)
    for step in routed.data:
        if step.name != "barrier":
            mapped._append(step)
            continue
        if step.label != _MARKER:  # some versions of Qiskit leave a barrier of their own
            continue
        # The marker lists the device's qubits in the order of the circuit's own.
        places = [routed.find_bit(qubit).index for qubit in step.qubits]
        queries = next(waiting)
        wires = [[places[circuit.find_bit(q).index] for q in query.qubits] for query in queries]
        _append_slice(mapped, queries[0].operation, wires, places, target)
    return mapped


def check_device_fits(qubits: int, target: Target) -> None:
    if target.num_qubits and qubits > target.num_qubits:
        raise InputError(
            f"the circuit needs {qubits} qubits, and the device has {target.num_qubits}. "
            "Use a larger device, or fewer queries; the fidelity probe goes down to one"
        )


def _transpiled(circuit: QuantumCircuit, target: Target, **options: object) -> QuantumCircuit:
    try:
        return transpile(circuit, target=target, **options)
    except TranspilerError as error:
        cause = error.message.split(". ")[0][:300]
        raise InputError(f"the circuit cannot be mapped to this device: {cause}") from None


def _append_slice(
    mapped: QuantumCircuit, query: Operation, wires: list[Wire], places: list[int], target: Target
) -> None:
    """Swap each wire's qubits next to each other, run all the queries, and swap them back."""

    def append(part: QuantumCircuit) -> None:
        if len(part):
            options = {"layout_method": "trivial", "routing_method": "none"}
            mapped.compose(_transpiled(part, target, optimization_level=0, **options), inplace=True)

    graph = _couplings(target, mapped.num_qubits)
    homes = _homes(graph, wires)
    moves = dict(zip(chain(*wires), chain(*homes), strict=True))
    swaps = [] if homes == wires else list(_swaps(graph, moves))
    gather = QuantumCircuit(mapped.num_qubits)
    for pair in swaps:
        gather.swap(*pair)
    fence = sorted({*places, *chain(*homes), *chain(*swaps)})

    append(gather)
    mapped.barrier(fence)
    if is_opaque(query):
        for home in homes:
            mapped.append(query, home)
    else:
        queries = QuantumCircuit(mapped.num_qubits)
        gates = query_in_basis(query, target.operation_names)
        for home in homes:
            _append_within(queries, gates, home, graph)
        append(queries)
    mapped.barrier(fence)
    append(gather.reverse_ops())


def _couplings(target: Target, qubits: int) -> rustworkx.PyGraph:
    couplings = target.build_coupling_map()
    if couplings is None:
        return rustworkx.generators.complete_graph(qubits)
    graph = rustworkx.PyGraph(multigraph=False)
    graph.add_nodes_from(range(qubits))
    graph.add_edges_from_no_data(sorted(couplings.get_edges()))
    return graph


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
