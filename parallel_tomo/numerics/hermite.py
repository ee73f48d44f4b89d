"""The Gauss–Hermite rule and its polynomials, at sizes where the weights underflow.

The polynomials h_k are orthonormal for the weight e^{−x²}, and obey

    √((k+1)/2) h_{k+1} = x h_k − √(k/2) h_{k−1},    h_0 = π^{−1/4}.

The K nodes are the zeros of h_K, and a node's weight is 1/(K h_{K−1}²). There h_k reaches e^K, so
the recurrence is rescaled at every step, and weights are kept as logarithms. K is even here, so
that the nodes are K/2 pairs ±x, and only the positive ones are listed.
"""

from collections import deque
from collections.abc import Iterator
from math import log, pi, sqrt
from typing import NamedTuple

import numpy as np


class HermiteRule(NamedTuple):
    """The positive nodes in ascending order, and the logarithms of their weights."""

    nodes: np.ndarray
    log_weights: np.ndarray


def hermite_rule(pairs: int) -> HermiteRule:
    """The rule of 2·`pairs` nodes, which is exact for polynomials of degree below 4·`pairs`.

    >>> rule = hermite_rule(1)
    >>> print(rule.nodes**2, np.exp(rule.log_weights) / np.sqrt(np.pi))
    [0.5] [0.5]
    """
    from scipy.linalg import eigvalsh_tridiagonal

    count = 2 * pairs
    nodes = eigvalsh_tridiagonal(np.zeros(count), np.sqrt(np.arange(1, count) / 2))[pairs:]
    # One Newton step, with h_K′ = √(2K) h_{K−1}, gives the small nodes their last digits.
    (below, below_scale), (top, top_scale) = deque(_polynomials(nodes, count + 1), maxlen=2)
    nodes = nodes - top / below * np.exp(top_scale - below_scale) / sqrt(2 * count)
    ((below, scale),) = deque(_polynomials(nodes, count), maxlen=1)
    return HermiteRule(nodes, -log(count) - 2 * (np.log(np.abs(below)) + scale))


def hermite_matrices(rule: HermiteRule) -> np.ndarray:
    """√(2w_i) h_{2m+p}(x_i) as [p, i, m]: one orthogonal matrix for each parity p."""
    pairs = len(rule.nodes)
    rows = [
        values * np.exp(scale + rule.log_weights / 2)
        for values, scale in _polynomials(rule.nodes, 2 * pairs)
    ]
    matrices = sqrt(2) * np.reshape(rows, (pairs, 2, pairs)).transpose(1, 2, 0)
    # The logarithms are large, and their rounding has scaled each row a little.
    return matrices / np.linalg.norm(matrices, axis=2, keepdims=True)


def _polynomials(points: np.ndarray, count: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """h_0 … h_{count−1} at the points, each as (v, s) with h = v·e^s."""
    previous, present = np.zeros_like(points), np.full_like(points, pi**-0.25)
    doublings = np.zeros(len(points), dtype=int)
    for degree in range(count):
        yield present, doublings * log(2)
        following = (points * present - sqrt(degree / 2) * previous) / sqrt((degree + 1) / 2)
        # Scaling by a power of two rounds nothing.
        _, shift = np.frexp(np.hypot(present, following))
        previous, present = np.ldexp(present, -shift), np.ldexp(following, -shift)
        doublings = doublings + shift
