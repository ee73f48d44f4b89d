"""The integral of a sector's |A|² over the box of `analytic.arc`, in two dimensions for any d.

A is a sum of turned determinants D(α + θ), as in `numerics.sector`. With the first angle pinned at
0, θ is where that angle falls in D. Andréief's identity gives the overlap H(θ, θ′) of two of them
over the box, and

    P = (1/w) ∮∮ exp(−iκ(θ − θ′)) H(θ, θ′) dθ dθ′/(2π)².

By Cauchy–Schwarz a pair adds at most the product of the two *sizes* √H(θ, θ), so the sizes say
which terms can be left out.
"""

from collections.abc import Iterator
from math import pi
from typing import NamedTuple

import numpy as np

from parallel_tomo.analytic.andreief import FEWEST_CENTRES, andreief
from parallel_tomo.ground.progress import track
from parallel_tomo.numerics.quadrature import arc_rule
from parallel_tomo.numerics.sector import SectorWave

_BATCH_ENTRIES = 2**20
_TAIL_MARGIN = 8
"""The sizes fall at least as θ⁻³, so what lies beyond a run is less than the run. It counts twice,
on each of two sides, and has half of the tolerance."""


class Terms(NamedTuple):
    """Some values of θ, each with its determinant's rows at the pin and at the box's nodes."""

    angles: np.ndarray
    pins: np.ndarray
    free: np.ndarray
    sizes: np.ndarray


class SectorBox:
    """P(arc) within `tolerance`, in two stages, so that the cost of each can be seen first."""

    def __init__(self, wave: SectorWave, arc: float, tolerance: float) -> None:
        nodes, weights = arc_rule(arc, wave.span)
        self.wave, self.arc, self.tolerance = wave, arc, tolerance
        self.nodes, self.roots = np.r_[0, nodes], np.sqrt(np.r_[1, weights])
        self.entries_per_term = len(self.nodes) * wave.dim
        self._at_once = max(1, _BATCH_ENTRIES // self.entries_per_term)

    def _terms(self, steps: np.ndarray) -> Terms:
        wave = self.wave
        angles = steps * (2 * pi / wave.turns)
        rows = wave.rows(angles[:, None] + self.nodes) * self.roots[:, None]
        pins = rows[:, 0] / (wave.turns * wave.weight**0.5)
        free = np.ascontiguousarray(rows[:, 1:].mT)
        return Terms(angles, pins, free, np.sqrt(np.abs(andreief(free, free, [(pins, pins)]))))

    def terms(self) -> Iterator[Terms]:
        """Runs of θ, outwards from the likeliest on either side, until they are negligible."""
        turns = self.wave.turns
        likeliest = round(-min(self.arc / 2, self.wave.reach) * turns / (2 * pi))
        for first, direction, most in ((0, 1, turns // 2), (-1, -1, turns - turns // 2)):
            done = 0
            while done < most:
                end, total = min(done + max(FEWEST_CENTRES, done // 2), most), 0.0
                for start in range(done, end, self._at_once):
                    steps = np.arange(start, min(start + self._at_once, end))
                    found = self._terms(likeliest + first + direction * steps)
                    total += found.sizes.sum()
                    yield found
                done = most if total < self.tolerance / _TAIL_MARGIN else end

    def partners(self, sizes: np.ndarray) -> np.ndarray:
        """For sizes that fall, where each term's row of pairs may end.

        Row i leaves out at most 1/(4(i+1)(i+2)) of the tolerance, and counts twice: half in all.
        """
        rank = np.arange(len(sizes))
        tails = np.cumsum(sizes[::-1])
        allowed = self.tolerance / (4 * (rank + 1.0) * (rank + 2))
        dropped = np.searchsorted(tails, allowed / np.maximum(sizes, 1e-300))
        return np.maximum(len(sizes) - dropped, rank)

    def pair_sum(self, terms: Terms, ends: np.ndarray) -> float:
        """H is real and symmetric, so each pair is taken once and doubled."""
        angles, pins, free, _ = terms
        pairs = [
            (row, slice(start, min(start + self._at_once, end)))
            for row, end in enumerate(ends)
            for start in range(row, end, self._at_once)
        ]
        total = 0.0
        for row, part in track(pairs, "Integrating over turns", len(pairs)):
            overlaps = andreief(free[part], free[row], [(pins[part], pins[row])])
            apart = angles[part] - angles[row]
            total += (np.where(apart, 2, 1) * np.cos(self.wave.offset * apart)) @ overlaps
        return float(total)
