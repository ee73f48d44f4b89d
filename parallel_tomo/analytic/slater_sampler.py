"""Exact eigenangles for a Slater probe, at a cost that does not depend on n.

With A = Σ A_k as in `numerics.waves`, one |A_k|² is a determinantal point process. By
Cauchy–Schwarz |Σ A_k|² / (d Σ |A_k|²) is a probability, and accepting with it turns the mixture of
all d processes into the law |A|². They differ only in the order of the angles, which does not
matter, so every proposal comes from |A_d|².

The batch sizes here were chosen for speed. Changing one changes what a seed draws, but not the law.
"""

from math import tan

import numpy as np

from parallel_tomo.ground.progress import Advance
from parallel_tomo.numerics.arrays import squared_norms
from parallel_tomo.numerics.sector import SectorWave
from parallel_tomo.numerics.spectrum import Spectrum
from parallel_tomo.numerics.waves import SlaterWave

BATCH_ENTRIES = 2**17
_SHORT_QUEUE, _MOST_EXTRA_TRIES = 16, 3
"""A short queue gets a few times the expected tries at once, since a round has a fixed cost."""
_SPARE_PROPOSALS, _FEWEST_PROPOSALS = 4, 8


def _draw_from_envelope(
    spectrum: Spectrum, count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Angles drawn from an upper bound on ‖F‖², and the bound at each.

    The bound is flat in each cell up to `near`. Beyond, it is tail/sin²(β/2), under which cot(β/2)
    is uniform, with the mass 2·tail·cot(near/2).
    """
    edges, heights, tail = spectrum.envelope
    cell_width, largest_cotangent = edges[1], 1 / tan(spectrum.near / 2)
    masses = np.cumsum([*(heights * cell_width), 2 * tail * largest_cotangent])
    cells = np.searchsorted(masses, rng.random(count) * masses[-1])
    within = 1 - rng.random(count)
    angles, bounds = (cells + within) * cell_width, heights.take(cells, mode="clip")
    far = cells == len(heights)
    cotangents = within[far] * largest_cotangent
    angles[far], bounds[far] = 2 * np.arctan2(1, cotangents), tail * (1 + cotangents**2)
    return np.copysign(angles, rng.random(count) - 0.5), bounds


class _Candidates:
    """A stream of independent angles from the envelope, each with its row F and an allowance.

    The allowance is ‖F‖² less a uniform fraction of the envelope. A candidate passes if the part of
    ‖F‖² that earlier rows explain is within it, so with a chance in proportion to the rest.
    """

    def __init__(
        self, wave: SlaterWave | SectorWave, refill: int, rng: np.random.Generator
    ) -> None:
        self.wave, self.refill, self.rng = wave, refill, rng
        self.stock, self.used = [np.empty(0)], 0

    def take(self, count: int) -> list[np.ndarray]:
        """The next angles, rows and allowances."""
        if self.used + count > len(self.stock[0]):
            spectrum = self.wave.spectrum
            angles, bounds = _draw_from_envelope(spectrum, max(count, self.refill), self.rng)
            bars = bounds * (self.wave.peak / spectrum.peak) ** 2 * self.rng.random(len(angles))
            rows = self.wave.rows(angles)
            self.stock, self.used = [angles, rows, squared_norms(rows) - bars], 0
        self.used += count
        return [part[self.used - count : self.used] for part in self.stock]


def draw_proposals(
    wave: SlaterWave | SectorWave, count: int, rng: np.random.Generator
) -> np.ndarray:
    """d angles: one for each sequence, from |det F_j(α_l)|², and any other at 0.

    A squared determinant is the product of each row's squared distance from the span of the rows
    before it. So each new point has the density ‖F(β)‖² outside that span.
    """
    size = wave.num_sequences
    candidates = _Candidates(wave, min(2 * count * size, BATCH_ENTRIES // size), rng)
    angles = np.zeros((count, wave.dim))
    # Orthonormal rows that span the earlier ones, conjugated.
    duals: np.ndarray = np.empty((count, size, size), dtype=wave.dtype)
    chosen = np.empty_like(duals[:, :1])
    for point in range(size):
        pending, earlier = np.arange(count), duals[:, :point]
        while len(pending):
            # On average (size − point)/size of a row is unexplained.
            extra = min(_MOST_EXTRA_TRIES, _SHORT_QUEUE // len(pending))
            tries = size * (1 + extra) // (size - point)
            trials, rows, allowances = candidates.take(len(pending) * tries)
            known = earlier if len(pending) == count else earlier[pending]
            explained = squared_norms(rows.reshape(-1, tries, size) @ known.mT)
            passed = explained.ravel() < allowances
            first = passed.reshape(-1, tries).argmax(axis=1) + np.arange(0, len(passed), tries)
            # Those that did not pass are overwritten in the next round.
            angles[pending, point], chosen[pending, 0] = trials[first], rows[first]
            pending = pending[~passed[first]]
        if point < size - 1:  # Gram–Schmidt
            fresh = chosen.conj() - (chosen @ earlier.mT).conj() @ earlier
            duals[:, point] = fresh[:, 0] / np.sqrt(squared_norms(fresh))
    return angles


def acceptance(wave: SlaterWave, angles: np.ndarray) -> np.ndarray:
    """|Σ A_k|² / (d Σ |A_k|²), which is about 1/d on average."""
    terms = wave.terms(angles)
    terms /= np.abs(terms).max(axis=1, keepdims=True)
    return np.abs(terms.sum(axis=1)) ** 2 / (wave.dim * squared_norms(terms))


class SlaterSampler:
    """`batch` is how many outcomes to ask `draw` for at once.

    At large d one outcome takes seconds, so `advance(0)` is called meanwhile as a sign of life.
    """

    def __init__(self, wave: SlaterWave, advance: Advance) -> None:
        self.wave, self.advance = wave, advance
        self.batch = max(1, 4 * BATCH_ENTRIES // wave.dim**3)

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Angles of shape (count, d), with α_d = 0."""
        wave, kept = self.wave, []
        most_proposals = max(_FEWEST_PROPOSALS, BATCH_ENTRIES // 2 // wave.dim**2)
        # Terms cost far more than proposals, so they are found only until enough have passed.
        at_once = max(1, BATCH_ENTRIES // wave.terms_entries)
        while count > 0:
            # Two thirds of the expected need, so that few are left over.
            size = min(count * wave.dim * 2 // 3 + _SPARE_PROPOSALS, most_proposals)
            proposals = draw_proposals(wave, size, rng)
            for start in range(0, size, at_once):
                part = proposals[start : start + at_once]
                kept.append(part[rng.random(len(part)) < acceptance(wave, part)][:count])
                count -= len(kept[-1])
                self.advance(0)
                if count == 0:
                    break
        return np.concatenate(kept)
