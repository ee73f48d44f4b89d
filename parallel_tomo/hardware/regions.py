"""Where on a device to put a circuit: its best lines, and its best connected sets of qubits.

A qubit or a coupling costs −log(1 − error) for each use, so that costs add along a circuit.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from heapq import nsmallest
from math import log1p
from statistics import fmean

from parallel_tomo.hardware.devices import WorkingTarget
from parallel_tomo.hardware.error_rates import gate_errors

Region = tuple[int, ...]

_BEAM = 600
"""The lines of each length that are kept and extended: about four for each qubit of a device."""
_ONE_QUBIT_USES = 3
"""A one-qubit rotation is two pulses, and there are about one and a half for each CX."""
_WORST_ERROR = 1 - 1e-9


@dataclass(frozen=True)
class Costs:
    qubits: dict[int, float]
    couplings: dict[int, dict[int, float]]
    """For each qubit, the cost of joining each of its neighbours."""

    @classmethod
    def of(cls, target: WorkingTarget, gates_per_coupling: float) -> "Costs":
        """For a circuit that reads each qubit once."""
        errors = gate_errors(target)
        qubits = {
            qubit: _cost(errors.readout[qubit])
            + _ONE_QUBIT_USES * gates_per_coupling * _cost(errors.one_qubit[qubit])
            for qubit in errors.readout
        }
        couplings: dict[int, dict[int, float]] = {qubit: {} for qubit in qubits}
        for (one, other), error in errors.two_qubit.items():
            couplings[one][other] = couplings[other][one] = gates_per_coupling * _cost(error)
        return cls(qubits, couplings)


def _cost(error: float) -> float:
    return -log1p(-min(error, _WORST_ERROR))


def best_lines(costs: Costs) -> Iterator[Region]:
    """The cheapest line of 1, 2, 3, … qubits that a beam search finds, until it finds none."""
    lines: dict[Region, float] = {(qubit,): cost for qubit, cost in costs.qubits.items()}
    while lines:
        kept = nsmallest(_BEAM, lines.items(), key=lambda item: item[1])
        yield kept[0][0]
        lines = {}
        for line, cost in kept:
            for way in (line, line[::-1]):
                for qubit, joining in costs.couplings[way[-1]].items():
                    if qubit not in way:
                        longer = (*way, qubit)
                        lines[min(longer, longer[::-1])] = cost + joining + costs.qubits[qubit]


def best_clusters(costs: Costs, size: int) -> list[Region]:
    """Connected sets, cheapest first. One is grown from each qubit, by its cheapest neighbour."""
    totals: dict[Region, float] = {}
    for start in costs.qubits:
        members: dict[int, float] = {}
        border = {start: costs.qubits[start]}
        while border and len(members) < size:
            newest = min(border, key=border.__getitem__)
            members[newest] = border.pop(newest)
            for qubit, joining in costs.couplings[newest].items():
                if qubit not in members:
                    cost = joining + costs.qubits[qubit]
                    border[qubit] = min(border.get(qubit, cost), cost)
        if len(members) == size:
            totals.setdefault(tuple(sorted(members)), fmean(members.values()))
    return sorted(totals, key=totals.__getitem__)
