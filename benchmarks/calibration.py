"""Planted angles on a CZ between two named qubits: how often each term's interval holds them.

The CZ between those qubits has the planted error, and every other has a coherent error too. Aer
gives the exact law of a pool of twirled, mapped exports, and each run draws its frames from the
pool and its counts from their laws.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from qiskit.quantum_info import SparsePauliOp
from qiskit_aer.noise import NoiseModel, coherent_unitary_error
from scipy.linalg import expm

import parallel_tomo as pt
from benchmarks.coherent_errors import TWO_QUBITS, Case, exact_laws, exported
from benchmarks.report import is_quick, parser, publish, table
from parallel_tomo.files.exports.manifest import Manifest
from parallel_tomo.inference.characters import character_sum
from parallel_tomo.inference.covariant import CovariantModel
from parallel_tomo.inference.likelihood import Likelihood
from parallel_tomo.inference.misfit import measure_misfit
from parallel_tomo.inference.peaks import climb
from parallel_tomo.inference.readings import Readings

PLANTED = {"IZ": 0.06, "ZI": -0.03, "ZZ": 0.04, "XY": 0.05}
"""Neither a change of sign nor one of the qubits' order leaves these alone."""
CZ = pt.load_gate("cz")
SIZES = [(70, 35_000), (70, 700_000), (12, 120_000), (6, 120_000), (3, 120_000)]
"""Frames and shots. The first are the default frames."""
POOL, RUNS = 1400, 400
SIGMAS_AT_95 = 1.96


@dataclass(frozen=True)
class Device:
    """A pool of exported frames, and the exact law of each."""

    manifest: Manifest
    laws: np.ndarray

    @classmethod
    def mapped(cls, backend: str, qubits: tuple[int, int], frames: int) -> "Device":
        case = Case("cz", TWO_QUBITS, "detuning", 0, backend, qubits)
        model = NoiseModel(basis_gates=["cz"])
        model.add_all_qubit_quantum_error(coherent_unitary_error(case.fault), "cz")
        for step in (1, -1):  # the same physical error, whichever way round the CZ is written
            terms = SparsePauliOp([term[::step] for term in PLANTED], list(PLANTED.values()))
            error = coherent_unitary_error(expm(-0.5j * terms.to_matrix()))
            model.add_quantum_error(error, "cz", qubits[::step], warnings=False)
        manifest, circuits = exported(case, frames, seed=0)
        return cls(manifest, exact_laws(circuits, model))

    def readings(self, frames: int, shots: int, rng: np.random.Generator) -> Readings:
        chosen = rng.choice(len(self.laws), frames, replace=False)
        drawn = rng.multinomial(shots // frames, self.laws[chosen])
        counts = [{int(k): int(row[k]) for k in np.flatnonzero(row)} for row in drawn]
        return Readings.from_counts(self.manifest.povm, self.manifest.frames[chosen], counts)


def calibrate(readings: Readings) -> pt.Calibration:
    """As `decode` does, but with one climb from the CZ in place of the search for other peaks."""
    law = character_sum(TWO_QUBITS)
    model = CovariantModel.finite(law, readings.outcomes, readings.weights, readings.num_outcomes)
    likelihood = Likelihood(model, readings.counts.astype(float), readings.frames)
    [peak] = climb(likelihood, CZ[None], np.full((1, model.num_noise), 0.01))
    covariance = measure_misfit(likelihood, peak).term_covariance(peak.unitary)
    return pt.Calibration(peak.unitary, CZ, covariance)


def scores(runs: list[pt.Calibration], truth: dict[str, float]) -> np.ndarray:
    """Each run's error in each term, in standard errors."""
    return np.array(
        [[(run.angles[p] - truth.get(p, 0)) / run.errors[p] for p in run.labels] for run in runs]
    )


def rows(device: Device, sizes: list[tuple[int, int]], runs: int) -> Iterator[list[object]]:
    rng = np.random.default_rng(1)
    for frames, shots in sizes:
        found = [calibrate(device.readings(frames, shots, rng)) for _ in range(runs)]
        covered = np.mean(np.abs(scores(found, PLANTED)) < SIGMAS_AT_95, axis=0)
        angles = np.mean([[run.angles[term] for term in PLANTED] for run in found], axis=0)
        error = np.median([list(run.errors.values()) for run in found])
        means = ", ".join(f"{angle:.3f}" for angle in angles)
        yield [frames, shots, means, f"{error:.4f}", f"{covered.min():.1%} to {covered.max():.1%}"]


def main() -> None:
    parser(__doc__).parse_args()
    pool, sizes, runs = (12, SIZES[2:3], 3) if is_quick() else (POOL, SIZES, RUNS)
    device = Device.mapped("fake_torino", (8, 7), pool)
    header = ["Frames", "Shots", f"Mean {', '.join(PLANTED)}", "Median standard error", "Covered"]
    publish("calibration", table(header, rows(device, sizes, runs)))


if __name__ == "__main__":
    main()
