"""The wave of the eigenangles, when d−1 rows form a Slater determinant and one takes the rest.

A diagram has the frequencies m = λ + (d−1, …, 0). The wave is A(α) = Σ a_λ det[exp(i m_j α_l)].
Let d−1 frequencies have the amplitude det[f_j(m_l)], for orthonormal sequences f_j with Fourier
series F_j, and let the sum of all d be fixed. Expanding along the remaining row gives

    A(α) = Σ_k A_k(α),    A_k = (−1)^k exp(iφα_k) det[F_j(α_l − α_k)]_{l≠k},

up to a phase. Frequencies are counted from the middle of the sequences, and φ is how far the
remaining row's mean frequency lies from there. The angles have the density |A|² / (d! · norm).
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from parallel_tomo.numerics.spectrum import Spectrum

SLEPIAN_STRAY = 2.75
"""How far, in lengths L, the sum of the frequencies in a Slepian determinant strays from its mean.

That sum has a standard deviation of at most about L/3 (measured), so this is over eight of
them. Chernoff's bound puts the weight beyond at about 10⁻¹⁵ or less; a test computes it.
"""
STAIRCASE_STRAY = 1.5
"""The same for a staircase, in units of L√d.

Its rows are independent, and the widest window has the standard deviation L √(1/12 − 1/2π²), or
0.181 L. So this is over eight standard deviations, where a Gaussian's tail is below 10⁻¹⁵.
"""


@dataclass(frozen=True, eq=False)
class SlaterWave:
    """The F_j are the series of `spectrum`; φ is `phase`."""

    dim: int
    spectrum: Spectrum
    phase: float

    dtype: ClassVar[type] = float

    @property
    def num_sequences(self) -> int:
        return self.dim - 1

    @property
    def terms_entries(self) -> int:
        """The size of the largest array that `terms` makes for one set of angles."""
        return self.dim**3

    @property
    def width(self) -> float:
        """The range of frequencies that the sequences cover."""
        return self.spectrum.length

    @property
    def stray(self) -> float:
        """How far the remaining row strays from φ: its whole range, or all that has any weight."""
        return min((self.dim - 1) / 2, SLEPIAN_STRAY) * self.spectrum.length

    @property
    def span(self) -> float:
        """The range of frequencies that holds all but a negligible part of A."""
        return self.width / 2 + max(abs(self.phase) + self.stray, self.width / 2)

    @property
    def peak(self) -> float:
        """About the largest norm of `rows`."""
        return self.spectrum.peak

    def rows(self, angles: np.ndarray) -> np.ndarray:
        """F_j at these angles, along a new last axis."""
        return self.spectrum(angles)

    def terms(self, angles: np.ndarray) -> np.ndarray:
        """±A_k / peak^(d−1) for angles of shape (count, d); the scale keeps large d in range."""
        # Each sequence is even or odd, so one evaluation serves both orders of a pair.
        first, second = np.triu_indices(self.dim, 1)
        pairs = self.rows(angles[:, second] - angles[:, first])
        matrices = np.empty((len(angles), self.dim, self.dim - 1, self.dim - 1))
        matrices[:, first, second - 1] = pairs * (1 / self.peak)
        matrices[:, second, first] = pairs * (self.spectrum.parities / self.peak)
        signs = (-1.0) ** np.arange(self.dim)
        return signs * np.exp(1j * self.phase * angles) * np.linalg.det(matrices)


@dataclass(frozen=True, eq=False)
class StaircaseWave(SlaterWave):
    """The sequences are one window, moved up by each of the whole `steps` in turn.

    So F_j(β) = W(β) exp(i s_j β), with W the window's series and shifts s_j that sum to zero.
    """

    steps: np.ndarray

    dtype: ClassVar[type] = complex

    @property
    def terms_entries(self) -> int:
        return 8 * self.dim**2

    @property
    def width(self) -> float:
        # The rows' mean is within 1 of the middle of their range.
        return float(self.steps.sum()) + self.spectrum.length + 2

    @property
    def stray(self) -> float:
        return min((self.dim - 1) / 2, STAIRCASE_STRAY * self.dim**0.5) * self.spectrum.length

    @property
    def peak(self) -> float:
        return self.spectrum.peak * (self.dim - 1) ** 0.5

    def _carriers(self, angles: np.ndarray) -> np.ndarray:
        """exp(i s_j β), along a new last axis."""
        # The steps of a staircase take at most two values, which spares most exponentials.
        lowest = -np.cumsum(self.steps).sum() / (self.dim - 1)
        steps, which = np.unique([lowest, *self.steps], return_inverse=True)
        carriers = np.exp(1j * np.multiply.outer(steps, angles))[which]
        for row in range(1, self.dim - 1):
            carriers[row] *= carriers[row - 1]
        return np.moveaxis(carriers, 0, -1)

    def rows(self, angles: np.ndarray) -> np.ndarray:
        return np.multiply(self.spectrum(angles), self._carriers(angles), order="C")

    def terms(self, angles: np.ndarray) -> np.ndarray:
        """The window factors out of each row, and α_k drops out since Σ s_j = 0:

            det[F_j(α_l − α_k)]_{l≠k} = Π_{l≠k} W(α_l − α_k) · det[exp(i s_j α_l)]_{l≠k}.

        By Cramer's rule these d minors, with their signs, are a null vector of one matrix.
        """
        first, second = np.triu_indices(self.dim, 1)
        windows = np.ones((len(angles), self.dim, self.dim))
        pairs = self.spectrum(angles[:, first] - angles[:, second])[..., 0] / self.spectrum.peak
        windows[:, first, second] = windows[:, second, first] = pairs
        carriers = self._carriers(angles).mT / (self.dim - 1) ** 0.5
        square, last = carriers[..., :-1], carriers[..., -1:]
        ratios = np.c_[-np.linalg.solve(square, last)[..., 0], np.ones(len(angles))]
        minors = np.linalg.det(square)[:, None] * ratios
        return np.exp(1j * self.phase * angles) * windows.prod(axis=-1) * minors
