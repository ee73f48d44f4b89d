"""Many independent outcomes → one estimate with an error bar."""

import numpy as np

from parallel_tomo.group.unitaries import diamond_distances
from parallel_tomo.inference.checks import checked_outcomes
from parallel_tomo.inference.fit import Fit
from parallel_tomo.inference.likelihood import Likelihood
from parallel_tomo.inference.mean import mean_radius, robust_mean
from parallel_tomo.inference.overlaps import character_sum
from parallel_tomo.inference.peaks import anneal
from parallel_tomo.inference.posterior import affordable_steps, draw_posterior
from parallel_tomo.inference.radius import covering_radius
from parallel_tomo.limits import open_fraction
from parallel_tomo.probes.probe import Probe
from parallel_tomo.reporting import progress

_GAUSSIAN_SHOTS_PER_ANGLE = 15
_CLIMBING_SECONDS = 2.0
_CLIMBING_SECONDS_PER_SHOT = 2e-4
_GRADIENTS_PER_CLIMB = 12
_MOST_FEATURES = 1 << 26  # a gibibyte


def combine(
    probe: Probe, outcomes: np.ndarray, *, confidence: float = 0.95, rng: np.random.Generator
) -> Fit:
    """Combine independent noiseless draws from p(Û|U), of shape (shots, d, d).

    The method depends on the probe and the number of shots alone, never on the outcomes.
    """
    outcomes = checked_outcomes(outcomes, probe.dim)
    confidence = open_fraction("confidence", confidence)
    mean = robust_mean(outcomes)
    chosen = _affordable_likelihood(probe, outcomes)
    if chosen is None:
        radius = mean_radius(probe, outcomes, mean, confidence, rng)
        return Fit(mean, radius, confidence, "mean" if len(outcomes) > 1 else "single shot")
    likelihood, steps = chosen
    with progress("Combining the shots"):
        peak = anneal(likelihood, mean, np.zeros(0))
        errors = diamond_distances(peak.unitary, draw_posterior(likelihood, [peak], steps, rng))
    return Fit(peak.unitary, covering_radius(errors, confidence), confidence, "likelihood")


def _affordable_likelihood(probe: Probe, outcomes: np.ndarray) -> tuple[Likelihood, int] | None:
    """The likelihood and its number of Metropolis steps, unless the mean is the better choice."""
    shots, angles = len(outcomes), probe.dim**2 - 1
    # With fewer shots than angles the two estimates are equally good.
    law = character_sum(probe) if shots > angles else None
    if law is None or shots * sum(law.feature_sizes) > _MOST_FEATURES:
        return None
    seconds = 1e-9 * _GRADIENTS_PER_CLIMB * shots * angles * (2 * law.cost + 0.1 * angles)
    if seconds > _CLIMBING_SECONDS + _CLIMBING_SECONDS_PER_SHOT * shots:
        return None
    likelihood = Likelihood.noiseless(law, outcomes)
    steps = affordable_steps(likelihood, 0.12 if probe.dim == 2 else 0.7)
    return (likelihood, steps) if steps or shots >= _GAUSSIAN_SHOTS_PER_ANGLE * angles else None
