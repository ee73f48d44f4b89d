"""A listed probe as a wave on the torus of eigenangles.

By Weyl's formula the eigenangles α of U†Û have density |A(α)|²/d! against the uniform law, where
A(α) = Σ_λ a_λ det[exp(i m_j α_l)] and m = λ + (d−1, …, 0) are a diagram's frequencies.
"""

from functools import lru_cache
from itertools import combinations, permutations
from math import factorial, pi
from typing import Any

import numpy as np

from parallel_tomo.numerics.sequences import resolving_degree
from parallel_tomo.probes.probe import Probe


def listed_frequencies(probe: Probe) -> tuple[np.ndarray, np.ndarray]:
    """Each diagram's frequencies, counted from the lowest of all, and the amplitudes."""
    listed = probe.amplitudes()
    frequencies = np.array(list(listed)) + np.arange(probe.dim)[::-1]
    return frequencies - frequencies.min(), np.array(list(listed.values()))


def signed_orders(dim: int) -> tuple[np.ndarray, np.ndarray]:
    """All permutations of `dim` things, and their signs."""
    orders = np.array(list(permutations(range(dim))))
    inversions = sum(orders[:, i] > orders[:, j] for i, j in combinations(range(dim), 2))
    return orders, np.power(-1.0, inversions)


def fourier_coefficients(frequencies: np.ndarray, amplitudes: np.ndarray) -> Any:
    """The coefficients of A/√d! at α_d = 0, as a sparse matrix with α₁'s frequency as column."""
    from scipy.sparse import csr_array

    dim, span = frequencies.shape[1], int(frequencies.max()) + 1
    orders, signs = signed_orders(dim)
    rows = np.zeros((len(frequencies), len(orders)), dtype=np.int64)
    for axis in range(1, dim - 1):
        rows = rows * span + frequencies[:, orders[:, axis]]
    columns = frequencies[:, orders[:, 0]]
    values = np.outer(amplitudes, signs) / factorial(dim) ** 0.5
    shape = (span ** (dim - 2), span)
    return csr_array((values.ravel(), (rows.ravel(), columns.ravel())), shape=shape)


def harmonics(angles: np.ndarray, span: int) -> np.ndarray:
    """exp(imα) for m below `span`, from two short tables of exponentials."""
    block = int(span**0.5) + 1
    steps = 1j * angles[:, None] * np.arange(block)
    table = np.exp(block * steps)[:, :, None] * np.exp(steps)[:, None, :]
    return table.reshape(len(angles), -1)[:, :span]


@lru_cache(maxsize=512)
def _legendre(count: int) -> tuple[np.ndarray, np.ndarray]:
    from scipy.special import roots_legendre

    return roots_legendre(count)


def arc_nodes(arc: float, span: float) -> int:
    return resolving_degree(span * arc / 2) // 2 + 1


def arc_rule(arc: float, span: float) -> tuple[np.ndarray, np.ndarray]:
    """Nodes in [0, arc] and weights for dβ/2π, exact to rounding for frequencies up to `span`."""
    nodes, weights = _legendre(arc_nodes(arc, span))
    return (nodes + 1) * arc / 2, weights * arc / (4 * pi)


def arc_waves(nodes: np.ndarray, weights: np.ndarray, span: int) -> np.ndarray:
    """√weight × exp(imβ), indexed [m, node]."""
    return np.multiply(harmonics(nodes, span).T, np.sqrt(weights), order="C")
