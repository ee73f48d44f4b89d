"""The rms error against the Cramér–Rao limit, and how often the 95% error bar covers the gate."""

from collections.abc import Iterator
from time import process_time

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
    ("sine", 2, 5, {1: 1000, 5: 200, 30: 200, 1000: 400}),
    ("sine", 2, 127, {100: 400}),
    ("sine", 2, 10**9, {1000: 200}),
    ("sine", 3, 16, {5: 100, 1000: 100}),
    ("sine", 4, 33, {300: 100}),
    ("slepian", 4, 440, {100: 200}),
    ("sine", 8, 7100, {10: 100, 100: 100}),
    ("slepian", 16, 8400, {100: 60}),
]
# Family, n, layout, the CX error rate or a backend, the (gates, frames of each) that are simulated,
# and the (frames, shots in each) that are decoded.
COUNT_CASES = [
    ("fidelity", 3, "compact", 0.01, (1, 200), [(1, 700), (3, 700), (1, 10**6), (2, 10**6)]),
    ("fidelity", 3, "compact", "fake_algiers", (12, 12), [(2, 700), (10, 10**4)]),
    ("sine", 5, "compact", 0.001, (1, 30), [(3, 700), (3, 10**6)]),
    ("sine", 5, "compact", 0, (1, 12), [(3, 700)]),
    ("fidelity", 1, "compact", 0, (1, 100), [(1, 700)]),
    (
        "fidelity",
        3,
        "clifford",
        0.01,
        (1, 200),
        [(1, 700), (3, 700), (1, 10**6), (2, 10**6), (10, 10**6)],
    ),
]
NOISY_RUNS = 400
CLEAN_RUNS = 100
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
    for family, dim, queries, sizes in OUTCOME_CASES[:4:3] if is_quick() else OUTCOME_CASES:
        probe = named_probe(family, dim, queries)
        limit = cramer_rao(probe, rng)
        for shots, full_runs in sizes.items():
            runs, seconds, records = QUICK_RUNS if is_quick() else full_runs, 0.0, []
            for gate in haar_unitaries(dim, runs, rng):
                outcomes = gate @ draw_deviations(probe, shots, rng)
                start = process_time()
                result = combine(probe, outcomes, rng=rng)
                seconds += process_time() - start
                records.append((diamond_distances(gate, result.unitary), result.radius))
            errors, radii = np.transpose(records)
            rms = f"{np.sqrt(shots * np.mean(errors**2)):.3g}"
            case = [family, dim, queries, shots, runs, result.method]
            yield [*case, rms, limit, *coverage(errors, radii), f"{seconds / runs:.2f}"]


def count_rows(rng: np.random.Generator) -> Iterator[list[object]]:
    for family, queries, layout, noise, pool, sizes in (
        COUNT_CASES[:1] if is_quick() else COUNT_CASES
    ):
        probe = named_probe(family, 2, queries)
        laws = noisy_laws(probe, layout, noise, *(QUICK_POOL if is_quick() else pool), rng)
        runs = QUICK_RUNS if is_quick() else NOISY_RUNS if noise else CLEAN_RUNS
        for frames, shots in sizes:
            start, records = process_time(), []
            for _ in range(runs):
                gate, readings = laws.draw(frames, shots, rng)
                fit = infer(probe, readings, 0.95, rng)
                error = diamond_distances(gate, fit.unitary)
                records.append((error, fit.radius, fit.noise_floor, fit.ambiguous))
            errors, radii, floors, ambiguous = np.transpose(records)
            yield [
                *(queries, layout, str(noise), frames, shots, runs),
                f"{np.sqrt(np.mean(errors**2)):.2g}",
                *coverage(errors, radii),
                *(f"{floors.mean():.3f}", f"{ambiguous.mean():.0%}"),
                f"{(process_time() - start) / runs:.2f}",
            ]


def main() -> None:
    parser(__doc__).parse_args()
    bar = ["Covered", "Bar ÷ needed"]
    header = ["Probe", "d", "n", "Shots", "Runs", "Method", "rms × √shots", "Limit", *bar, "CPU s"]
    publish("error_bars", table(header, outcome_rows(np.random.default_rng(0))))
    case = ["n", "Layout", "Noise", "Frames", "Shots each", "Runs"]
    header = [*case, "rms", *bar, "Floor", "Ambiguous", "CPU s"]
    publish("error_bars_counts", table(header, count_rows(np.random.default_rng(1))))


if __name__ == "__main__":
    main()
