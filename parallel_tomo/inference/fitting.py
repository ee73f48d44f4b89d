"""The one likelihood fit: search, posterior and error bar, for any model of the readings."""

from dataclasses import replace

import numpy as np

from parallel_tomo.group.unitaries import diamond_distances, entanglement_fidelities
from parallel_tomo.inference.fit import ALWAYS_DISTANT, LARGEST_DISTANCE, Fit
from parallel_tomo.inference.likelihood import Likelihood
from parallel_tomo.inference.misfit import Misfit, measure_misfit, unseen_misfit
from parallel_tomo.inference.peaks import Peak, mass_shares, stacked
from parallel_tomo.inference.posterior import affordable_steps, draw_posterior, fewest_steps
from parallel_tomo.inference.radius import covering_radius, gaussian_errors
from parallel_tomo.inference.search import RIVAL_NATS, Search, search
from parallel_tomo.inference.tangent import angles_between, term_jacobian

_QUBIT_SAMPLING_SECONDS = 0.12  # reaches 2,400 readings, past which a Gaussian serves
_QUDIT_SAMPLING_SECONDS = 0.7  # more angles need more shots before the Gaussian is tight
_GAUSSIAN_SHOTS_PER_ANGLE = 15  # a rule of thumb; with fewer, walls cut into the peak
_AMPLE_SHOTS_PER_ANGLE = 100  # the Gaussian then errs by less than the chains' own scatter
_SOLE_PEAK = 0.99  # of the posterior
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
        search did not settle or the readings could be pure noise or a stuck device's.
    """
    return conclude(likelihood, search(likelihood, [], rng), confidence, rng)


def conclude(
    likelihood: Likelihood, found: Search, confidence: float, rng: np.random.Generator
) -> Fit:
    """`fit_likelihood`, once the peaks are found."""
    model, best = likelihood.model, found.peaks[0]
    gain = max(best.height - model.pure_noise_height(likelihood.counts), 0.0)
    misfit = measure_misfit(likelihood, best) if model.num_noise else Misfit.none(best)
    floor = model.noise_floor(best.noise)
    unknown = Fit(best.unitary, LARGEST_DISTANCE, confidence, "likelihood", floor, gain, True)
    # On pure noise, the best of many gates gains about this much by luck.
    luck = model.log_resolution + likelihood.num_angles / 2
    could_be_noise = model.num_noise and gain / misfit.scatter < luck + RIVAL_NATS
    if could_be_noise or _is_stuck(likelihood) or not found.is_settled:
        return unknown

    tempered = replace(likelihood, counts=likelihood.counts / misfit.temperature)
    peaks = [peak.tempered(misfit.temperature, misfit.curvature) for peak in found.peaks]
    draws = draw_posterior(tempered, peaks, _posterior_steps(likelihood), rng)
    errors = diamond_distances(best.unitary, draws)
    radius = covering_radius(errors, confidence) * misfit.stretch(confidence, rng)

    lead = RIVAL_NATS + unseen_misfit(likelihood, floor, gain) / misfit.temperature
    if (reach := _ambiguous_radius(likelihood, peaks, lead, errors, radius, rng)) is not None:
        return replace(unknown, radius=min(reach, LARGEST_DISTANCE))
    covariance = _covariance(likelihood, peaks, misfit, draws)
    radius = min(radius, LARGEST_DISTANCE)
    return replace(unknown, radius=radius, ambiguous=False, covariance=covariance)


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


def _is_stuck(likelihood: Likelihood) -> bool:
    """Whether the shots repeat so few readings that their shares are fewer than the angles.

    Random frames all but never give such counts, and a device that reads only zeros does.
    """
    readings, shots = len(likelihood.counts), likelihood.counts.sum()
    return shots >= 2 * readings and readings - likelihood.num_frames < likelihood.num_angles


def _ambiguous_radius(
    likelihood: Likelihood,
    peaks: list[Peak],
    lead: float,
    errors: np.ndarray,
    radius: float,
    rng: np.random.Generator,
) -> float | None:
    """A radius that reaches each gate that fits about as well, or None if none is distant.

    A peak is a rival unless the first has this `lead`. `errors` are the posterior's.
    """
    best, usual = peaks[0], covering_radius(errors, _USUAL_CONFIDENCE)
    is_wide = usual > ALWAYS_DISTANT
    # One peak of an exact model needs no margin, unless it is too wide for a Gaussian to describe.
    is_exact = len(peaks) == 1 and not likelihood.model.num_noise
    if is_exact and (_posterior_steps(likelihood) or not is_wide):
        return radius if is_wide else None

    # What the radius would be with one peak that is equally sharp in every direction.
    regular_errors = gaussian_errors(len(best.unitary), best.angle_variance, _USUAL_CONFIDENCE, rng)
    regular = covering_radius(regular_errors, _USUAL_CONFIDENCE)
    rivals = stacked([peak for peak in peaks if peak.height > best.height - lead])[0]
    farthest_rival = float(diamond_distances(best.unitary, rivals).max())
    if max(usual, farthest_rival) <= min(_DISTANT_IN_RADII * regular, ALWAYS_DISTANT):
        return None
    # The estimate and the rival each have an error of their own.
    return max(radius, farthest_rival, float(errors.max())) + 2 * regular


def _covariance(
    likelihood: Likelihood, peaks: list[Peak], misfit: Misfit, draws: np.ndarray
) -> np.ndarray:
    """The sandwich; or if the posterior is not one Gaussian, its moments about the estimate."""
    best, shots = peaks[0].unitary, likelihood.counts.sum()
    is_ample = shots >= _AMPLE_SHOTS_PER_ANGLE * likelihood.num_angles
    if mass_shares(peaks)[0] > _SOLE_PEAK and (is_ample or not _posterior_steps(likelihood)):
        covariance = misfit.term_covariance(best)
    else:
        # The first-order angles are too short by sinc(θ/2), where for a qubit F = cos²(θ/2).
        halves = np.arccos(np.sqrt(entanglement_fidelities(best, draws).clip(0, 1)))
        angles = angles_between(best, draws) / np.sinc(halves / np.pi)[:, None]
        terms = angles @ term_jacobian(best).T
        covariance = terms.T @ terms / len(terms)
    return (covariance + covariance.T) / 2
