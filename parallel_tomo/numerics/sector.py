"""The wave of the eigenangles, when all d rows form one Slater determinant.

Take orthonormal sequences f_1 … f_d with Fourier series F_j, and count frequencies from their
middle. The determinant D(α) = det[F_j(α_l)] holds diagrams of every size. Turning all angles by θ
multiplies each diagram by exp(iθs), for the sum s of its frequencies. So one integral keeps the
*sector* in which that sum is κ:

    A(α) = ∮ exp(−iκθ) D(α + θ) dθ/2π.

The angles have the density |A|² / (d! · w), where the *weight* w is the sector's share of D.
"""

from dataclasses import dataclass
from functools import cached_property
from math import ceil, pi
from typing import ClassVar

import numpy as np

from parallel_tomo.numerics.slater_sums import (
    determinant_orders,
    fourier_coefficient,
    overlaps,
    sum_range,
)
from parallel_tomo.numerics.spectrum import Spectrum


@dataclass(frozen=True, eq=False)
class SectorWave:
    """The F_j are the series of `spectrum`; κ is `offset`."""

    spectrum: Spectrum
    offset: float

    dtype: ClassVar[type] = float

    @property
    def dim(self) -> int:
        return len(self.spectrum.parities)

    @property
    def num_sequences(self) -> int:
        return self.dim

    @property
    def span(self) -> float:
        """The range of A's frequencies."""
        return self.spectrum.length

    @property
    def peak(self) -> float:
        """About the largest norm of `rows`."""
        return self.spectrum.peak

    def rows(self, angles: np.ndarray) -> np.ndarray:
        """F_j at these angles, along a new last axis."""
        return self.spectrum(angles)

    @property
    def turns(self) -> int:
        """So many equal steps of θ give the integral exactly: no other sum is κ modulo this."""
        return ceil(abs(self.offset) + sum_range(self.dim, self.spectrum.length)) + 1

    @cached_property
    def reach(self) -> float:
        """About where the outermost angle of D lies: half an angle is expected beyond it."""
        edges, heights, _ = self.spectrum.envelope
        expected = np.cumsum(heights) * edges[1] / (2 * pi)
        return float(edges[np.searchsorted(expected, (self.dim - 1) / 2)])

    def _weight_at(self, offset: float) -> float:
        """By the Cauchy–Binet formula E exp(iθs) = det G(θ), for G(θ) = Σ_x f(x) f(x)ᵀ exp(iθx)."""
        rows = self.spectrum.sequences
        # A weight is about 1/L, and the integral's tolerance is absolute.
        scaled = fourier_coefficient(
            self.dim,
            rows.length,
            offset,
            lambda angles: rows.length * np.linalg.det(overlaps(rows, rows, angles)),
        )
        return scaled / rows.length

    @cached_property
    def weight(self) -> float:
        return self._weight_at(self.offset)

    @cached_property
    def central_weight(self) -> float:
        """The weight of the sector nearest the middle, which is about the largest."""
        return self._weight_at(self.offset % 1)

    def mean_squared_trace(self) -> float:
        """E |Σ exp(iα_l)|².

        The factor raises any one frequency by one, and κ with it. That is ∂_t of the determinant of
        the sequences f(x) + t f(x−1), so its squared norm is ∂_t ∂_s of an overlap of two such.
        """
        rows = self.spectrum.sequences
        early, late = rows.shifted_pair()

        def raised(angles: np.ndarray) -> np.ndarray:
            half_step = np.exp(0.5j * angles)[:, None, None]
            plain, left = overlaps(rows, rows, angles), half_step * overlaps(early, late, angles)
            return rows.length * determinant_orders(plain, left, left.mT, half_step**2 * plain)[2]

        scaled = fourier_coefficient(self.dim, rows.length, self.offset + 1, raised)
        return scaled / rows.length / self.weight
