"""Does a probe still solve Definition 1's problem when its outcome is read to a finite precision?

There are three errors: the probe's, the reading's and the circuit's rounding. The rounding lowers
the chance that the other two may use. Three arguments then bound those two together:

- their rms errors add, and Markov's inequality bounds the sum, as in the proof of Theorem 1;
- the probe takes a share of ε and half of the chance, and the reading takes the rest;
- both laws are sampled together. The errors then add in quadrature, so this asks for far less.
"""

from dataclasses import dataclass
from functools import cached_property
from math import ceil, sqrt

import numpy as np

from parallel_tomo.analytic.sampler import draw_deviations
from parallel_tomo.ground.notes import InputError
from parallel_tomo.group.unitaries import dagger, diamond_distances, haar_unitaries
from parallel_tomo.planning.promise import Promise, find_promise, majority_failure
from parallel_tomo.planning.theorem import THEOREM_FAILURE, epsilon_per_copy
from parallel_tomo.povm.phase_reading import SAMPLING_RISK, Reading, sample_count
from parallel_tomo.probes.probe import Probe
from parallel_tomo.probes.sine import SineProbe

PROBE_SHARE = 0.85
"""The probe's share of ε. A choice: it costs a sixth more queries, and leaves the reading ε/2."""
_FAILURES_TO_SEE = 200
"""With so many failures expected, the confidence limit is within a third of the chance."""
_MOST_EFFORT = 20
"""A small η may take this many times the usual samples."""


def goal_per_copy(epsilon: float, eta: float, copies: int) -> tuple[float, float]:
    """The ε and η of each copy, as in Theorem 1's repetition."""
    return epsilon_per_copy(epsilon, copies), eta if copies == 1 else THEOREM_FAILURE


def probe_rms_bound(probe: Probe) -> float:
    """Of the diamond error ε. If the eigenvalues z of U†Û lie up to ε apart, then

    d²(1 − F) = Σ_{i<j} |z_i − z_j|² ≥ d ε²/2.
    """
    return sqrt(2 * probe.dim * max(1 - probe.mean_fidelity(), np.finfo(float).eps))


def samples_for(dim: int, eta: float) -> int | None:
    """How many samples judge a chance η, or None if they would take too long."""
    count = max(sample_count(dim), ceil(_FAILURES_TO_SEE / min(eta, 1 - eta)))
    return count if count <= _MOST_EFFORT * sample_count(dim) else None


@dataclass(frozen=True)
class JointSample:
    """Seeded outcomes of one probe. The frame makes g Haar-random, whatever the gate is."""

    probe: Probe
    count: int

    @cached_property
    def _outcomes_and_gates(self) -> tuple[np.ndarray, np.ndarray]:
        rng = np.random.default_rng(0)
        outcomes = haar_unitaries(self.probe.dim, self.count, rng)
        return outcomes, outcomes @ dagger(draw_deviations(self.probe, self.count, rng))

    def failure_limit(self, reading: Reading | None, epsilon: float, risk: float) -> float:
        """Clopper and Pearson's upper limit on Pr(error > ε). None reads without an error."""
        from scipy.special import betaincinv

        outcomes, gates = self._outcomes_and_gates
        read = outcomes if reading is None else reading.draw(outcomes, np.random.default_rng(1))
        failures = int(np.sum(diamond_distances(gates, read) > epsilon))
        if failures == self.count:
            return 1.0
        return float(betaincinv(failures + 1, self.count - failures, 1 - risk))


def find_reading_promise(
    probe: Probe, copies: int, epsilon: float, eta: float, reading: Reading
) -> Promise:
    """As `find_promise`, for the arithmetic layout with this reading."""
    alone = find_promise(probe, copies, epsilon, eta)
    if alone == "none" or not isinstance(reading, Reading):
        return "none"
    if copies > 1 and majority_failure(copies, THEOREM_FAILURE) > eta:
        return "none"
    epsilon, eta = goal_per_copy(epsilon, eta, copies)
    chance, rms = reading.chance_before_rounding(eta), reading.rms_error_bound(probe.dim)
    if isinstance(probe, SineProbe) and probe_rms_bound(probe) + rms <= epsilon * sqrt(chance):
        return "proved"
    if rms <= (1 - PROBE_SHARE) * epsilon * sqrt(chance / 2):
        shared = find_promise(probe, 1, PROBE_SHARE * epsilon, chance / 2)
        if shared != "none":
            return shared
    if (count := samples_for(probe.dim, eta)) is None:
        return "none"
    try:
        failure = JointSample(probe, count).failure_limit(reading, epsilon, SAMPLING_RISK)
    except InputError:  # the probe's law cannot be sampled
        return "none"
    return "sampled" if failure <= chance else "none"
