"""Many independent outcomes → one estimate with an error bar."""

from dataclasses import dataclass

import numpy as np

from parallel_tomo.inference.checks import checked_outcomes
from parallel_tomo.inference.mean import mean_radius, robust_mean
from parallel_tomo.limits import open_fraction
from parallel_tomo.probes.probe import Probe


@dataclass(frozen=True)
class Combined:
    """The gate lies within diamond distance `radius` of `unitary`, with chance `confidence`."""

    unitary: np.ndarray
    radius: float
    confidence: float
    method: str


def combine(
    probe: Probe, outcomes: np.ndarray, *, confidence: float = 0.95, rng: np.random.Generator
) -> Combined:
    """Combine independent noiseless draws from p(Û|U), of shape (shots, d, d)."""
    outcomes = checked_outcomes(outcomes, probe.dim)
    confidence = open_fraction("confidence", confidence)
    radius = mean_radius(probe, len(outcomes), confidence, rng)
    return Combined(robust_mean(outcomes), radius, confidence, "mean")
