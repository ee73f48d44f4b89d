"""The qubits that the user names for the queries, and where the circuit's others then go."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from numbers import Integral
from typing import Any

import numpy as np
import rustworkx

from parallel_tomo.circuits.synthesis.dense import wire_width
from parallel_tomo.ground.notes import InputError
from parallel_tomo.hardware.devices import WorkingTarget
from parallel_tomo.hardware.regions import Costs
from parallel_tomo.probes.probe import Probe

Home = tuple[int, ...]
"""The device's qubits that one query acts on, in the gate's own order."""


def checked_qubits(qubits: object) -> tuple[int, ...]:
    listed: list[Any] = list(qubits) if isinstance(qubits, Iterable) else [qubits]
    if not listed or any(isinstance(q, bool) or not isinstance(q, Integral) for q in listed):
        raise InputError(f"qubits must list whole numbers, such as [7, 8], not {qubits!r:.60}")
    if twice := [qubit for qubit, count in Counter(listed).items() if count > 1]:
        raise InputError(f"qubit {twice[0]} is named twice; each query needs qubits of its own")
    return tuple(map(int, listed))


def query_homes(qubits: Sequence[int], probe: Probe, target: WorkingTarget) -> list[Home]:
    """The named qubits query by query, by their indices in the target, if they can serve."""
    width, shown = wire_width(probe.dim), ", ".join(map(str, qubits))
    if len(qubits) != probe.queries * width:
        amount = "few" if len(qubits) < probe.queries * width else "many"
        fitting = f"; they fit --queries {len(qubits) // width}" * (len(qubits) % width == 0)
        raise InputError(
            f"too {amount} qubits are named ({shown}): the {probe} needs {width} for each query, "
            f"and {probe.queries * width:,} in all{fitting}"
        )
    indices = {target.label(qubit): qubit for qubit in range(target.num_qubits)}
    if missing := [qubit for qubit in qubits if qubit not in indices]:
        raise InputError(
            f"the device has no qubit {' or '.join(map(str, missing))}; its qubits are numbered "
            f"from {min(indices)} to {max(indices)}"
        )
    places = [indices[qubit] for qubit in qubits]
    if dead := [qubit for qubit in places if qubit in target.out_of_service]:
        raise InputError(f"the device reports qubit {target.named(dead)} as out of service")
    homes = [tuple(places[start : start + width]) for start in range(0, len(places), width)]
    if (graph := target.graph) is not None:
        _check_coupled(homes, graph, target)
    return homes


def _check_coupled(homes: list[Home], graph: rustworkx.PyGraph, target: WorkingTarget) -> None:
    for home in homes:
        if not rustworkx.is_connected(graph.subgraph(list(home))):
            beside = target.named(sorted(graph.neighbors(home[0]))) or "no other"
            raise InputError(
                f"the qubits {target.named(home)} of a query are not coupled by a working gate; "
                f"qubit {target.named(home[:1])} is coupled to {beside}"
            )
    reached = rustworkx.node_connected_component(graph, homes[0][0])
    if apart := [qubit for qubit in chain(*homes) if qubit not in reached]:
        raise InputError(
            f"qubit {target.named(apart)} is not coupled to qubit {target.named(homes[0][:1])} by "
            "any path of working gates, so one probe cannot span them"
        )


def placements(
    wires: Sequence[Sequence[int]],
    homes: Sequence[Home],
    gates: Counter[frozenset[int]],
    size: int,
    target: WorkingTarget,
) -> Iterator[list[int]]:
    """Guesses at the device's qubit for each of a circuit's `size`, with the wires on the homes.

    `gates` counts the circuit's CX on each pair. The queries are all alike, so any wire may take
    any home. Each further qubit goes where it costs least beside those that it has gates with.
    """
    graph = target.graph or rustworkx.generators.complete_graph(target.num_qubits)
    distances = rustworkx.distance_matrix(graph, null_value=np.inf)
    room = rustworkx.node_connected_component(graph, homes[0][0]) - target.out_of_service
    if len(room) < size:
        raise InputError(
            f"the circuit needs {size} qubits, and working gates join only {len(room)} round "
            f"qubit {target.named(homes[0][:1])}"
        )
    costs = Costs.of(target, gates.total() / max(size - 1, 1))
    weights = np.zeros((size, size))
    for (one, other), count in gates.items():
        weights[one, other] = weights[other, one] = count

    def cost(qubit: int, place: int, placed: dict[int, int]) -> tuple[float, float, float]:
        others = list(placed.values())
        swaps = weights[qubit, list(placed)] @ (distances[place, others] - 1)
        partners = [placed[each] for each in placed if weights[qubit, each]]
        joining = sum(costs.couplings[place].get(partner, 0.0) for partner in partners)
        return float(swaps), distances[place, others].min(), costs.qubits[place] + joining

    for order in dict.fromkeys(_orders(homes, distances)):
        placed = dict(zip(chain(*wires), chain(*order), strict=True))
        while waiting := [qubit for qubit in range(size) if qubit not in placed]:
            qubit = max(waiting, key=lambda each: weights[each, list(placed)].sum())
            free = sorted(room.difference(placed.values()))
            placed[qubit] = min(free, key=lambda place: cost(qubit, place, placed))
        yield [placed[qubit] for qubit in range(size)]


def _orders(homes: Sequence[Home], distances: np.ndarray) -> Iterator[tuple[Home, ...]]:
    """As they were named, and as a walk from the most remote one to each nearest; both ways."""
    left = sorted(homes, key=lambda home: distances[home[0], list(chain(*homes))].sum())
    walk = [left.pop()]
    while left:
        walk.append(min(left, key=lambda home: distances[walk[-1][0], home[0]]))
        left.remove(walk[-1])
    for order in (homes, walk):
        yield from (tuple(order), tuple(reversed(order)))
