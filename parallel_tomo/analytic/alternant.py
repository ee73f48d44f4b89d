"""A probe as a wave on the torus of eigenangles.

By Weyl's character and integration formulas, the density of Definition 12 gives the eigenangles α
of U†Û the density |A(α)|²/d! against the uniform law. The *alternant* is

    A(α) = Σ_λ a_λ det[exp(i m_j α_l)],

and m = λ + (d−1, …, 0) are a diagram's *frequencies*.
"""

from math import factorial
from typing import TYPE_CHECKING

import numpy as np

from parallel_tomo.numerics.arrays import signed_permutations
from parallel_tomo.numerics.sector import SectorWave
from parallel_tomo.numerics.waves import SlaterWave
from parallel_tomo.probes.probe import Probe
from parallel_tomo.probes.prolate import SectorProbe
from parallel_tomo.probes.slater import SlaterProbe

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def wave_of(probe: Probe) -> SlaterWave | SectorWave | None:
    """A in a form that needs no list of diagrams, if the probe has one."""
    return probe.wave if isinstance(probe, SlaterProbe | SectorProbe) else None


def listed_frequencies(probe: Probe) -> tuple[np.ndarray, np.ndarray]:
    """Each diagram's frequencies, counted from the lowest of all, and the amplitudes."""
    listed = probe.amplitudes()
    frequencies = np.array(list(listed)) + np.arange(probe.dim)[::-1]
    return frequencies - frequencies.min(), np.array(list(listed.values()))


def fourier_coefficients(frequencies: np.ndarray, amplitudes: np.ndarray) -> "csr_array":
    """The coefficients of A/√d! at α_d = 0: ±a_λ/√d! at each permutation of m.

    The column is α₁'s frequency, and the row has those of α₂ … α_{d−1} as its digits.
    """
    from scipy.sparse import csr_array

    dim, span = frequencies.shape[1], int(frequencies.max()) + 1
    orders, signs = signed_permutations(dim)
    rows = np.zeros((len(frequencies), len(orders)), dtype=np.int64)
    for axis in range(1, dim - 1):
        rows = rows * span + frequencies[:, orders[:, axis]]
    columns = frequencies[:, orders[:, 0]]
    values = np.outer(amplitudes, signs) / factorial(dim) ** 0.5
    shape = (span ** (dim - 2), span)
    return csr_array((values.ravel(), (rows.ravel(), columns.ravel())), shape=shape)
