"""What the symmetric and the cat probe gain over one query, with noise and without.

Each experiment learns a fresh Haar-random qubit gate. Without noise the analytic engine draws the
shots, and with it Aer runs the twirled circuits.
"""

import warnings
from collections.abc import Iterator

import numpy as np

import parallel_tomo as pt
from benchmarks import report
from benchmarks.accuracy import Accuracy, accuracy
from parallel_tomo.hardware.devices import load_backend

TOTAL_QUERIES = 10_800  # a multiple of every n, and of the 12 frames
CX_ERROR, READOUT_ERROR = 0.002, 0.005
DEVICE, EPSILON = "fake_boston", 0.02
ONE_QUERY = pt.fidelity_probe(2, 1)


Row = list[object]


def row(
    setting: str, probe: pt.Probe, queries: int, found: Accuracy, alone: Accuracy | None
) -> Row:
    name = "one query" if probe.queries == 1 else f"{probe.family}, n={probe.queries}"
    gain = found.gain_over(alone) if alone else ""
    return [setting, name, found.scaled(queries**0.5), gain, found.coverage]


def without_noise(gates: int, rng: np.random.Generator) -> Iterator[Row]:
    for probe in (pt.symmetric_probe(2, 9), pt.cat_probe(9)):
        found = accuracy(probe, gates, rng, shots=TOTAL_QUERIES // 9, engine="analytic")
        yield row("none", probe, TOTAL_QUERIES, found, None)


def under_noise(gates: int, rng: np.random.Generator) -> Iterator[Row]:
    """On Aer, with the twirls' one-qubit gates noisy too."""
    noise, alone = {"noise": CX_ERROR, "readout_error": READOUT_ERROR}, None
    for probe, count in ((ONE_QUERY, gates), (pt.cat_probe(9), gates // 2)):
        shots = TOTAL_QUERIES // probe.queries
        found = accuracy(probe, count, rng, shots=shots, engine="aer", frames=12, **noise)
        yield row("depolarising", probe, TOTAL_QUERIES, found, alone)
        alone = found


def on_a_device(gates: int, rng: np.random.Generator) -> Iterator[Row]:
    device = load_backend(DEVICE)
    plan = pt.plan(2, EPSILON, noise=device)
    planned = accuracy(plan, gates, rng, noise=device)
    alone = accuracy(ONE_QUERY, gates, rng, noise=device, shots=plan.queries, frames=plan.frames)
    yield row(f"`{DEVICE}`", ONE_QUERY, plan.queries, alone, None)
    last = row(f"`{DEVICE}`", plan.probe, plan.queries, planned, alone)
    last[2] = f"{last[2]}; forecast {plan.expected.error * plan.queries**0.5:.2f}"
    yield last


PARTS = {without_noise: 120, under_noise: 120, on_a_device: 40}
"""Each with its number of gates."""


def main() -> None:
    arguments = report.parser(__doc__).parse_args()
    warnings.simplefilter("ignore", pt.TomographyWarning)
    rows = []
    for number, (part, gates) in enumerate(PARTS.items()):
        for each in part(4 if arguments.quick else gates, np.random.default_rng([1, number])):
            print(each, flush=True)
            rows.append(each)
    header = ["Noise", "Probe", "rms×√Q", "Gain", "Covered"]
    report.publish("many_shots", report.table(header, rows))


if __name__ == "__main__":
    main()
