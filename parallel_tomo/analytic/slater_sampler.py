"""Exact eigenangles for a Slater probe, at a cost that does not depend on n.

One |A_k|² is a determinantal point process, and the mixture of all d is the proposal. By
Cauchy–Schwarz |Σ A_k|² / (d Σ |A_k|²) is a probability; accepting with it leaves the law |A|².
"""

from math import tan

import numpy as np

from parallel_tomo.numerics.spectrum import Spectrum
from parallel_tomo.numerics.waves import SlaterWave

BATCH_ENTRIES = 2**17


def _squared(values: np.ndarray) -> np.ndarray:
    """The squared norm along the last axis."""
    real = values.view(float)
    return np.einsum("...i,...i->...", real, real)


def _draw_from_envelope(
    spectrum: Spectrum, count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Angles drawn from an upper bound on ‖F‖², and the bound at each."""
    edges, heights, tail = spectrum.envelope
    far_reach = 1 / tan(spectrum.near / 2)
    masses = np.cumsum([*(heights * edges[1]), 2 * tail * far_reach])
    cells = np.searchsorted(masses, rng.random(count) * masses[-1])
    within = 1 - rng.random(count)
    angles, bounds = (cells + within) * edges[1], heights.take(cells, mode="clip")
    far = cells == len(heights)
    cotangents = within[far] * far_reach
    angles[far], bounds[far] = 2 * np.arctan2(1, cotangents), tail * (1 + cotangents**2)
    return np.copysign(angles, rng.random(count) - 0.5), bounds


class _Candidates:
    """A stream of independent angles, each with its row F and a random allowance.

    A candidate passes if the part of ‖F‖² that earlier rows explain is within the allowance.
    """

    def __init__(self, wave: SlaterWave, refill: int, rng: np.random.Generator) -> None:
        self.wave, self.refill, self.rng = wave, refill, rng
        self.stock, self.used = [np.empty(0)], 0

    def take(self, count: int) -> list[np.ndarray]:
        if self.used + count > len(self.stock[0]):
            spectrum = self.wave.spectrum
            angles, bounds = _draw_from_envelope(spectrum, max(count, self.refill), self.rng)
            bars = bounds * (self.wave.peak / spectrum.peak) ** 2 * self.rng.random(len(angles))
            rows = self.wave.rows(angles)
            self.stock, self.used = [angles, rows, _squared(rows) - bars], 0
        self.used += count
        return [part[self.used - count : self.used] for part in self.stock]


def draw_proposals(wave: SlaterWave, count: int, rng: np.random.Generator) -> np.ndarray:
    """Angles from |A_d|², with α_d = 0.

    Each new point has density ‖F(β)‖² outside the span of the rows at earlier points.
    """
    size = wave.dim - 1
    candidates = _Candidates(wave, min(2 * count * size, BATCH_ENTRIES // size), rng)
    angles = np.zeros((count, wave.dim))
    # Orthonormal rows that span the earlier ones, conjugated.
    duals: np.ndarray = np.empty((count, size, size), dtype=wave.dtype)
    chosen = np.empty_like(duals[:, :1])
    for point in range(size):
        pending, earlier = np.arange(count), duals[:, :point]
        while len(pending):
            # A short queue gets more tries at once, since each round has a fixed cost.
            tries = size * (1 + min(3, 16 // len(pending))) // (size - point)
            trials, rows, allowances = candidates.take(len(pending) * tries)
            known = earlier if len(pending) == count else earlier[pending]
            explained = _squared(rows.reshape(-1, tries, size) @ known.mT)
            passed = explained.ravel() < allowances
            first = passed.reshape(-1, tries).argmax(axis=1) + np.arange(0, len(passed), tries)
            # Those that did not pass are overwritten in the next round.
            angles[pending, point], chosen[pending, 0] = trials[first], rows[first]
            pending = pending[~passed[first]]
        if point < size - 1:
            fresh = chosen.conj() - (chosen @ earlier.mT).conj() @ earlier
            duals[:, point] = fresh[:, 0] / np.sqrt(_squared(fresh))
    return angles


def acceptance(wave: SlaterWave, angles: np.ndarray) -> np.ndarray:
    terms = wave.terms(angles)
    terms /= np.abs(terms).max(axis=1, keepdims=True)
    return np.abs(terms.sum(axis=1)) ** 2 / (wave.dim * _squared(terms))


class SlaterSampler:
    def __init__(self, wave: SlaterWave) -> None:
        self.wave = wave
        self.batch = max(1, 4 * BATCH_ENTRIES // wave.dim**3)

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        wave, kept = self.wave, []
        # Terms cost far more than proposals, so they are found only until enough have passed.
        at_once = max(1, BATCH_ENTRIES // wave.terms_entries)
        while count > 0:
            size = min(count * wave.dim * 2 // 3 + 4, max(8, BATCH_ENTRIES // 2 // wave.dim**2))
            proposals = draw_proposals(wave, size, rng)
            for start in range(0, size, at_once):
                part = proposals[start : start + at_once]
                kept.append(part[rng.random(len(part)) < acceptance(wave, part)][:count])
                count -= len(kept[-1])
                if count == 0:
                    break
        return np.concatenate(kept)
