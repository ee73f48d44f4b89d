"""The error against the two-qubit error rate, at an equal total of queries.

Each experiment learns a fresh Haar-random qubit gate. Every CX is depolarised at the rate, and
every one-qubit gate at a tenth of it, on a device with all couplings and perfect readout.
"""

import warnings
from dataclasses import dataclass

import numpy as np

import parallel_tomo as pt
from benchmarks import report
from benchmarks.baselines.process_tomography import process_tomography
from benchmarks.trajectories import TrajectorySampler
from parallel_tomo.engines.noise import DepolarisingNoise
from parallel_tomo.group.unitaries import haar_unitaries
from parallel_tomo.plots.style import drawing

TOTAL_QUERIES = 2100  # a multiple of every n, and of process tomography's 12 settings
QUERIES = (1, 2, 3, 5, 7)
RATES = (0, 1e-3, 3e-3, 1e-2, 3e-2, 1e-1)
LOST = 2
"""Higher rates are skipped once the error is this many times that of process tomography."""


@dataclass(frozen=True)
class Point:
    errors: np.ndarray
    covered: int = 0

    @property
    def rms(self) -> float:
        return float(np.sqrt(np.mean(self.errors**2)))

    @property
    def spread(self) -> float:
        """The standard error of `rms`."""
        return float(np.std(self.errors**2, ddof=1) / (2 * self.rms * len(self.errors) ** 0.5))

    def __str__(self) -> str:
        return f"{self.rms:.3f} ± {self.spread:.3f}"


Curve = dict[float, Point]


def probe_for(queries: int) -> pt.Probe:
    return pt.sine_probe(2, queries) if queries >= 5 else pt.fidelity_probe(2, queries)


def standard_point(rate: float, repeats: int, rng: np.random.Generator) -> Point:
    model = DepolarisingNoise(oracle_only=False, rate=rate).model()
    errors = [
        pt.diamond_distance(gate, process_tomography(gate, TOTAL_QUERIES, rng, noise_model=model))
        for gate in haar_unitaries(2, repeats, rng)
    ]
    return Point(np.array(errors))


def protocol_point(queries: int, rate: float, repeats: int, rng: np.random.Generator) -> Point:
    probe, sampler = probe_for(queries), TrajectorySampler(rate, rng)
    errors, covered = [], 0
    for gate in haar_unitaries(2, repeats, rng):
        result = pt.estimate(gate, probe, shots=TOTAL_QUERIES // queries, sampler=sampler, seed=rng)
        errors.append(pt.diamond_distance(gate, result.unitary))
        covered += errors[-1] <= result.radius
    return Point(np.array(errors), covered)


def protocol_curve(queries: int, standard: Curve, repeats: int, seed: int) -> Curve:
    curve: Curve = {}
    for number, (rate, rival) in enumerate(standard.items()):
        rng = np.random.default_rng([seed, queries, number])
        curve[rate] = protocol_point(queries, rate, repeats, rng)
        print(f"n={queries}, rate {rate:g}: {curve[rate]}", flush=True)
        if curve[rate].rms > LOST * rival.rms:
            break
    return curve


def crossing(curve: Curve, rival: Curve) -> str:
    """Where the curve passes its rival's for good, by interpolation on logarithmic axes."""
    rates = [rate for rate in curve if rate in rival]
    gaps = np.log([curve[rate].rms / rival[rate].rms for rate in rates])
    if gaps[-1] < 0:
        return f"over {rates[-1]:g}"
    if (gaps >= 0).all():
        return "never"
    last = np.flatnonzero(gaps < 0)[-1]
    low, high = rates[last : last + 2]
    if not low:
        return f"under {high:g}"
    return f"{low * (high / low) ** (gaps[last] / (gaps[last] - gaps[last + 1])):.1g}"


def cx_count(queries: int) -> int:
    return pt.protocol_circuit(np.eye(2), probe_for(queries), seed=0).count_ops()["cx"]


def tables(curves: dict[int, Curve], standard: Curve, repeats: int) -> str:
    def coverage(rate: float) -> str:
        points = [curve[rate] for curve in curves.values() if rate in curve]
        return f"{sum(point.covered for point in points)} of {repeats * len(points)}"

    header = [
        "CX error rate",
        "Process tomography",
        *(f"n = {n}" for n in curves),
        "95% bars that held",
    ]
    rows = [
        [f"{rate:g}", point, *(curve.get(rate, "") for curve in curves.values()), coverage(rate)]
        for rate, point in standard.items()
    ]
    limits = [
        [n, cx_count(n), crossing(curve, standard), crossing(curve, curves[1]) if n > 1 else ""]
        for n, curve in curves.items()
    ]
    return "\n\n".join(
        [
            f"Root-mean-square diamond error from {TOTAL_QUERIES:,} queries, ± one standard error, "
            f"over {repeats} Haar-random qubit gates. Empty cells were not run.",
            report.table(header, rows),
            report.table(
                ["n", "CX", "Beats process tomography up to a rate of", "Beats n = 1 up to"], limits
            ),
        ]
    )


def draw(curves: dict[int, Curve], standard: Curve) -> None:
    with drawing(report.figure_path("noise")) as figure:
        axes = figure.subplots()
        lines = [(f"n = {n}, {cx_count(n)} CX", curve, {}) for n, curve in curves.items()]
        lines.append(("process tomography", standard, {"color": "black", "linestyle": "--"}))
        for label, curve, style in lines:
            errors, spreads = zip(*((p.rms, p.spread) for p in curve.values()), strict=True)
            axes.errorbar(list(curve), errors, spreads, marker="o", label=label, **style)
        axes.set_xscale("symlog", linthresh=RATES[1], linscale=0.5)
        axes.set_xticks(list(standard), [f"{rate:g}" for rate in standard])
        axes.set_xticks([], minor=True)
        axes.set(
            xlim=(-RATES[1] / 5, 1.3 * max(standard)),
            yscale="log",
            xlabel="two-qubit error rate",
            ylabel="rms diamond error",
            title=f"Learning a qubit gate from {TOTAL_QUERIES:,} queries",
        )
        axes.legend()


def main() -> None:
    parser = report.parser(__doc__)
    parser.add_argument("--repeats", type=int, default=40, help="experiments for each point")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    sizes, rates, repeats = QUERIES, RATES, arguments.repeats
    if arguments.quick:
        sizes, rates, repeats = (1, 3), (0, 1e-2), 2
    warnings.simplefilter("ignore", pt.TomographyWarning)
    rng = np.random.default_rng(arguments.seed)
    standard = {rate: standard_point(rate, repeats, rng) for rate in rates}
    curves = {n: protocol_curve(n, standard, repeats, arguments.seed) for n in sizes}
    report.publish("noise", tables(curves, standard, repeats))
    draw(curves, standard)


if __name__ == "__main__":
    main()
