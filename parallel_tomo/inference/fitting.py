"""The one likelihood fit: search, posterior and error bar, for any model of the readings."""

from dataclasses import replace

import numpy as np

from parallel_tomo.group.unitaries import diamond_distances
from parallel_tomo.inference.fit import ALWAYS_DISTANT, LARGEST_DISTANCE, Fit
from parallel_tomo.inference.likelihood import Likelihood
from parallel_tomo.inference.misfit import Misfit, measure_misfit
from parallel_tomo.inference.peaks import Peak, stacked
from parallel_tomo.inference.posterior import affordable_steps, draw_posterior, fewest_steps
from parallel_tomo.inference.radius import covering_radius, gaussian_errors
from parallel_tomo.inference.search import RIVAL_NATS, Search, search
from parallel_tomo.inference.tangent import term_covariance

_QUBIT_SAMPLING_SECONDS = 0.12  # reaches 2,400 readings, past which a Gaussian serves
_QUDIT_SAMPLING_SECONDS = 0.7  # more angles need more shots before the Gaussian is tight
_GAUSSIAN_SHOTS_PER_ANGLE = 15  # a rule of thumb; with fewer, walls cut into the peak
_USUAL_CONFIDENCE = 0.95  # at which ambiguity is judged, whatever the confidence asked for
_DISTANT_IN_RADII = 3.0  # two balls of one radius then have a whole radius between them


def fit_likelihood(likelihood: Likelihood, confidence: float, rng: np.random.Generator) -> Fit:
    """The gate of highest likelihood, with the ball about it that holds the posterior.

    Args:
        likelihood: The readings, with their model.
        confidence: The share of experiments in which the ball is to hold the gate.
        rng: For the search and the posterior.

    Returns:
        The fit. It is ambiguous if a distant gate fits about as well, and has the radius 2 if the
        search did not settle or the readings could be pure noise.
    """
    return conclude(likelihood, search(likelihood, [], rng), confidence, rng)


def conclude(
    likelihood: Likelihood, found: Search, confidence: float, rng: np.random.Generator
) -> Fit:
    """`fit_likelihood`, once the peaks are found."""
    model, best = likelihood.model, found.peaks[0]
    gain = max(best.height - model.pure_noise_height(likelihood.counts), 0.0)
    misfit = measure_misfit(likelihood, best) if model.num_noise else Misfit()
    # On pure noise, the best of many gates gains about this much by luck.
    luck = model.log_resolution + likelihood.num_angles / 2
    could_be_noise = model.num_noise and gain / misfit.scatter < luck + RIVAL_NATS
    if could_be_noise or not found.is_settled:
        radius, ambiguous = LARGEST_DISTANCE, True
    else:
        radius, ambiguous = _error_bar(likelihood, found.peaks, misfit, confidence, rng)
    floor = model.noise_floor(best.noise)
    count, tempered = likelihood.num_angles, best.tempered(misfit.temperature, misfit.curvature)
    spread = np.linalg.inv(tempered.information)[:count, :count]
    covariance = None if ambiguous else term_covariance(best.unitary, spread)
    return Fit(best.unitary, radius, confidence, "likelihood", floor, gain, ambiguous, covariance)


def is_posterior_cheap(likelihood: Likelihood) -> bool:
    """Whether the error bar takes a second at most."""
    return _posterior_steps(likelihood) in (0, _cheap_steps(likelihood))


def _cheap_steps(likelihood: Likelihood) -> int:
    is_qubit = likelihood.model.dim == 2
    seconds = _QUBIT_SAMPLING_SECONDS if is_qubit else _QUDIT_SAMPLING_SECONDS
    return affordable_steps(likelihood, seconds)


def _posterior_steps(likelihood: Likelihood) -> int:
    """Time decides only between valid ways: a Gaussian (0 steps) needs many shots."""
    is_gaussian = likelihood.counts.sum() >= _GAUSSIAN_SHOTS_PER_ANGLE * likelihood.num_angles
    return _cheap_steps(likelihood) or (0 if is_gaussian else fewest_steps(likelihood))


def _error_bar(
    likelihood: Likelihood,
    peaks: list[Peak],
    misfit: Misfit,
    confidence: float,
    rng: np.random.Generator,
) -> tuple[float, bool]:
    """The radius about the first peak, and whether the fit is ambiguous."""
    tempered = replace(likelihood, counts=likelihood.counts / misfit.temperature)
    peaks = [peak.tempered(misfit.temperature, misfit.curvature) for peak in peaks]
    best = peaks[0]
    steps = _posterior_steps(likelihood)
    errors = diamond_distances(best.unitary, draw_posterior(tempered, peaks, steps, rng))
    stretched = np.minimum(errors * misfit.draw_stretches(len(errors), rng), LARGEST_DISTANCE)
    radius = covering_radius(stretched, confidence)
    usual = covering_radius(errors, _USUAL_CONFIDENCE)
    is_wide = usual > ALWAYS_DISTANT
    # One peak of an exact model needs no margin, unless it is too wide for a Gaussian to describe.
    if len(peaks) == 1 and not likelihood.model.num_noise and (steps or not is_wide):
        return radius, is_wide

    # What the radius would be with one peak that is equally sharp in every direction.
    regular_errors = gaussian_errors(len(best.unitary), best.angle_variance, _USUAL_CONFIDENCE, rng)
    regular = covering_radius(regular_errors, _USUAL_CONFIDENCE)
    rivals = stacked([peak for peak in peaks if peak.height > best.height - RIVAL_NATS])[0]
    farthest_rival = float(diamond_distances(best.unitary, rivals).max())
    if max(usual, farthest_rival) <= min(_DISTANT_IN_RADII * regular, ALWAYS_DISTANT):
        return radius, False
    # The estimate and the rival each have an error of their own.
    farthest = max(radius, farthest_rival, float(errors.max()))
    return min(farthest + 2 * regular, LARGEST_DISTANCE), True
