"""The error against the two-qubit error rate, at an equal total of queries.

Each experiment learns a fresh Haar-random qubit gate. Every CX is depolarised at the rate, and
every one-qubit gate at a tenth of it, on a device with all couplings and perfect readout.
"""

import warnings

import numpy as np

import parallel_tomo as pt
from benchmarks import report
from benchmarks.accuracy import Accuracy, accuracy
from benchmarks.baselines.process_tomography import process_tomography
from benchmarks.trajectories import TrajectorySampler
from parallel_tomo.engines.noise import DepolarisingNoise
from parallel_tomo.group.unitaries import haar_unitaries
from parallel_tomo.plots.style import COLOURS, drawing

TOTAL_QUERIES = 2100  # a multiple of every n, and of process tomography's 12 settings
PROBES = (
    pt.fidelity_probe(2, 1),
    pt.sine_probe(2, 5),
    pt.symmetric_probe(2, 3),
    pt.cat_probe(5),
    pt.cat_probe(15),
)
"""One query comes first."""
RATES = (0, 1e-3, 3e-3, 1e-2, 3e-2)
LOST = 2
"""Higher rates are skipped once the error is this many times that of process tomography."""


_FAMILY_LOOKS = {
    "fidelity": (COLOURS[0], "o"),
    "sine": (COLOURS[3], "D"),
    "symmetric": (COLOURS[2], "s"),
    "cat": (COLOURS[1], "^"),
}

Curve = dict[float, Accuracy]


def standard_point(rate: float, repeats: int, rng: np.random.Generator) -> Accuracy:
    model = DepolarisingNoise(oracle_only=False, rate=rate).model()
    errors = [
        pt.diamond_distance(gate, process_tomography(gate, TOTAL_QUERIES, rng, noise_model=model))
        for gate in haar_unitaries(2, repeats, rng)
    ]
    return Accuracy(np.array(errors))


def protocol_curve(probe: pt.Probe, standard: Curve, repeats: int, seed: list[int]) -> Curve:
    curve: Curve = {}
    for number, (rate, rival) in enumerate(standard.items()):
        rng = np.random.default_rng([*seed, number])
        # Both draw from the law that Aer does, and are quicker.
        if probe.is_covariant:
            way = {"sampler": TrajectorySampler(rate, rng)}
        else:
            way = {"engine": "analytic", "noise": rate}
        curve[rate] = accuracy(probe, repeats, rng, shots=TOTAL_QUERIES // probe.queries, **way)
        print(f"{probe}, rate {rate:g}: {curve[rate]}", flush=True)
        if curve[rate].rms > LOST * rival.rms:
            break
    return curve


def label(probe: pt.Probe) -> str:
    return "one query" if probe.queries == 1 else f"{probe.family}, n = {probe.queries}"


def draw(curves: dict[pt.Probe, Curve], standard: Curve) -> None:
    with drawing(report.figure_path("noise"), size=(8.4, 4.8)) as figure:
        axes = figure.subplots()
        lines = [
            ("process tomography", standard, {"color": "black", "linestyle": ":", "marker": "x"})
        ]
        for probe, curve in curves.items():
            colour, marker = _FAMILY_LOOKS[probe.family]
            is_first = probe == next(each for each in curves if each.family == probe.family)
            look = {"color": colour, "marker": marker, "linestyle": "-" if is_first else "--"}
            lines.append((f"{label(probe)}: {pt.resources(probe).cx} CX", curve, look))
        for name, curve, look in lines:
            errors, spreads = zip(*((p.rms, p.spread) for p in curve.values()), strict=True)
            axes.errorbar(list(curve), errors, spreads, label=name, elinewidth=1, **look)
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
        ticks = (0.01, 0.02, 0.04, 0.08, 0.16)
        axes.set_yticks(ticks, map(str, ticks))
        axes.set_yticks([], minor=True)
        axes.set_ylim(ticks[0], 1.25 * ticks[-1])  # a probe that has lost leaves the picture
        figure.legend(loc="outside right center")


def main() -> None:
    parser = report.parser(__doc__)
    parser.add_argument("--repeats", type=int, default=60, help="experiments for each point")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    probes, rates, repeats = PROBES, RATES, arguments.repeats
    if arguments.quick:
        probes, rates, repeats = PROBES[::2], (0, 1e-2), 2
    warnings.simplefilter("ignore", pt.TomographyWarning)
    rng = np.random.default_rng(arguments.seed)
    standard = {rate: standard_point(rate, repeats, rng) for rate in rates}
    curves = {
        probe: protocol_curve(probe, standard, repeats, [arguments.seed, number])
        for number, probe in enumerate(probes)
    }
    held = [point.covered for curve in curves.values() for point in curve.values()]
    covered = f"{sum(held) / (repeats * len(held)):.1%}"
    report.publish(
        "noise", f"Each point has {repeats} gates, and the error bars covered {covered}."
    )
    draw(curves, standard)


if __name__ == "__main__":
    main()
