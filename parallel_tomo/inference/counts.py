"""Counts from a device or a noisy simulation → one estimate with an error bar."""

from dataclasses import replace

import numpy as np

from parallel_tomo.analytic.sampler import draw_deviations
from parallel_tomo.group.unitaries import dagger, diamond_distances
from parallel_tomo.inference.checks import checked_outcomes, checked_per_outcome
from parallel_tomo.inference.fit import Fit
from parallel_tomo.inference.likelihood import Likelihood
from parallel_tomo.inference.misfit import bootstrap_error, dispersion
from parallel_tomo.inference.overlaps import character_sum
from parallel_tomo.inference.peaks import Peak, find_peaks
from parallel_tomo.inference.posterior import affordable_steps, draw_posterior
from parallel_tomo.inference.radius import covering_radius, gaussian_errors
from parallel_tomo.limits import open_fraction
from parallel_tomo.povm.density import outcome_density
from parallel_tomo.probes.probe import Probe
from parallel_tomo.reporting import InputError

_CANDIDATES = 400
_SAMPLING_SECONDS = 1.0
_RIVAL_NATS = 4.0
_DISTANT_IN_RADII = 3.0
_ALWAYS_DISTANT = 1.0


def combine_counts(
    probe: Probe,
    outcomes: np.ndarray,
    counts: np.ndarray,
    *,
    weights: np.ndarray | None = None,
    num_outcomes: int | None = None,
    frames: np.ndarray | None = None,
    confidence: float = 0.95,
    rng: np.random.Generator,
) -> Fit:
    """Fit a gate and a noise floor to distinct outcomes Û_k = V_f·g_k, seen `counts` times each.

    `weights` are the w_k of a finite POVM with `num_outcomes` outcomes, and a weight of zero marks
    leakage, which is left out. Without them the outcomes are taken to be those of the continuous
    POVM. `frames` numbers each outcome's frame; it lets the error bar grow when the counts
    contradict the model.
    """
    outcomes = checked_outcomes(outcomes, probe.dim)
    confidence = open_fraction("confidence", confidence)
    size = len(outcomes)
    has_residuals = weights is not None and frames is not None
    counts = checked_per_outcome("counts", counts, size)
    weights = checked_per_outcome("weights", np.ones(size) if weights is None else weights, size)
    frames = checked_per_outcome("frames", np.zeros(size) if frames is None else frames, size)
    used = (counts > 0) & (weights > 0)
    if not used.any():
        raise InputError("no shot gave an outcome: the counts are empty, or all are leakage")
    outcomes, counts, weights, frames = (each[used] for each in (outcomes, counts, weights, frames))
    law = character_sum(probe)
    if law is None:
        raise InputError(f"counts cannot be fitted for the {probe}: it has no usable likelihood")

    # Noise is a blend of outcomes drawn by weight, and of outcomes that are all equally likely.
    shapes = [np.ones(len(counts))]
    if num_outcomes:
        shapes.append(1 / (num_outcomes * weights))
    likelihood = Likelihood(law, law.features(outcomes), counts, np.array(shapes))
    # Each candidate is a draw of the gate given one shot, so every peak has some near it.
    picks = rng.choice(len(counts), _CANDIDATES, p=counts / counts.sum())
    candidates = outcomes[picks] @ dagger(draw_deviations(probe, _CANDIDATES, rng))
    peaks = find_peaks(likelihood, candidates, rng)
    best = peaks[0]
    gain = max(best.log_likelihood - _pure_noise(likelihood), 0.0)
    floor = float(best.floors.sum())

    factor = dispersion(likelihood, best, weights, frames) if has_residuals else 1.0
    # Pure noise fits the best of many gates this well by luck; p(U|U) counts those told apart.
    luck = np.log(outcome_density(probe, np.eye(probe.dim)) + 1) + likelihood.num_angles / 2
    if gain / factor < luck + _RIVAL_NATS:
        radius, ambiguous = 2.0, True
    else:
        radius, ambiguous = _error_bar(likelihood, peaks, factor, confidence, rng)
    return Fit(best.unitary, radius, confidence, "likelihood", floor, gain, ambiguous)


def _error_bar(
    likelihood: Likelihood,
    peaks: list[Peak],
    factor: float,
    confidence: float,
    rng: np.random.Generator,
) -> tuple[float, bool]:
    """The radius about the first peak, and whether it is ambiguous, at this dispersion."""
    peaks = [peak.widened(factor) for peak in peaks]
    best, count = peaks[0], likelihood.num_angles
    tempered = replace(likelihood, counts=likelihood.counts / factor)
    steps = affordable_steps(tempered, _SAMPLING_SECONDS)
    errors = diamond_distances(best.unitary, draw_posterior(tempered, peaks, steps, rng))
    # Counts that leave the density's zeros empty show no noise, and need no second opinion.
    is_noisy = best.floors.sum() * likelihood.counts.sum() > 1
    stretch = max(bootstrap_error(likelihood, best, rng) / errors.mean(), 1) if is_noisy else 1
    errors = np.minimum(stretch * errors, 2)
    radius = covering_radius(errors, confidence)

    # What the radius would be with one peak that is equally sharp in every direction.
    variance = stretch**2 * count / np.trace(best.information[:count, :count])
    regular = covering_radius(gaussian_errors(likelihood.law.dim, variance, 0.95, rng), 0.95)
    rivals = [p.unitary for p in peaks if p.log_likelihood > best.log_likelihood - _RIVAL_NATS]
    farthest_rival = float(diamond_distances(best.unitary, np.array(rivals)).max())
    reach = max(covering_radius(errors, 0.95), farthest_rival)
    if reach <= min(_DISTANT_IN_RADII * regular, _ALWAYS_DISTANT):
        return radius, False
    # The estimate and the rival each have an error of their own.
    return min(max(radius, farthest_rival, float(errors.max())) + 2 * regular, 2.0), True


def _pure_noise(likelihood: Likelihood) -> float:
    """The highest log-likelihood that the floors reach alone."""
    from scipy.optimize import minimize_scalar

    def loss(share: float) -> float:
        blend = share * likelihood.shapes[0] + (1 - share) * likelihood.shapes[-1]
        return -float(np.log(blend) @ likelihood.counts)

    return -min(minimize_scalar(loss, bounds=(0, 1)).fun, loss(0), loss(1))
