"""How much to widen an error bar when noise is not of the kind that the floors describe."""

from math import ceil

import numpy as np

from parallel_tomo.group.unitaries import diamond_distances
from parallel_tomo.inference.likelihood import Likelihood
from parallel_tomo.inference.peaks import Peak, anneal

_MISFIT_GAIN = 2.0  # measured: the fit absorbs the part of a misfit that matters most
_BOOTSTRAP_ANGLES = 120


def dispersion(
    likelihood: Likelihood, peak: Peak, weights: np.ndarray, frames: np.ndarray
) -> float:
    """The factor by which misfit raises the variance; 1 when the model fits.

    Noise that the floors do not describe biases each frame in its own way, and more shots do not
    help. The squared residuals outgrow the counts just as fast, so their ratio keeps that bias
    covered. Each outcome enters by its pull on the gate.
    """
    counts, members = likelihood.counts, np.unique(frames, return_inverse=True)[1]
    totals = np.bincount(members, counts)[members]
    expected = totals * weights * likelihood.densities(peak.unitary, peak.floors)
    parts = likelihood.scores(peak.unitary, peak.floors)
    pulls = np.concatenate([np.sum(s[: likelihood.num_angles] ** 2, axis=0) for _, s in parts])
    excess = pulls @ ((counts - expected) ** 2 - counts)
    by_chance = (2 * pulls**2 @ expected**2) ** 0.5
    return float(1 + _MISFIT_GAIN * max(excess - by_chance, 0) / (pulls @ counts + 1))


def bootstrap_error(likelihood: Likelihood, peak: Peak, rng: np.random.Generator) -> float:
    """The mean distance that the fit moves when the shots are resampled. It assumes no model."""
    errors = []
    for _ in range(ceil(_BOOTSTRAP_ANGLES / likelihood.num_angles)):
        sample = likelihood.resampled(rng)
        moved = diamond_distances(peak.unitary, anneal(sample, peak.unitary, peak.floors).unitary)
        errors.append(moved * (sample.counts.sum() / likelihood.counts.sum()) ** 0.5)
    return float(np.mean(errors))
