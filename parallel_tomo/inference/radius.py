"""An error bar from simulated errors."""

from math import ceil

import numpy as np

from parallel_tomo.group.unitaries import dagger

_FINEST_TAIL = 1000


def sample_count(affordable: float, confidence: float) -> int:
    """About `affordable`, rounded up so that one of the samples lies at `confidence`."""
    period = min(ceil(1 / (1 - confidence) - 1e-9), _FINEST_TAIL)
    return period * ceil(max(affordable, 10) / period) - 1


def covering_radius(errors: np.ndarray, confidence: float) -> float:
    """A diamond distance that one more error like these stays within, with chance `confidence`.

    The k-th smallest of m covers with chance exactly k/(m+1). Past the largest, the tail is
    taken to fall as the cube of the radius, like one outcome of the r = 1 sine probe.
    """
    count = len(errors)
    rank = max(ceil(confidence * (count + 1) - 1e-9), 1)
    if rank <= count:
        return float(np.partition(errors, rank - 1)[rank - 1])
    return min(float(errors.max()) / ((count + 1) * (1 - confidence)) ** (1 / 3), 2.0)


def gaussian_errors(
    dim: int, variance: float, confidence: float, rng: np.random.Generator
) -> np.ndarray:
    """Diamond errors when the d² − 1 angles are independent Gaussians of this variance."""
    count = sample_count(10_000 / dim**1.5, confidence)
    spreads = []
    for part in np.array_split(range(count), ceil(count * dim**2 / 2**20)):
        noise = rng.standard_normal((len(part), dim, 2 * dim)).view(complex)
        spreads.append(np.ptp(np.linalg.eigvalsh(noise + dagger(noise)), axis=1) / 2)
    return 2 * np.sin(np.minimum(np.concatenate(spreads) * variance**0.5, np.pi) / 2)
