"""Climbing the likelihood to its local maxima."""

from dataclasses import dataclass

import numpy as np

from parallel_tomo.group.unitaries import entanglement_fidelities
from parallel_tomo.inference.likelihood import Likelihood
from parallel_tomo.inference.tangent import angles_between, turned

_STRIDES = np.array([2, 1, 0.3, 0.05])
_MOST_STEPS = 25
_STARTS = 24
_STARTS_APART = 0.1
_FEW_OUTCOMES = 64
_HOPELESS_NATS = 60.0
_RIDGE = 1.0  # what is known before any shot: angles and floors are of order one


@dataclass(frozen=True)
class Peak:
    """A local maximum. `information` is over the angles first, then the floors."""

    unitary: np.ndarray
    floors: np.ndarray
    log_likelihood: float
    information: np.ndarray

    @property
    def log_volume(self) -> float:
        """The logarithm of the likelihood's integral over the peak, up to a constant."""
        return self.log_likelihood - float(np.linalg.slogdet(self.information)[1]) / 2

    def widened(self, factor: float) -> "Peak":
        """The same peak when every count is divided by `factor`."""
        ridge = _RIDGE * np.eye(len(self.information))
        information = (self.information - ridge) / factor + ridge
        return Peak(self.unitary, self.floors, self.log_likelihood / factor, information)


def climb(
    likelihood: Likelihood, unitary: np.ndarray, floors: np.ndarray, softening: float = 0
) -> Peak:
    """Fisher scoring, until a step gains a small part of one standard error."""
    count = likelihood.num_angles
    height = likelihood.log(unitary[None], floors[None], softening)[0]
    damping = 0.0
    for _ in range(_MOST_STEPS):
        gradient, information = likelihood.slope(unitary, floors, softening)
        # The relative term keeps the ridge from being rounded away beside huge entries.
        information += np.diag(_RIDGE + 1e-11 * information.diagonal())
        brake = damping * information.diagonal().mean() * np.eye(len(gradient))
        step = _bounded_step(gradient, information + brake, floors)
        if step @ gradient < 0.01:
            break
        moves = _STRIDES[:, None] * step
        unitaries = turned(unitary, moves[:, :count])
        trial_floors = _at_most_one(np.maximum(floors + moves[:, count:], 0))
        heights = likelihood.log(unitaries, trial_floors, softening)
        best = np.argmax(heights)
        if heights[best] > height:
            unitary, floors, height = unitaries[best], trial_floors[best], heights[best]
        elif damping >= 1:
            break
        # Along a flat direction the step overshoots, as with few frames: Levenberg's brake.
        is_overshooting = heights[best] < height or _STRIDES[best] < 0.1
        damping = max(10 * damping, 1e-2) if is_overshooting else damping / 10
    return Peak(unitary, floors, float(height), information)


def anneal(likelihood: Likelihood, unitary: np.ndarray, floors: np.ndarray) -> Peak:
    """Climb with the density's zeros filled in, then lower the filling in steps.

    Each outcome's zeros are walls of the log-likelihood, which would trap a plain climb.
    """
    typical = float(np.median(likelihood.select(slice(1000)).densities(unitary, floors)))
    # With many outcomes the start is close already, and few walls stand in the way.
    for fraction in (0.02, 0) if likelihood.is_large else (0.3, 0.03, 0.003, 0):
        peak = climb(likelihood, unitary, floors, fraction * typical)
        unitary, floors = peak.unitary, peak.floors
    return peak


def find_peaks(
    likelihood: Likelihood, candidates: np.ndarray, rng: np.random.Generator
) -> list[Peak]:
    """The distinct maxima reached from the most promising candidates, highest first."""
    sample = likelihood.resampled(rng) if likelihood.is_large else likelihood
    floors = np.full(len(likelihood.shapes), 0.5 / len(likelihood.shapes))
    waiting = candidates[np.argsort(-sample.log(candidates, floors))]
    starts: list[np.ndarray] = []
    while len(waiting) and len(starts) < _STARTS:
        starts.append(waiting[0])
        infidelities = 1 - entanglement_fidelities(waiting[0], waiting)
        waiting = waiting[infidelities * likelihood.law.width**2 > _STARTS_APART]
    rough = _distinct([climb(sample, start, floors, 0.3) for start in starts])
    peaks = [anneal(sample, peak.unitary, peak.floors) for peak in rough]
    if len(sample.counts) <= _FEW_OUTCOMES:
        # Few outcomes often fit several gates equally well, and softening would merge near ones.
        peaks += [climb(sample, start, floors / 10) for start in starts]
    peaks = _distinct(peaks)
    if likelihood.is_large:
        least = peaks[0].log_likelihood - _HOPELESS_NATS
        peaks = _distinct(
            [anneal(likelihood, p.unitary, p.floors) for p in peaks if p.log_likelihood > least]
        )
    return peaks


def _distinct(peaks: list[Peak]) -> list[Peak]:
    """Highest first, without those that lie within the uncertainty of a higher one."""
    kept: list[Peak] = []
    for peak in sorted(peaks, key=lambda peak: -peak.log_likelihood):
        if not any(_holds(higher, peak.unitary) for higher in kept):
            kept.append(peak)
    return kept


def _holds(peak: Peak, unitary: np.ndarray) -> bool:
    angles = angles_between(peak.unitary, unitary)
    count = len(angles)
    is_near = entanglement_fidelities(peak.unitary, unitary) > 0.5
    return bool(is_near and angles @ peak.information[:count, :count] @ angles < count)


def _at_most_one(floors: np.ndarray) -> np.ndarray:
    return floors / np.maximum(floors.sum(axis=-1, keepdims=True), 1)


def _bounded_step(gradient: np.ndarray, information: np.ndarray, floors: np.ndarray) -> np.ndarray:
    """Newton's step, with each floor that it would make negative held at zero instead."""
    lowest = np.concatenate([np.full(len(gradient) - len(floors), -np.inf), -floors])
    step, free = np.zeros(len(gradient)), np.ones(len(gradient), dtype=bool)
    while True:
        pull = gradient - information[:, ~free] @ step[~free]
        step[free] = np.linalg.solve(information[np.ix_(free, free)], pull[free])
        if (step >= lowest).all():
            return step
        worst = np.argmax(lowest - step)
        step[worst], free[worst] = lowest[worst], False
