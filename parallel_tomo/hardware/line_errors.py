"""A device, reduced to the error rates on its best line of each length."""

from collections.abc import Iterable, Sequence
from itertools import islice, pairwise
from statistics import fmean

from parallel_tomo.ground.notes import InputError
from parallel_tomo.hardware.devices import WorkingTarget
from parallel_tomo.hardware.error_rates import GateErrors, gate_errors
from parallel_tomo.hardware.placement import query_homes
from parallel_tomo.hardware.regions import Costs, best_lines
from parallel_tomo.planning.rates import Rates
from parallel_tomo.probes.fidelity import fidelity_probe

_CX_PER_COUPLING = 2
_PULSES_PER_TURN = 2
"""A one-qubit gate is two pulses, and so are the Hadamards that make a CX of the device's gate."""


def line_rates(target: WorkingTarget, most_queries: int) -> list[Rates]:
    """For n = 1, 2, …, as far as the working target has a line of n + 1 qubits."""
    errors, lines = gate_errors(target), best_lines(Costs.of(target, _CX_PER_COUPLING))
    return [
        _mean_rates(errors, line, pairwise(line)) for line in islice(lines, 1, most_queries + 1)
    ]


def rates_on_qubits(target: WorkingTarget, qubits: Sequence[int]) -> list[Rates]:
    """For n = 1, 2, … one-qubit queries on the first of these qubits, with all their couplings.

    That leaves out any SWAP, so it suits qubits that lie along a line.
    """
    homes = query_homes(qubits, fidelity_probe(2, len(qubits)), target)
    errors, places, rates = gate_errors(target), [qubit for (qubit,) in homes], []
    for count in range(1, len(places) + 1):
        pairs = [pair for pair in errors.two_qubit if not set(pair).isdisjoint(places[:count])]
        if not pairs:
            raise InputError(f"qubit {qubits[0]} is not coupled to any other by a working gate")
        rates.append(_mean_rates(errors, places[:count], pairs))
    return rates


def _mean_rates(errors: GateErrors, qubits: Sequence[int], pairs: Iterable[Sequence[int]]) -> Rates:
    """A device reports a gate's mean infidelity r, which on d levels depolarises at r·d/(d − 1)."""
    turn = _PULSES_PER_TURN * 2 * fmean(errors.one_qubit[qubit] for qubit in qubits)
    pair = 4 / 3 * fmean(errors.two_qubit[min(each), max(each)] for each in pairs)
    flip = fmean(errors.readout[qubit] for qubit in qubits)
    return Rates(min(pair + turn, 1), min(turn, 1), (flip, flip))
