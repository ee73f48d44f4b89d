"""The rms error against the Cramér–Rao limit, and how often the 95% error bar covers the gate."""

from collections.abc import Iterator

import numpy as np

from benchmarks.noisy_laws import noisy_laws
from benchmarks.report import is_quick, parser, publish, table
from parallel_tomo.analytic.sampler import draw_deviations
from parallel_tomo.group.unitaries import diamond_distances, haar_unitaries
from parallel_tomo.inference.combine import combine
from parallel_tomo.inference.estimator import infer
from parallel_tomo.inference.radius import gaussian_errors
from parallel_tomo.probes.probe import Probe
from parallel_tomo.probes.sine import SineProbe
from parallel_tomo.schemes.registry import named_probe

# Family, d, n, and the number of runs for each number of shots.
OUTCOME_CASES = [
    ("sine", 2, 5, {1: 1000, 1000: 400}),
    ("sine", 4, 33, {300: 200}),
    ("prolate", 4, 354, {100: 200}),
]
# Family, n, layout, the CX error rate or a backend, the (gates, frames of each) that are simulated,
# and the (frames, shots in each) that are decoded.
COUNT_CASES = [
    ("fidelity", 3, "compact", 0.01, (1, 200), [(3, 700)]),
    ("fidelity", 3, "compact", "fake_algiers", (12, 12), [(10, 10**4)]),
    ("fidelity", 3, "clifford", 0.01, (1, 200), [(1, 10**6), (10, 10**6)]),
]
NOISY_RUNS = 400
QUICK_POOL = 1, 4
QUICK_RUNS = 3


def mean_casimir(probe: Probe) -> float:
    """The mean of the quadratic Casimir of SU(d) over the probe's diagrams."""
    weyl = (probe.dim - 1) / 2 - np.arange(probe.dim)

    def casimir(rows: np.ndarray) -> np.ndarray:
        return np.sum((rows - probe.queries / probe.dim + weyl) ** 2, axis=-1) - weyl @ weyl

    if isinstance(probe, SineProbe) and probe.window_length < 10**7:
        # The rows move independently, and the last row takes up every move.
        moves = np.arange(probe.window_length)
        mean = moves.mean()
        variance = probe.window() ** 2 @ (moves - mean) ** 2
        shifts = mean * np.array([1] * (probe.dim - 1) + [1 - probe.dim])
        return float(casimir(probe.base_diagram + shifts) + 2 * (probe.dim - 1) * variance)
    if not probe.is_listable:
        return np.nan
    listed = probe.amplitudes()
    return float(np.square(list(listed.values())) @ casimir(np.array(list(listed))))


def cramer_rao(probe: Probe, rng: np.random.Generator) -> str:
    """√shots × the rms error at the quantum Fisher information, which d=2 attains."""
    variance = (probe.dim**2 - 1) / (4 * mean_casimir(probe))
    if np.isnan(variance):
        return "–"
    small = np.concatenate([gaussian_errors(probe.dim, 1e-8, 0.95, rng) for _ in range(20)])
    return f"{np.sqrt(np.mean(small**2) * variance / 1e-8):.3g}"


def coverage(errors: np.ndarray, radii: np.ndarray) -> list[str]:
    """The share covered, and the factor by which the bars exceed what would cover 95%."""
    return [f"{np.mean(errors <= radii):.1%}", f"{1 / np.quantile(errors / radii, 0.95):.2f}"]


def outcome_rows(rng: np.random.Generator) -> Iterator[list[object]]:
    for family, dim, queries, sizes in OUTCOME_CASES[::2] if is_quick() else OUTCOME_CASES:
        probe = named_probe(family, dim, queries)
        limit = cramer_rao(probe, rng)
        for shots, full_runs in sizes.items():
            runs, records = QUICK_RUNS if is_quick() else full_runs, []
            for gate in haar_unitaries(dim, runs, rng):
                result = combine(probe, gate @ draw_deviations(probe, shots, rng), rng=rng)
                records.append((diamond_distances(gate, result.unitary), result.radius))
            errors, radii = np.transpose(records)
            rms = f"{np.sqrt(shots * np.mean(errors**2)):.3g}"
            yield [f"{family}, d={dim}, n={queries}", shots, rms, limit, *coverage(errors, radii)]


def count_rows(rng: np.random.Generator) -> Iterator[list[object]]:
    for family, queries, layout, noise, pool, sizes in (
        COUNT_CASES[:1] if is_quick() else COUNT_CASES
    ):
        probe = named_probe(family, 2, queries)
        laws = noisy_laws(probe, layout, noise, *(QUICK_POOL if is_quick() else pool), rng)
        runs = QUICK_RUNS if is_quick() else NOISY_RUNS
        for frames, shots in sizes:
            records = []
            for _ in range(runs):
                gate, readings = laws.draw(frames, shots, rng)
                fit = infer(probe, readings, 0.95, rng)
                records.append((diamond_distances(gate, fit.unitary), fit.radius))
            yield [f"`{layout}`", str(noise), frames, shots, *coverage(*np.transpose(records))]


def main() -> None:
    parser(__doc__).parse_args()
    bar = ["Covered", "Width"]
    header = ["Probe", "Shots", "rms×√shots", "Limit", *bar]
    publish("error_bars", table(header, outcome_rows(np.random.default_rng(0))))
    header = ["Layout", "Noise", "Frames", "Shots each", *bar]
    publish("error_bars_counts", table(header, count_rows(np.random.default_rng(1))))


if __name__ == "__main__":
    main()
