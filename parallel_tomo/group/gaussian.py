"""Small random turns exp(iH), with H from the Gaussian unitary ensemble."""

from math import ceil

import numpy as np

from parallel_tomo.group.unitaries import dagger

_ENTRIES_AT_ONCE = 1 << 20  # 16 MB of complex numbers


def gaussian_spreads(dim: int, count: int, rng: np.random.Generator) -> np.ndarray:
    """Draws of the spread σ of H's eigenvalues, when each of its d² − 1 angles has variance 1."""
    spreads = []
    for part in np.array_split(range(count), ceil(count * dim**2 / _ENTRIES_AT_ONCE)):
        noise = rng.standard_normal((len(part), dim, 2 * dim)).view(complex)
        spreads.append(np.ptp(np.linalg.eigvalsh(noise + dagger(noise)), axis=1) / 2)
    return np.concatenate(spreads)
