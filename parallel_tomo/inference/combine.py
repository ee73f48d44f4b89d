"""Many independent noiseless outcomes → one estimate with an error bar."""

from collections.abc import Callable
from math import inf

import numpy as np

from parallel_tomo.ground.limits import open_fraction
from parallel_tomo.inference.characters import character_sum
from parallel_tomo.inference.checks import checked_outcomes
from parallel_tomo.inference.covariant import CovariantModel
from parallel_tomo.inference.fit import ALWAYS_DISTANT, LARGEST_DISTANCE, Fit
from parallel_tomo.inference.fitting import conclude, is_posterior_cheap
from parallel_tomo.inference.likelihood import Likelihood
from parallel_tomo.inference.mean import (
    is_mean_consistent,
    is_mean_near,
    mean_error,
    mean_variance,
    robust_mean,
)
from parallel_tomo.inference.peaks import anneal
from parallel_tomo.inference.search import Search, search
from parallel_tomo.inference.terms import terms_of
from parallel_tomo.probes.probe import Probe

_CLIMBING_SECONDS = 2.0  # what a user waits without a thought
_CLIMBING_SECONDS_PER_SHOT = 2e-4  # about what simulating a shot takes
_GRADIENTS_PER_CLIMB = 12  # four softenings of about three steps
_PRODUCT_NANOSECONDS = 0.1  # measured, for each term of the information matrix
_MOST_FEATURES = 1 << 26  # complex numbers in a gibibyte
_SURE_START_IN_WIDTHS = 4.0  # twice what the sine probe's mean loses to the likelihood
_BEYOND_ONE_SIGMA = 0.32  # a Gaussian's chance


def combine(
    probe: Probe, outcomes: np.ndarray, *, confidence: float = 0.95, rng: np.random.Generator
) -> Fit:
    """Combine independent noiseless draws from p(Û|U) (Definition 12).

    The likelihood is fitted. The mean stands in for it only if the probe makes the mean
    consistent, and then where the likelihood is no better, is slow, or has too many peaks.

    Args:
        probe: The probe that gave the outcomes.
        outcomes: The Û, of shape (shots, d, d).
        confidence: The share of experiments in which the error bar is to hold the gate.
        rng: For the search and the error bar.

    Returns:
        The fit. Where neither method serves, it is ambiguous and has the radius 2.

    Raises:
        InputError: If the outcomes or the confidence are malformed.
    """
    outcomes = checked_outcomes(outcomes, probe.dim)
    confidence = open_fraction("confidence", confidence)
    mean, is_consistent = robust_mean(outcomes), is_mean_consistent(probe)
    likelihood = _worthwhile_likelihood(probe, outcomes, has_stand_in=is_consistent)
    if likelihood is not None:
        peaks = anneal(likelihood, mean[None], np.zeros((1, 0)))
        # If the gate is near the mean, and the peak fills much of that region, it has no rival.
        is_alone = (
            is_consistent
            and is_mean_near(probe, len(outcomes))
            and mean_variance(mean, outcomes) < _SURE_START_IN_WIDTHS**2 * peaks[0].angle_variance
        )
        found = Search(peaks, is_settled=True) if is_alone else search(likelihood, peaks, rng)
        if found.is_settled or not is_consistent:
            return conclude(likelihood, found, confidence, rng)
    error = mean_error(probe, outcomes, mean, confidence, rng) if is_consistent else (inf, inf)
    return _mean_fit(mean, len(outcomes), *error, confidence)


def combine_approximate(
    probe: Probe,
    outcomes: np.ndarray,
    reading_error: Callable[[float], float],
    confidence: float,
    rng: np.random.Generator,
) -> Fit:
    """The mean of outcomes that were each read with an error, which blurs the likelihood's zeros.

    The mean's own radius and one reading's error each take half of the chance of a miss, and add.
    Their variances add too, since readings that share a frame may all err in one direction.
    """
    mean, miss, radius, variance = robust_mean(outcomes), (1 - confidence) / 2, inf, inf
    if is_mean_consistent(probe):
        radius, variance = mean_error(probe, outcomes, mean, 1 - miss, rng)
        radius += reading_error(miss)
        # A turn between two levels by the distance δ has squared angles that sum to δ²/2.
        variance += reading_error(_BEYOND_ONE_SIGMA) ** 2 / (2 * (probe.dim**2 - 1))
    return _mean_fit(mean, len(outcomes), radius, variance, confidence)


def _mean_fit(
    mean: np.ndarray, shots: int, radius: float, variance: float, confidence: float
) -> Fit:
    method, radius = "mean" if shots > 1 else "single shot", min(radius, LARGEST_DISTANCE)
    is_small = shots > 1 and radius < ALWAYS_DISTANT
    covariance = 4 * variance / terms_of(len(mean)).norm if is_small else None
    ambiguous = radius == LARGEST_DISTANCE
    return Fit(mean, radius, confidence, method, ambiguous=ambiguous, covariance=covariance)


def _worthwhile_likelihood(
    probe: Probe, outcomes: np.ndarray, *, has_stand_in: bool
) -> Likelihood | None:
    """The likelihood, unless it is out of reach, or the mean can stand in and is the wiser."""
    shots, angles = len(outcomes), probe.dim**2 - 1
    # With no more shots than angles, the likelihood has ridges and does no better than the mean.
    law = character_sum(probe) if shots > angles else None
    if law is None or shots * sum(law.feature_sizes) > _MOST_FEATURES:
        return None
    if has_stand_in and law.needs_eigenvalues:
        return None
    gradient_nanoseconds = shots * angles * (2 * law.cost + _PRODUCT_NANOSECONDS * angles)
    seconds = 1e-9 * _GRADIENTS_PER_CLIMB * gradient_nanoseconds
    if has_stand_in and seconds > _CLIMBING_SECONDS + _CLIMBING_SECONDS_PER_SHOT * shots:
        return None
    model = CovariantModel.continuous(law, outcomes, is_noisy=False)
    likelihood = Likelihood(model, np.ones(shots))
    return None if has_stand_in and not is_posterior_cheap(likelihood) else likelihood
