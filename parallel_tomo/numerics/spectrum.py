"""The Fourier series of smooth sequences, to rounding, at a cost that is free of their length."""

from functools import cache, cached_property
from math import asin, pi

import numpy as np

from parallel_tomo.numerics.sequences import Sequences, resolving_degree

STEP = 0.1
"""The table's spacing in Lβ/2, in which no wave of the series is faster than 1."""
_STENCIL = np.arange(-4, 6)
"""Ten points about a cell. Lagrange's remainder is then 2.4·10⁻⁴ × STEP¹⁰ of the peak."""
_STABLE_FACTOR, _STABLE_OFFSET = 1.25, 4
"""The upward recurrence is stable while its degree is below L sin(β/2). These are a margin."""
_TAIL_PLACES, _TAIL_STEPS = 12, 32
"""The tail's height is sampled at so many places. At each, 32 steps span a period π of |F|."""


def wrapped(angles: np.ndarray) -> np.ndarray:
    """The same angles in [−π, π]. Small ones keep all their digits."""
    return angles - 2 * pi * np.round(angles / (2 * pi))


@cache
def _lagrange_polynomials() -> np.ndarray:
    """The coefficients of the stencil's interpolating polynomials, as [power, point]."""
    roots = [np.delete(_STENCIL, index) for index in range(len(_STENCIL))]
    scales = [np.prod(point - rest) for point, rest in zip(_STENCIL, roots, strict=True)]
    return np.transpose([np.poly(rest)[::-1] for rest in roots]) / scales


class Spectrum:
    """F_j(β) = Σ f_j(x) exp(iβx) for even or odd sequences. The odd ones' factor i is left out.

    Up to the angle `near` it is interpolated in a table. Beyond, a recurrence is stable.
    """

    def __init__(self, sequences: Sequences) -> None:
        self.sequences, self.length = sequences, sequences.length
        self.spacing = 2 * STEP / self.length
        stable_degree = _STABLE_FACTOR * sequences.size + _STABLE_OFFSET
        self.near = 2 * asin(min(1.0, stable_degree / self.length))
        weights = sequences.coefficients**2
        self.parities = np.sign(weights[::2].sum(axis=0) - weights[1::2].sum(axis=0))

    @cached_property
    def _table(self) -> np.ndarray:
        """F at multiples of `spacing`, from 0 to `near` and a stencil's reach beyond both."""
        steps = np.arange(_STENCIL[0], int(self.near / self.spacing) + _STENCIL[-1] + 2)
        degree = self.sequences.size + resolving_degree(steps[-1] * STEP)
        nodes, roots, values = self.sequences.sampled(degree)
        phases = np.outer(steps * self.spacing, nodes)
        # Parity cancels the sine of an even sequence and the cosine of an odd one.
        return (np.cos(phases) + np.sin(phases)) @ (roots[:, None] * values)

    def __call__(self, angles: np.ndarray) -> np.ndarray:
        """The series at any angles, along a new last axis."""
        turns = np.round(angles.ravel() / (2 * pi))
        reduced = angles.ravel() - 2 * pi * turns
        sizes = np.abs(reduced)
        values = self._interpolated(np.minimum(sizes, self.near))
        far = np.flatnonzero(sizes > self.near)
        if len(far):
            values[far] = self._by_recurrence(sizes[far])
        if self.parities.min() < 0:
            values *= np.where(reduced[:, None] < 0, self.parities, 1)
        if self.length % 2 == 0 and turns.any():
            values[turns % 2 == 1] *= -1  # the positions are half-integers
        return values.reshape(*angles.shape, len(self.parities))

    def _interpolated(self, angles: np.ndarray) -> np.ndarray:
        """Lagrange interpolation, as one sparse matrix that acts on the table."""
        from scipy.sparse import csr_array

        fractions, cells = np.modf(angles / self.spacing)
        width = len(_STENCIL)
        powers = np.ones((width, len(angles)))
        for power in range(1, width):
            np.multiply(powers[power - 1], fractions, out=powers[power])
        weights = powers.T @ _lagrange_polynomials()
        columns = cells.astype(np.int32)[:, None] + np.arange(width, dtype=np.int32)
        starts = np.arange(0, weights.size + 1, width, dtype=np.int32)
        shape = (len(angles), len(self._table))
        return csr_array((weights.ravel(), columns.ravel(), starts), shape=shape) @ self._table

    def _by_recurrence(self, angles: np.ndarray) -> np.ndarray:
        """The Gram polynomials' series are discrete spherical Bessel functions.

        That of p_k is iᵏ √((2k+1)/L) J_k / sin(β/2), where J_{−1} = cos(Lβ/2), J_0 = sin(Lβ/2) and

            √(L² − (k+1)²) J_{k+1} = (2k+1) cot(β/2) J_k − √(L² − k²) J_{k−1}.
        """
        length, size = self.length, self.sequences.size
        degree = np.arange(size)
        links = np.sqrt((length - degree) * (length + degree.astype(float)))
        factors = np.outer(2 * degree[:-1] + 1, 1 / np.tan(angles / 2))
        bessel = np.empty((size + 1, len(angles)))
        bessel[:2] = np.cos(length * angles / 2), np.sin(length * angles / 2)
        for k in range(size - 1):
            bessel[k + 2] = (factors[k] * bessel[k + 1] - links[k] * bessel[k]) / links[k + 1]
        scales = (-1.0) ** (degree // 2) * np.sqrt((2 * degree + 1) / length)
        series = bessel[1:].T @ (scales[:, None] * self.sequences.coefficients)
        return series / np.sin(angles / 2)[:, None]

    @cached_property
    def peak(self) -> float:
        """About the largest ‖F(β)‖."""
        return float(np.linalg.norm(self._table, axis=1).max())

    @cached_property
    def envelope(self) -> tuple[np.ndarray, np.ndarray, float]:
        """Edges of cells up to `near`, a bound on ‖F‖² in each, and one on ‖F‖² sin²(β/2) beyond.

        By Bernstein's inequality ‖F‖ bulges within a cell by at most STEP²/8 of its peak; twice
        that is added. Beyond the band the oscillation only shrinks, so twice its largest sampled
        height is a safe bound.
        """
        edges = np.linspace(0, self.near, int(self.near / self.spacing) + 2)
        norms = np.linalg.norm(self(edges), axis=1)
        heights = (np.maximum(norms[:-1], norms[1:]) + STEP**2 / 4 * self.peak) ** 2
        far = (
            np.geomspace(self.near, pi, _TAIL_PLACES)[:, None]
            + np.arange(_TAIL_STEPS) * self.spacing
        )
        tail = (np.linalg.norm(self(far), axis=-1) * np.sin(far / 2)).max() ** 2
        return edges, heights, 2 * float(tail)
