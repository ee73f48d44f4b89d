"""Exact eigenangles for a Slater probe, at a cost that does not depend on n.

One |A_k|² is a determinantal point process, and the mixture of all d is the proposal. By
Cauchy–Schwarz |Σ A_k|² / (d Σ |A_k|²) is a probability; accepting with it leaves the law |A|².
"""

from math import tan

import numpy as np

from parallel_tomo.probes.slater import SlaterWave
from parallel_tomo.probes.spectrum import Spectrum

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
    """A stream of independent angles, each with its row F and the weight it must beat."""

    def __init__(self, wave: SlaterWave, refill: int, rng: np.random.Generator) -> None:
        self.wave, self.refill, self.rng = wave, refill, rng
        self.stock = [np.empty(0)]

    def take(self, *shape: int) -> list[np.ndarray]:
        count = shape[0] * shape[1]
        if len(self.stock[0]) < count:
            spectrum = self.wave.spectrum
            angles, bounds = _draw_from_envelope(spectrum, max(count, self.refill), self.rng)
            bars = bounds * (self.wave.peak / spectrum.peak) ** 2 * self.rng.random(len(angles))
            self.stock = [angles, self.wave.rows(angles), bars]
        taken = [part[:count].reshape(*shape, *part.shape[1:]) for part in self.stock]
        self.stock = [part[count:] for part in self.stock]
        return taken


def _without_direction(bases: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """Columns that annihilate one more row, whose product with `bases` is `directions`."""
    mirror = directions / np.sqrt(_squared(directions))[:, None]
    mirror[:, 0] += np.where(mirror[:, 0] == 0, 1, np.sign(mirror[:, 0]))
    reflected = bases @ (2 * mirror.conj() / _squared(mirror)[:, None])[:, :, None]
    return bases[:, :, 1:] - reflected * mirror[:, None, 1:]


def draw_proposals(wave: SlaterWave, count: int, rng: np.random.Generator) -> np.ndarray:
    """Angles from |A_d|², with α_d = 0.

    Each new point has density ‖F(β)‖² outside the span of the rows at earlier points.
    """
    size = wave.dim - 1
    candidates = _Candidates(wave, min(count * size * 2, 4 * BATCH_ENTRIES // size), rng)
    angles = np.zeros((count, wave.dim))
    bases = np.broadcast_to(np.eye(size), (count, size, size))
    for point in range(size):
        left, pending = size - point, np.arange(count)
        directions: np.ndarray = np.empty((count, left), dtype=wave.dtype)
        while len(pending):
            # A short queue gets more tries at once, since each round has a fixed cost.
            tries = size * (1 + min(3, 32 // len(pending))) // left
            trials, rows, bars = candidates.take(len(pending), tries)
            residuals = rows @ (bases if len(pending) == count else bases[pending])
            passed = _squared(residuals) > bars
            done = passed.any(axis=1)
            first = passed[done].argmax(axis=1)
            angles[pending[done], point] = trials[done, first]
            directions[pending[done]] = residuals[done, first]
            pending = pending[~done]
        if left > 1:
            bases = _without_direction(bases, directions)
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
            size = min(count * wave.dim, max(8, BATCH_ENTRIES // wave.dim**2))
            proposals = draw_proposals(wave, size, rng)
            for start in range(0, size, at_once):
                part = proposals[start : start + at_once]
                kept.append(part[rng.random(len(part)) < acceptance(wave, part)][:count])
                count -= len(kept[-1])
                if count == 0:
                    break
        return np.concatenate(kept)
