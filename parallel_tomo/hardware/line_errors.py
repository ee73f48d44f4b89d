"""A device, reduced to the error rates on its best line of each length."""

from itertools import islice, pairwise
from statistics import fmean

from parallel_tomo.hardware.devices import WorkingTarget, gate_errors
from parallel_tomo.hardware.regions import Costs, best_lines
from parallel_tomo.planning.rates import Rates

_CX_PER_COUPLING = 2
_PULSES_PER_TURN = 2
"""A one-qubit gate is two pulses, and so are the Hadamards that make a CX of the device's gate."""


def line_rates(target: WorkingTarget, most_queries: int) -> list[Rates]:
    """For n = 1, 2, …, as far as the working target has a line of n + 1 qubits.

    A device reports a gate's mean infidelity r, which on d levels depolarises at r·d/(d − 1).
    """
    errors, rates = gate_errors(target), []
    for line in islice(best_lines(Costs.of(target, _CX_PER_COUPLING)), 1, most_queries + 1):
        turn = _PULSES_PER_TURN * 2 * fmean(errors.one_qubit[qubit] for qubit in line)
        pair = 4 / 3 * fmean(errors.two_qubit[min(each), max(each)] for each in pairwise(line))
        flip = fmean(errors.readout[qubit] for qubit in line)
        rates.append(Rates(min(pair + turn, 1), min(turn, 1), (flip, flip)))
    return rates
