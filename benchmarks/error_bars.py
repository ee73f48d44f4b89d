"""The rms error against the Cramér–Rao limit, and how often the 95% error bar covers the gate."""

from collections.abc import Iterator
from time import process_time

import numpy as np

from benchmarks.report import is_quick, parser, publish, table
from parallel_tomo.analytic.sampler import draw_deviations
from parallel_tomo.circuits.layouts import blueprint
from parallel_tomo.circuits.lowering import measured_circuit, oracle_gate
from parallel_tomo.group.unitaries import diamond_distances, haar_unitaries
from parallel_tomo.inference.combine import combine
from parallel_tomo.inference.counts import combine_counts
from parallel_tomo.inference.radius import gaussian_errors
from parallel_tomo.probes.families import named_probe
from parallel_tomo.probes.probe import Probe
from parallel_tomo.probes.sine import SineProbe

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
# Family, n, CX error rate, frames simulated, and the (frames, shots in each) that are decoded.
COUNT_CASES = [
    ("fidelity", 1, 0, 100, [(1, 700)]),
    ("fidelity", 3, 1e-3, 100, [(3, 700), (3, 10**6)]),
    ("fidelity", 3, 1e-2, 100, [(3, 700)]),
    ("sine", 5, 0, 100, [(1, 10**6), (3, 700)]),
    ("sine", 5, 1e-3, 6, [(1, 700), (3, 700), (3, 10**6)]),
]
COUNT_RUNS = 150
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


def circuit_chances(probe: Probe, gate: np.ndarray, frames: np.ndarray, rate: float) -> np.ndarray:
    """For each frame, the compact circuit's exact chance of each outcome, and then of leakage."""
    from qiskit_aer import AerSimulator
    from qiskit_aer.noise import NoiseModel, depolarizing_error

    noise = NoiseModel()
    if rate:
        noise.add_all_qubit_quantum_error(depolarizing_error(rate, 2), "cx")
    method = "density_matrix" if rate else "statevector"
    simulator = AerSimulator(method=method, noise_model=noise, fusion_enable=False)
    design, rows = blueprint(probe, "compact"), []
    for frame in frames:
        circuit = measured_circuit(design, oracle_gate(gate), frame, unfold_all=True)
        circuit.remove_final_measurements()
        circuit.save_probabilities()
        chances = simulator.run(circuit, shots=1).result().data()["probabilities"].clip(0)
        kept = chances[design.povm.readings()] / chances.sum()
        rows.append([*kept, max(1 - kept.sum(), 0)])
    return np.array(rows)


def count_rows(rng: np.random.Generator) -> Iterator[list[object]]:
    runs = QUICK_RUNS if is_quick() else COUNT_RUNS
    for family, queries, rate, pool, sizes in COUNT_CASES[:2] if is_quick() else COUNT_CASES:
        probe = named_probe(family, 2, queries)
        gate, *turns = haar_unitaries(2, 1 + (4 if is_quick() else pool), rng)
        frames = np.array(turns)
        chances = circuit_chances(probe, gate, frames, rate)
        grid, weights = blueprint(probe, "compact").povm.outcomes()
        for count, shots in sizes:
            start, records = process_time(), []
            for _ in range(runs):
                chosen = rng.choice(len(frames), count, replace=False)
                result = combine_counts(
                    probe,
                    np.concatenate(frames[chosen, None] @ grid),
                    rng.multinomial(shots, chances[chosen])[:, :-1].ravel(),
                    weights=np.tile(weights, count),
                    num_outcomes=len(grid),
                    frames=np.repeat(chosen, len(grid)),
                    rng=rng,
                )
                error = diamond_distances(gate, result.unitary)
                records.append((error, result.radius, result.noise_floor, result.ambiguous))
            errors, radii, floors, ambiguous = np.transpose(records)
            yield [
                *(queries, f"{rate:g}", count, shots, f"{np.sqrt(np.mean(errors**2)):.2g}"),
                *coverage(errors, radii),
                *(f"{floors.mean():.3f}", f"{ambiguous.mean():.0%}"),
                f"{(process_time() - start) / runs:.2f}",
            ]


def main() -> None:
    parser(__doc__).parse_args()
    bar = ["Covered", "Bar ÷ needed"]
    header = ["Probe", "d", "n", "Shots", "Runs", "Method", "rms × √shots", "Limit", *bar, "CPU s"]
    publish("error_bars", table(header, outcome_rows(np.random.default_rng(0))))
    header = ["n", "CX error", "Frames", "Shots each", "rms", *bar, "Floor", "Ambiguous", "CPU s"]
    publish("error_bars_counts", table(header, count_rows(np.random.default_rng(1))))


if __name__ == "__main__":
    main()
