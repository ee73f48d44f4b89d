"""A device, reduced to the error rates that a cat of each length meets on its best line."""

from itertools import islice, pairwise
from statistics import fmean

from parallel_tomo.analytic.cat import CatFaults
from parallel_tomo.hardware.devices import WorkingTarget, gate_errors
from parallel_tomo.hardware.regions import Costs, best_lines

_CX_PER_COUPLING = 2
_PULSES_PER_TURN = 2
"""A one-qubit gate is two pulses, and so are the Hadamards that make a CX of the device's gate."""


def line_faults(target: WorkingTarget, most_queries: int) -> list[CatFaults]:
    """For n = 1, 2, …, as far as the working target has a line of n + 1 qubits.

    A device reports a gate's mean infidelity r, which on d levels depolarises at r·d/(d − 1).
    """
    errors, faults = gate_errors(target), []
    for line in islice(best_lines(Costs.of(target, _CX_PER_COUPLING)), 1, most_queries + 1):
        turn = _PULSES_PER_TURN * 2 * fmean(errors.one_qubit[qubit] for qubit in line)
        pair = 4 / 3 * fmean(errors.two_qubit[min(each), max(each)] for each in pairwise(line))
        flip = fmean(errors.readout[qubit] for qubit in line)
        faults.append(CatFaults.of_gates(min(pair + turn, 1), min(turn, 1), (flip, flip)))
    return faults
