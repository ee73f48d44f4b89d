"""Probes in which d−1 rows form a Slater determinant and one row takes the remaining boxes.

With F_j the Fourier series of the d−1 orthonormal sequences, the wave of the eigenangles is

    A(α) = Σ_k A_k(α),    A_k = (−1)^k exp(iφα_k) det[F_j(α_l − α_k)]_{l≠k},

and their density is |A|² / (d! · norm). Frequencies are counted from the middle of the sequences,
and φ is how far the remaining row's mean frequency lies from there.
"""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from parallel_tomo.numerics.spectrum import Spectrum
from parallel_tomo.probes.probe import Probe


@dataclass(frozen=True, eq=False)
class SlaterWave:
    """The F_j are the series of `spectrum`; φ is `phase`."""

    dim: int
    spectrum: Spectrum
    phase: float

    dtype: ClassVar[type] = float

    @property
    def terms_entries(self) -> int:
        """The size of the largest array that `terms` makes for one set of angles."""
        return self.dim**3

    @property
    def width(self) -> float:
        """The range of frequencies that the sequences cover."""
        return self.spectrum.length

    @property
    def sway(self) -> float:
        """How far the remaining row strays: its whole range, or over eight standard deviations."""
        return min((self.dim - 1) / 2, 2.75) * self.spectrum.length

    @property
    def span(self) -> float:
        """The range of frequencies that holds all but a negligible part of A."""
        return self.width / 2 + max(abs(self.phase) + self.sway, self.width / 2)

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
    """The sequences are one window, moved up by each of the whole `steps` in turn."""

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
    def sway(self) -> float:
        return min((self.dim - 1) / 2, 1.5 * self.dim**0.5) * self.spectrum.length

    @property
    def peak(self) -> float:
        return self.spectrum.peak * (self.dim - 1) ** 0.5

    def _carriers(self, angles: np.ndarray) -> np.ndarray:
        # The steps of a staircase take at most two values, which spares most exponentials.
        lowest = -np.cumsum(self.steps).sum() / (self.dim - 1)
        steps, which = np.unique([lowest, *self.steps], return_inverse=True)
        turns = np.exp(1j * np.multiply.outer(steps, angles))
        carriers = turns[which]
        for row in range(1, self.dim - 1):
            carriers[row] *= carriers[row - 1]
        return np.moveaxis(carriers, 0, -1)

    def rows(self, angles: np.ndarray) -> np.ndarray:
        return np.multiply(self.spectrum(angles), self._carriers(angles), order="C")

    def terms(self, angles: np.ndarray) -> np.ndarray:
        # The window factors out, which leaves the d minors of one matrix.
        first, second = np.triu_indices(self.dim, 1)
        windows = np.ones((len(angles), self.dim, self.dim))
        pairs = self.spectrum(angles[:, first] - angles[:, second])[..., 0] / self.spectrum.peak
        windows[:, first, second] = windows[:, second, first] = pairs
        carriers = self._carriers(angles).mT / (self.dim - 1) ** 0.5
        square, last = carriers[..., :-1], carriers[..., -1:]
        ratios = np.c_[-np.linalg.solve(square, last)[..., 0], np.ones(len(angles))]  # Cramer
        minors = np.linalg.det(square)[:, None] * ratios
        return np.exp(1j * self.phase * angles) * windows.prod(axis=-1) * minors


@dataclass(frozen=True)
class SlaterProbe(Probe):
    """A probe that can be sampled and integrated without listing its diagrams."""

    @property
    @abstractmethod
    def wave(self) -> SlaterWave: ...

    @property
    def wave_norm(self) -> float:
        """The mean of |A|²/d!. It is 1 when the remaining row never meets the others."""
        return 1.0

    @property
    def dropped_weight(self) -> float:
        """A bound on the part of the wave that is no Young diagram, and so not in the probe."""
        return 0.0
