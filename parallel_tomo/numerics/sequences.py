"""Smooth sequences of any length, held as a few discrete Legendre (Gram) coefficients.

Positions x are counted from the middle of a sequence of length L, and u = x/(L/2). The Gram
polynomials p_k are orthonormal in the sum over the L points, and obey

    u p_k = b_{k+1} p_{k+1} + b_k p_{k−1},    b_k = k √((1 − k²/L²) / (4k² − 1)).

Nothing here grows with L: a sum over the L points is a Gauss rule for that sum.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from math import hypot, pi, sin

import numpy as np

NEGLIGIBLE_COEFFICIENT = 1e-15
"""Rounding, in a sequence of norm 1."""
_SPARE_DEGREES = 10
"""A margin on the size of Slepian's eigenproblem. What it does not need is trimmed afterwards."""


def resolving_degree(phase: float) -> int:
    """The degree of a polynomial that equals exp(i·phase·u) on [−1, 1] to rounding.

    Its Chebyshev coefficients are 2 iᵏ J_k(phase), which collapse past k = phase over a width of
    phase^(1/3). With these two constants the first one left out is below 10⁻¹⁷; a test checks it.
    """
    return int(phase + 11 * phase ** (1 / 3) + 6)


def _couplings(length: int, size: int) -> np.ndarray:
    """b_1 … b_{size−1}."""
    degree = np.arange(1.0, size)
    return degree * np.sqrt((1 - (degree / length) ** 2) / (4 * degree**2 - 1))


def _position_matrix(length: int, size: int) -> np.ndarray:
    """Multiplication by u, on the first `size` Gram polynomials."""
    upper = np.diag(_couplings(length, size), 1)
    return upper + upper.T


@lru_cache(maxsize=4)
def gauss_rule(length: int, degree: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes x_q that sum polynomials up to `degree` exactly, and √w_q p_k(x_q) at [k, q].

    They are the eigenvalues and eigenvectors of multiplication by x (Golub and Welsch).
    """
    from scipy.linalg import eigh_tridiagonal

    size = min(length, degree // 2 + 1)
    nodes, basis = eigh_tridiagonal(np.zeros(size), _couplings(length, size))
    return nodes * length / 2, basis * np.copysign(1, basis[0])


@dataclass(frozen=True, eq=False)
class Sequences:
    """Real sequences on `length` points. Column j of `coefficients` is the j-th of them."""

    length: int
    coefficients: np.ndarray

    @property
    def size(self) -> int:
        """The number of Gram polynomials in use."""
        return len(self.coefficients)

    def sampled(self, degree: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Nodes, √weights and √weight × value of a rule that is exact up to `degree`."""
        nodes, basis = gauss_rule(self.length, max(degree, 2 * self.size))
        return nodes, basis[0] * self.length**0.5, basis[: self.size].T @ self.coefficients

    def values(self) -> np.ndarray:
        """Every entry, of shape (length, sequences)."""
        if self.is_steep:
            return self.sampled(2 * self.length)[2]
        return self.by_recurrence(np.arange(self.length) - (self.length - 1) / 2)

    @property
    def is_steep(self) -> bool:
        """Whether the three-term recurrence loses digits at the two ends, past k = 2√L."""
        return self.size**2 > 4 * self.length

    def by_recurrence(self, places: np.ndarray) -> np.ndarray:
        """Σ_k c_k p_k at any x, with p_{k+1} = (u p_k − b_k p_{k−1}) / b_{k+1}."""
        position = 2 * places / self.length
        before, current = np.zeros(len(places)), np.full(len(places), self.length**-0.5)
        total, last = np.outer(current, self.coefficients[0]), 0.0
        for row, coupling in zip(
            self.coefficients[1:], _couplings(self.length, self.size), strict=True
        ):
            before, current = current, (position * current - last * before) / coupling
            total, last = total + np.outer(current, row), coupling
        return total

    def _reversed(self) -> "Sequences":
        """f(−x), since p_k has the parity of k."""
        return Sequences(self.length, self.coefficients * (-1.0) ** np.arange(self.size)[:, None])

    def shifted_pair(self) -> tuple["Sequences", "Sequences"]:
        """The sequences without their last point, and without their first."""
        return self._without_last(), self._reversed()._without_last()._reversed()

    def _without_last(self) -> "Sequences":
        """The same sequences on all but the last point.

        Weighted by the distance to that point, sums over L and over L−1 points are equal, so
        the Cholesky factors of the two weights link the two bases: R_new c_new = R_old c_old.
        R_old is bidiagonal, and is written out.
        """
        length, kept = self.length, min(self.size, self.length - 1)
        k = np.arange(self.size, dtype=float)
        old_factor = np.diag(np.sqrt((k + 1) * (length - 1 - k) / (2 * k + 1)))
        old_factor -= np.diag(np.sqrt(k * (length + k) / (2 * k + 1))[1:], 1)
        new_weight = length * np.eye(kept) - (length - 1) * _position_matrix(length - 1, kept)
        shared = old_factor[:kept] @ self.coefficients
        return Sequences(length - 1, np.linalg.solve(np.linalg.cholesky(new_weight).T, shared))


def _trimmed(length: int, coefficients: np.ndarray) -> Sequences:
    large = np.flatnonzero(np.abs(coefficients).max(axis=1) > NEGLIGIBLE_COEFFICIENT)
    return Sequences(length, coefficients[: large[-1] + 1])


def smooth_sequence(
    length: int, profile: Callable[[np.ndarray], np.ndarray], phase: float
) -> Sequences:
    """profile(position/(L/2)), normalised. The profile holds no wave faster than `phase`."""
    size = resolving_degree(phase)
    nodes, basis = gauss_rule(length, 2 * size)
    coefficients = basis[:size] @ (basis[0] * profile(2 * nodes / length))
    return _trimmed(length, coefficients[:, None] / np.linalg.norm(coefficients))


def slepian_sequences(length: int, bandwidth: float, orders: range) -> Sequences:
    """Slepian's sequences of these orders, for the time–bandwidth product NW = `bandwidth`.

    They are the eigenvectors of his commuting tridiagonal matrix. In the Gram basis that is
    k(k+1) + c²u², with c = L sin(πW), and it keeps even and odd degrees apart.
    """
    c = length * sin(pi * min(bandwidth / length, 0.5))
    size = min(length, resolving_degree(hypot(c, orders.stop)) + _SPARE_DEGREES)
    position = _position_matrix(length, min(length, size + 1))
    degree = np.arange(size)
    operator = np.diag(degree * (degree + 1.0)) + c**2 * (position @ position)[:size, :size]
    coefficients = np.zeros((size, size))
    for parity in (0, 1):
        block = slice(parity, None, 2)
        coefficients[block, block] = np.linalg.eigh(operator[block, block])[1]
    return _trimmed(length, coefficients[:, list(orders)])


def pair_determinant(pair: Sequences, total: int) -> tuple[Sequences, float]:
    """f₁(x) f₂(y) − f₂(x) f₁(y) along x + y = `total`, normalised, and its norm.

    It is an odd polynomial in x − y, on the points where both x and y are in range.
    """
    length, size = pair.length - abs(total), 2 * pair.size
    if pair.is_steep:  # then L is small
        basis = gauss_rule(length, 2 * length)[1]
        values = pair.values()[max(total, 0) :][:length]
    else:
        nodes, basis = gauss_rule(length, 2 * size)
        values = pair.by_recurrence(nodes + total / 2)
    # The nodes are symmetric, so reversing them turns x into y.
    determinants = values[:, 0] * values[::-1, 1] - values[:, 1] * values[::-1, 0]
    coefficients = basis[:size] @ (basis[0] * length**0.5 * determinants)
    coefficients[::2] = 0
    norm = float(np.linalg.norm(coefficients))
    return _trimmed(length, coefficients[:, None] / norm if norm else np.ones((1, 1))), norm
