"""What the symmetric and the cat probe gain over one query, with noise and without.

Each experiment learns a fresh Haar-random qubit gate. The many runs draw the cat's shots from its
exact law, which the tests hold against Aer; the rows that say Aer run the circuits.
"""

import warnings

import numpy as np
from qiskit_aer.noise import NoiseModel, depolarizing_error

import parallel_tomo as pt
from benchmarks import report
from benchmarks.accuracy import accuracy
from parallel_tomo.hardware.devices import load_backend

TOTAL_QUERIES = 10_800  # a multiple of every n, and of the 12 frames
CX_ERROR, READOUT_ERROR = 0.002, 0.005
DEVICE, EPSILON = "fake_boston", 0.02
ONE_QUERY = pt.fidelity_probe(2, 1)


def fisher_bound(gates: int, rng: np.random.Generator) -> str:
    rows = []
    for queries in (5, 9):
        for probe in (pt.symmetric_probe(2, queries), pt.cat_probe(queries)):
            found = accuracy(probe, gates, rng, shots=TOTAL_QUERIES // queries, engine="analytic")
            bound = 3 / (queries + 2) ** 0.5
            error, ratio = (found.scaled(TOTAL_QUERIES**0.5 / each) for each in (1, bound))
            rows.append([probe.family, queries, error, f"{bound:.2f}", ratio, found.coverage])
    header = ["Probe", "n", "rms error × √Q", "3/√(n + 2)", "Ratio", "95% bars that held"]
    return f"Without noise, Q = {TOTAL_QUERIES:,}.\n\n{report.table(header, rows)}"


def under_noise(gates: int, rng: np.random.Generator) -> str:
    model = NoiseModel(basis_gates=["u", "cx"])
    model.add_all_qubit_quantum_error(depolarizing_error(CX_ERROR, 2), "cx")
    model.add_all_qubit_readout_error(np.eye(2) + READOUT_ERROR * np.array([[-1, 1], [1, -1]]))
    cases = [
        (ONE_QUERY, "aer", gates),
        (pt.cat_probe(9), "aer", gates // 2),
        (pt.cat_probe(9), "analytic", gates),
        (pt.cat_probe(15), "analytic", gates),
    ]
    rows, alone = [], None
    for probe, engine, count in cases:
        shots = TOTAL_QUERIES // probe.queries
        found = accuracy(probe, count, rng, shots=shots, engine=engine, noise=model, frames=12)
        gain = found.gain_over(alone) if alone else ""
        error, alone = found.scaled(TOTAL_QUERIES**0.5), alone or found
        rows.append([probe.family, probe.queries, engine, error, gain, found.coverage])
    header = ["Probe", "n", "Engine", "rms error × √Q", "Gain over n = 1", "95% bars that held"]
    noise = f"CX errors of {CX_ERROR} and readout errors of {READOUT_ERROR}"
    return f"With {noise}, Q = {TOTAL_QUERIES:,} in 12 frames.\n\n{report.table(header, rows)}"


def on_a_device(gates: int, rng: np.random.Generator) -> str:
    device = load_backend(DEVICE)
    plan = pt.plan(2, EPSILON, noise=device)
    planned = accuracy(plan, gates, rng, noise=device)
    alone = accuracy(ONE_QUERY, gates, rng, noise=device, shots=plan.queries, frames=plan.frames)
    rows = [
        [
            probe,
            pt.resources(probe, backend=device).cx,
            shots,
            f"{expected:.3g}",
            found,
            gain,
            found.coverage,
        ]
        for probe, shots, expected, found, gain in (
            (plan.probe, plan.shots, plan.expected.error, planned, planned.gain_over(alone)),
            (ONE_QUERY, plan.queries, plan.expected.one_query_error, alone, ""),
        )
    ]
    header = [
        "Probe",
        "Two-qubit gates",
        "Shots",
        "Expected",
        "rms error",
        "Gain",
        "95% bars that held",
    ]
    what = f"The plan for ε = {EPSILON} on {DEVICE}, mapped to it and run on Aer under its noise"
    return f"{what}.\n\n{report.table(header, rows)}"


PARTS = {"bound": (fisher_bound, 120), "noise": (under_noise, 120), "device": (on_a_device, 40)}
"""Each with its number of gates."""


def main() -> None:
    parser = report.parser(__doc__)
    parser.add_argument("--only", choices=list(PARTS), help="one table")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", pt.TomographyWarning)
    for number, (name, (part, gates)) in enumerate(PARTS.items()):
        if arguments.only in (None, name):
            rng = np.random.default_rng([arguments.seed, number])
            report.publish(f"many_shots_{name}", part(4 if arguments.quick else gates, rng))


if __name__ == "__main__":
    main()
