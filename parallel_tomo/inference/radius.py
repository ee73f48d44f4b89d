"""An error bar from simulated errors."""

from math import ceil

import numpy as np

from parallel_tomo.group.gaussian import gaussian_spreads
from parallel_tomo.inference.fit import LARGEST_DISTANCE

_FINEST_TAIL = 1000  # sampling resolves confidences up to 1 − 1/1000
_FEWEST_SAMPLES = 10
_ROUNDING = 1e-9  # so that 1/(1 − 0.95) counts as 20, and not 21
_GAUSSIAN_SAMPLES = 10_000  # × d^1.5: the errors concentrate as d grows, and each costs more


def sample_count(affordable: float, confidence: float) -> int:
    """About `affordable`, rounded up so that one of the samples lies at `confidence`."""
    period = min(ceil(1 / (1 - confidence) - _ROUNDING), _FINEST_TAIL)
    return period * ceil(max(affordable, _FEWEST_SAMPLES) / period) - 1


def covering_radius(errors: np.ndarray, confidence: float) -> float:
    """A diamond distance that one more error like these stays within, with chance `confidence`.

    The k-th smallest of m covers with chance exactly k/(m+1). Past the largest, the tail is
    taken to fall as the cube of the radius, like one outcome of the r = 1 sine probe.
    """
    count = len(errors)
    rank = max(ceil(confidence * (count + 1) - _ROUNDING), 1)
    if rank <= count:
        return float(np.partition(errors, rank - 1)[rank - 1])
    return min(float(errors.max()) / ((count + 1) * (1 - confidence)) ** (1 / 3), LARGEST_DISTANCE)


def gaussian_errors(
    dim: int, variance: float, confidence: float, rng: np.random.Generator
) -> np.ndarray:
    """Diamond errors when the d² − 1 angles are independent Gaussians of this variance.

    The turn is then exp(iH) with H from the Gaussian unitary ensemble, and its error is
    2 sin(σ/2), σ being the spread of H's eigenvalues.
    """
    count = sample_count(_GAUSSIAN_SAMPLES / dim**1.5, confidence)
    return 2 * np.sin(np.minimum(gaussian_spreads(dim, count, rng) * variance**0.5, np.pi) / 2)
