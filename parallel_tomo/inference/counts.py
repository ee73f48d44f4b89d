"""Counts from a device or a noisy simulation → one estimate with an error bar."""

import numpy as np

from parallel_tomo.ground.notes import InputError
from parallel_tomo.inference.characters import character_sum, missing_sum_reason
from parallel_tomo.inference.checks import checked_outcomes
from parallel_tomo.inference.covariant import CovariantModel
from parallel_tomo.inference.fit import Fit
from parallel_tomo.inference.fitting import fit_likelihood
from parallel_tomo.inference.likelihood import Likelihood
from parallel_tomo.probes.probe import Probe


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
    """Fit a gate and a noise floor to counts, whose law is that of `CovariantModel`.

    Args:
        probe: The probe that gave the outcomes.
        outcomes: The distinct outcomes Û_k = V·g_k, of shape (k, d, d).
        counts: How often each was seen.
        weights: The w_k of a finite POVM; a zero marks leakage, which is left out. Without them
            the outcomes are taken to be those of the continuous POVM.
        num_outcomes: How many outcomes the finite POVM has, seen or not.
        frames: The number of each outcome's frame V. Without them each shot has its own.
        confidence: The share of experiments in which the error bar is to hold the gate.
        rng: For the search and the error bar.

    Returns:
        The fit.

    Raises:
        InputError: If an array is malformed, no shot gave an outcome, or the probe has no
            usable likelihood.
    """
    is_finite, counts = weights is not None, np.asarray(counts, dtype=float)
    weights = np.ones(len(counts)) if weights is None else np.asarray(weights, dtype=float)
    outcomes = checked_outcomes(outcomes, probe.dim, counts=counts, weights=weights)
    used = (counts > 0) & (weights > 0)
    outcomes, counts, weights = outcomes[used], counts[used], weights[used]
    frames = frames[used] if is_finite and frames is not None else None
    law = character_sum(probe)
    if law is None:
        raise InputError(missing_sum_reason(probe))
    if is_finite:
        model = CovariantModel.finite(law, outcomes, weights, num_outcomes)
    else:
        model = CovariantModel.continuous(law, outcomes, is_noisy=True)
    return fit_likelihood(Likelihood(model, counts, frames), confidence, rng)
