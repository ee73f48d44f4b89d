"""Gauss–Legendre quadrature of Fourier series over an arc [0, σ] of the circle."""

from functools import lru_cache
from math import pi

import numpy as np

from parallel_tomo.numerics.sequences import resolving_degree


def harmonics(angles: np.ndarray, span: int) -> np.ndarray:
    """exp(imα) as [angle, m], for m below `span`.

    With m = qB + r and B about √span, exp(imα) = exp(iqBα) exp(irα) needs two short tables.
    """
    block = int(span**0.5) + 1
    steps = 1j * angles[:, None] * np.arange(block)
    table = np.exp(block * steps)[:, :, None] * np.exp(steps)[:, None, :]
    return table.reshape(len(angles), -1)[:, :span]


@lru_cache(maxsize=512)
def _legendre_rule(count: int) -> tuple[np.ndarray, np.ndarray]:
    from scipy.special import roots_legendre

    return roots_legendre(count)


def arc_node_count(arc: float, span: float) -> int:
    """The size of `arc_rule`. On [−1, 1] the fastest wave is exp(i·span·arc·u/2), and q nodes are
    exact up to degree 2q − 1."""
    return resolving_degree(span * arc / 2) // 2 + 1


def arc_rule(arc: float, span: float) -> tuple[np.ndarray, np.ndarray]:
    """Nodes in [0, arc] and weights for dβ/2π, exact to rounding for frequencies up to `span`."""
    nodes, weights = _legendre_rule(arc_node_count(arc, span))
    return (nodes + 1) * arc / 2, weights * arc / (4 * pi)


def weighted_harmonics(nodes: np.ndarray, weights: np.ndarray, span: int) -> np.ndarray:
    """√weight × exp(imβ) as [m, node], so that a squared norm over the nodes is an integral."""
    return np.multiply(harmonics(nodes, span).T, np.sqrt(weights), order="C")
