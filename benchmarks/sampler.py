"""The cost of one exact outcome, in units of one eigendecomposition, and the memory at d = 128."""

import subprocess
import sys
import time
from collections.abc import Callable

import numpy as np

from benchmarks import report
from parallel_tomo.analytic.sampler import analytic_outcomes
from parallel_tomo.group.unitaries import haar_unitaries
from parallel_tomo.schemes.registry import named_probe

MEMORY_SCRIPT = """
import resource, sys, time
import numpy as np
from parallel_tomo.analytic.sampler import analytic_outcomes
from parallel_tomo.schemes.registry import named_probe
family, dim, shots = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
start = time.process_time()
analytic_outcomes(np.eye(dim), named_probe(family, dim, 10**9), shots, np.random.default_rng(1))
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print((time.process_time() - start) / shots, peak / (2**20 if sys.platform == "darwin" else 2**10))
"""


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    start = time.process_time()
    for _ in range(repeats):
        work()
    return time.process_time() - start


def cost_row(family: str, dim: int, queries: int, rounds: int) -> list[object]:
    """The two kinds of work alternate, so that a change in the machine's speed touches both."""
    rng = np.random.default_rng(0)
    gate = haar_unitaries(dim, 1, rng)[0]
    matrix = rng.standard_normal((dim, dim)) + 1j * rng.standard_normal((dim, dim))
    start = time.process_time()
    probe = named_probe(family, dim, queries)
    analytic_outcomes(gate, probe, 1, rng)
    first = time.process_time() - start
    unit = alone = together = 0.0
    for _ in range(rounds):
        unit += seconds(lambda: np.linalg.eigvals(matrix), 50) / 50
        alone += seconds(lambda: analytic_outcomes(gate, probe, 1, rng), 16) / 16
        together += seconds(lambda: analytic_outcomes(gate, probe, 16, rng)) / 16
    times = (f"{1000 * value:.0f} ms" for value in (first, together / rounds))
    return [family, queries, *times, f"{together / unit:.0f}", f"{alone / unit:.0f}"]


def memory_row(family: str, dim: int, shots: int) -> list[object]:
    command = [sys.executable, "-c", MEMORY_SCRIPT, family, str(dim), str(shots)]
    each, peak = map(float, subprocess.check_output(command, text=True).split())
    return [family, dim, f"{each:.1f} s", f"{peak:.0f} MiB"]


def main() -> None:
    quick = report.parser(__doc__).parse_args().quick
    dim, rounds, large, shots = (8, 1, 16, 1) if quick else (32, 12, 128, 5)
    named_probe("slepian", 4, 100).mean_fidelity()  # keeps SciPy's import out of the first row
    costs = [
        cost_row(family, dim, queries, rounds)
        for family in ("sine", "slepian")
        for queries in (10**5, 10**9)
    ]
    header = ["Probe", "n", "Set-up and first outcome", "One outcome"]
    header += ["In eigvals, 16 to a call", "In eigvals, 1 to a call"]
    memory = [memory_row(family, large, shots) for family in ("sine", "slepian")]
    report.publish(
        "sampler",
        f"Processor time at d={dim}, over {16 * rounds} outcomes for each ratio. The unit is one "
        f"`numpy.linalg.eigvals` of a {dim}×{dim} complex matrix.\n\n"
        f"{report.table(header, costs)}\n\n"
        f"A fresh process that draws {shots} outcomes at n = 10⁹:\n\n"
        f"{report.table(['Probe', 'd', 'One outcome', 'Peak memory'], memory)}",
    )


if __name__ == "__main__":
    main()
