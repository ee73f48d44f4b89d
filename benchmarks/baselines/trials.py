"""What the study's scripts share: the gates, the judge, and each protocol's name and look."""

from collections.abc import Callable, Sequence

import numpy as np

from benchmarks.baselines.process_tomography import tomography_runs
from benchmarks.baselines.sequential import sequential_bootstrap
from parallel_tomo.group.unitaries import diamond_distances, haar_unitaries
from parallel_tomo.plots.style import COLOURS

SUCCESS = 2 / 3
STANDARD, SEQUENTIAL = "Standard tomography", "Sequential bootstrap"
SINE, PROLATE = "Sine probe, r=1", "Prolate probe"
LOOKS = {
    STANDARD: {"color": COLOURS[6], "marker": "s"},
    SEQUENTIAL: {"color": COLOURS[1], "marker": "D"},
    SINE: {"color": COLOURS[0], "marker": "o"},
    PROLATE: {"color": COLOURS[2], "marker": "^"},
}

Protocol = Callable[[np.ndarray, Sequence[int], np.random.Generator], Sequence[np.ndarray]]
"""From a gate and budgets of queries to an estimate for each budget, or a stack of them."""

BASELINES: dict[str, Protocol] = {
    STANDARD: tomography_runs,
    SEQUENTIAL: lambda gate, budgets, rng: [sequential_bootstrap(gate, n, rng) for n in budgets],
}


def trial_errors(protocol: Protocol, dim: int, budgets: Sequence[int], gates: int) -> np.ndarray:
    """Diamond errors as [budget, trial]. Every protocol meets the same list of Haar gates."""
    errors = []
    for number in range(gates):
        gate = haar_unitaries(dim, 1, np.random.default_rng([1, dim, number]))[0]
        estimates = protocol(gate, budgets, np.random.default_rng([2, dim, number]))
        errors.append(diamond_distances(gate, np.array(estimates)).reshape(len(budgets), -1))
    return np.hstack(errors)
