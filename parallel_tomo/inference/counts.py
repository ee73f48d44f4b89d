"""Counts from a device or a noisy simulation → one estimate with an error bar."""

from dataclasses import dataclass, replace

import numpy as np

from parallel_tomo.group.unitaries import dagger, diamond_distances
from parallel_tomo.inference.checks import checked_outcomes, checked_per_outcome
from parallel_tomo.inference.combine import Combined
from parallel_tomo.inference.likelihood import Likelihood
from parallel_tomo.inference.overlaps import character_sum
from parallel_tomo.inference.peaks import Peak, find_peaks
from parallel_tomo.inference.posterior import affordable_steps, draw_posterior
from parallel_tomo.inference.radius import covering_radius
from parallel_tomo.limits import open_fraction
from parallel_tomo.povm.finite import finite_povm
from parallel_tomo.povm.sampler import draw_deviations
from parallel_tomo.probes.probe import Probe

_CANDIDATES = 400


@dataclass(frozen=True)
class CombinedCounts(Combined):
    noise_floor: float
    """The fitted share of the shots, leakage apart, that carry nothing about the gate."""
    log_likelihood: float
    """How much better the fit is than pure noise, in nats."""
    ambiguous: bool
    """Whether a distant gate fits about as well. The radius then reaches it too."""


def combine_counts(
    probe: Probe,
    outcomes: np.ndarray,
    counts: np.ndarray,
    *,
    weights: np.ndarray | None = None,
    frames: np.ndarray | None = None,
    confidence: float = 0.95,
    rng: np.random.Generator,
) -> CombinedCounts:
    outcomes = checked_outcomes(outcomes, probe.dim)
    confidence = open_fraction("confidence", confidence)
    counts = checked_per_outcome("counts", counts, len(outcomes))
    law = character_sum(probe)
    if law is None:
        raise ValueError(
            f"the likelihood of the {probe} is out of reach, so counts cannot be fitted"
        )
    used = counts > 0
    if weights is not None:
        weights = checked_per_outcome("weights", weights, len(outcomes))
        used &= weights > 0
    if not used.any():
        raise ValueError("no shot gave an outcome: the counts are empty, or all leakage")
    outcomes, counts = outcomes[used], counts[used]
    shapes = [np.ones(len(counts))]
    if weights is not None:
        shapes.append(1 / (finite_povm(probe).num_outcomes * weights[used]))
    likelihood = Likelihood(law, law.features(outcomes), counts, np.array(shapes))

    picks = rng.choice(len(counts), _CANDIDATES, p=counts / counts.sum())
    candidates = outcomes[picks] @ dagger(draw_deviations(probe, _CANDIDATES, rng))
    peaks = find_peaks(likelihood, candidates, rng)
    best = peaks[0]
    steps = affordable_steps(likelihood, 1.0)
    errors = diamond_distances(best.unitary, draw_posterior(likelihood, peaks, steps, rng))
    radius = covering_radius(errors, confidence)
    local = diamond_distances(best.unitary, draw_posterior(likelihood, [best], 0, rng))
    return CombinedCounts(
        unitary=best.unitary,
        radius=radius,
        confidence=confidence,
        method="likelihood",
        noise_floor=float(best.floors.sum()),
        log_likelihood=best.log_likelihood - _pure_noise(likelihood),
        ambiguous=radius > min(2 * covering_radius(local, confidence), 1.0),
    )


def _pure_noise(likelihood: Likelihood) -> float:
    first, last = likelihood.shapes[0], likelihood.shapes[-1]
    mixes = (share * first + (1 - share) * last for share in np.linspace(0, 1, 41))
    return max(float(np.log(mix) @ likelihood.counts) for mix in mixes)
