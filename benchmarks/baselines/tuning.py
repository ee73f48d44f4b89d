"""Finds the constants in `sequential.TUNINGS`: python -m benchmarks.baselines.tuning.

One constant at a time moves along its ladder while the ⅔-quantile of the error falls. The gates
and seeds are not those of the study, so luck in tuning cannot flatter the result there.
"""

from dataclasses import replace
from functools import cache

import numpy as np

from benchmarks import report
from benchmarks.baselines.sequential import Tuning, sequential_bootstrap
from parallel_tomo.group.unitaries import diamond_distances, haar_unitaries

LADDERS = {
    "trust": [0.5, 0.6, 0.7, 0.8, 0.9, 1.0],
    "shots": [1.5, 2, 2.5, 3, 3.5, 4, 5, 6],
    "earlier": [0.9, 1.0, 1.1, 1.2, 1.35, 1.5],
}
START = Tuning(shots=3.5, earlier=1.1, trust=0.8)
# d: (queries for an error near 0.1, runs)
CASES = {2: (300, 400), 3: (800, 240), 4: (1600, 150), 8: (7000, 48), 16: (28000, 12)}


def tune(dim: int, queries: int, runs: int) -> tuple[Tuning, float]:
    @cache
    def cost(tuning: Tuning) -> float:
        rng, scaled = np.random.default_rng([0x7E57, dim]), []
        # Several budgets, so that no tuning wins because its powers happen to round well.
        budgets = np.geomspace(0.75 * queries, 1.33 * queries, runs).astype(int).tolist()
        for gate, budget in zip(haar_unitaries(dim, runs, rng), budgets, strict=True):
            estimate = sequential_bootstrap(gate, budget, rng, tuning=tuning)
            scaled.append(diamond_distances(gate, estimate) * budget / dim**2)
        return float(np.quantile(scaled, 2 / 3))

    best, before = START, None
    while best != before:
        before = best
        for name, ladder in LADDERS.items():
            place = ladder.index(getattr(best, name))
            near = ladder[max(place - 1, 0) : place + 2]
            best = min((replace(best, **{name: value}) for value in near), key=cost)
    return best, cost(best)


if __name__ == "__main__":
    quick = report.parser(__doc__).parse_args().quick
    for dim, case in ({2: (300, 4)} if quick else CASES).items():
        tuning, scaled_error = tune(dim, *case)
        print(f"{dim}: {tuning},  # n·ε/d² = {scaled_error:.1f}", flush=True)
