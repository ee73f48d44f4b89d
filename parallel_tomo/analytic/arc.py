"""The exact chance that all eigenangles lie within an arc σ, which is Pr(error ≤ 2 sin(σ/2)).

For an arc up to π, exactly one of the d angles is the first. The density |A|²/d! is symmetric and
depends only on differences, so pin that angle at 0. The others then range over a box:

    P(σ) = d ∫_{[0, σ]^(d−1)} |A(α₁, …, α_{d−1}, 0)|² / d!  Π dα_l/2π.

A is a finite Fourier series, so Gauss–Legendre quadrature is exact to rounding. A listed probe is
evaluated on the whole grid. For a determinant, Andréief's identity does all but two integrals.
"""

from collections.abc import Callable
from functools import partial
from math import asin, factorial
from typing import NamedTuple, TypeVar

import numpy as np

from parallel_tomo.analytic.alternant import fourier_coefficients, listed_frequencies, wave_of
from parallel_tomo.analytic.andreief import FEWEST_CENTRES, SlaterBox
from parallel_tomo.analytic.sector_box import SectorBox, Terms
from parallel_tomo.ground.notes import InputError
from parallel_tomo.ground.progress import track
from parallel_tomo.numerics.arrays import batches
from parallel_tomo.numerics.quadrature import arc_node_count, arc_rule, weighted_harmonics
from parallel_tomo.numerics.sector import SectorWave
from parallel_tomo.numerics.waves import StaircaseWave
from parallel_tomo.probes.probe import Probe
from parallel_tomo.probes.slater import SlaterProbe

MAX_ENTRIES = 2**25
"""The most numbers in one array of a quadrature: half a gibibyte, if they are complex."""
MAX_PRODUCTS = 3 * 10**11
"""The most multiplications in one quadrature, about half a minute's worth."""
_BATCH_ENTRIES = 2**21
_EXCHANGE_MARGIN = 9
"""A staircase's exchange terms are left out when this × d × 2^(1−d) is within the tolerance. The
factor is a margin, not derived; a test compares the shortcut with the full sum."""

Answer = TypeVar("Answer")


def arc_of(error: float) -> float:
    """The spread σ of the eigenangles at which the diamond distance 2 sin(σ/2) is `error`."""
    return 2 * asin(error / 2)


def _fits(entries: int, products: int = 0) -> bool:
    return entries <= MAX_ENTRIES and products <= MAX_PRODUCTS


def _slater_probability(probe: SlaterProbe, arc: float, tolerance: float) -> float | None:
    """P(arc), or None past the limits."""
    wave, dim = probe.wave, probe.dim
    # A staircase's exchange terms vanish over the whole circle. What the box leaves of them needs
    # all d−1 angles on one side of α_k, a chance of at most 2^(1−d) by Hadamard's inequality.
    if isinstance(wave, StaircaseWave) and _EXCHANGE_MARGIN * dim * 2.0 ** (1 - dim) < tolerance:
        if not _fits(FEWEST_CENTRES * arc_node_count(arc, wave.width) * dim):
            return None
        box = SlaterBox(wave, arc, wave.width)
        return float(box.direct_terms(*arc_rule(arc, 2 * wave.stray), floor=0).sum())
    count = arc_node_count(arc, wave.span)
    if not _fits(count**2):
        return None
    if dim == 2:  # one integral, which Andréief's identity would make two
        nodes, weights = arc_rule(arc, wave.span)
        values = wave.peak * wave.terms(np.c_[nodes, 0 * nodes]).sum(axis=1)
        return float(weights @ np.abs(values) ** 2) / probe.wave_norm
    # By Cauchy–Schwarz, leaving nodes out costs at most 2d times the root of their direct terms.
    floor = (tolerance / (2 * dim)) ** 2 / count
    box = SlaterBox(wave, arc, wave.span)
    direct = box.direct_terms(box.nodes[1:], box.roots[1:] ** 2, floor)
    kept = np.flatnonzero(direct > floor)
    if not _fits(len(kept) * count * dim, len(kept) ** 2 * count * dim**2):
        return None
    return float(direct.sum() + box.exchange_sum(kept)) / probe.wave_norm


def _sector_probability(wave: SectorWave, arc: float, tolerance: float) -> float | None:
    """P(arc), or None past the limits."""
    if not _fits(arc_node_count(arc, wave.span) ** 2):
        return None
    box, runs, entries = SectorBox(wave, arc, tolerance), [], 0
    for run in box.terms():
        runs.append(run)
        if not _fits(entries := entries + run.free.size):
            return None
    order = np.argsort(-np.concatenate([run.sizes for run in runs]))
    terms = Terms(*(np.concatenate(field)[order] for field in zip(*runs, strict=True)))
    ends = box.partners(terms.sizes)
    pairs = int((ends - np.arange(len(ends))).sum())
    return box.pair_sum(terms, ends) if _fits(0, pairs * box.entries_per_term * wave.dim) else None


def _wave_probability(probe: Probe, arc: float, tolerance: float) -> float | None:
    """P(arc) for a probe that has a wave, or None past the limits."""
    if isinstance(probe, SlaterProbe):
        return _slater_probability(probe, arc, tolerance)
    wave = wave_of(probe)
    assert isinstance(wave, SectorWave)
    return _sector_probability(wave, arc, tolerance)


class _ListedBox:
    """A/√d! on the grid of the box, by one matrix product for each angle."""

    def __init__(self, frequencies: np.ndarray, amplitudes: np.ndarray) -> None:
        self.dim, self.span = frequencies.shape[1], int(frequencies.max()) + 1
        self.coefficients = fourier_coefficients(frequencies, amplitudes)

    def _entries_per_node(self, count: int) -> int:
        """The largest array for one value of α₁, on a grid of `count` nodes."""
        return int(max(self.span, count) ** max(self.dim - 2, 1))

    def is_affordable(self, arc: float) -> bool:
        count = arc_node_count(arc, self.span)
        entries = self._entries_per_node(count)
        table = count * (max(count, self.span) if self.dim > 2 else count)
        return _fits(max(entries, table), count**2 * entries)

    def probability(self, arc: float) -> float:
        dim, span = self.dim, self.span
        nodes, weights = arc_rule(arc, span)
        waves = weighted_harmonics(nodes, weights, span) if dim > 2 else np.ones((span, 0))
        at_once = max(1, _BATCH_ENTRIES // self._entries_per_node(len(nodes)))
        parts, total = batches(np.arange(len(nodes)), at_once), 0.0
        for part in track(parts, "Integrating over diagrams", len(parts)):
            first = weighted_harmonics(nodes[part], weights[part], span)
            values = (self.coefficients @ first.view(float)).view(complex)
            for _ in range(dim - 2):
                values = values.reshape(span, -1).T @ waves
            total += np.vdot(values, values).real
        return dim * float(total)


def _listed_box(probe: Probe) -> _ListedBox | None:
    """None if the Fourier coefficients are past the limits."""
    if not _fits(probe.num_diagrams * factorial(probe.dim)):
        return None
    frequencies, amplitudes = listed_frequencies(probe)
    span = int(frequencies.max()) + 1
    return _ListedBox(frequencies, amplitudes) if _fits(span ** max(probe.dim - 2, 1)) else None


def _or_refuse(probe: Probe, answer: Answer | None) -> Answer:
    if answer is None:
        raise InputError(
            f"the quadrature for the {probe} is past its limit of {MAX_ENTRIES:,} numbers in an "
            f"array and {MAX_PRODUCTS:.0e} products. `error_law` with `samples` draws it instead."
        )
    return answer


def _wave_or_refuse(probe: Probe, tolerance: float, arc: float) -> float:
    return _or_refuse(probe, _wave_probability(probe, arc, tolerance))


class ArcQuadrature(NamedTuple):
    probability: Callable[[float], float]
    """P as a function of the arc."""
    span: float
    """The range of A's frequencies, which bounds how fast P can oscillate."""


def arc_quadrature(probe: Probe, tolerance: float = 1e-12) -> ArcQuadrature:
    """P for any number of arcs, each within `tolerance`. Past the limits it refuses."""
    if wave := wave_of(probe):
        return ArcQuadrature(partial(_wave_or_refuse, probe, tolerance), wave.span)
    box = _or_refuse(probe, _listed_box(probe))
    return ArcQuadrature(box.probability, box.span)


def affordable_probability(probe: Probe, arc: float, tolerance: float) -> float | None:
    """P(arc) within `tolerance`, or None if that is past the limits."""
    if wave_of(probe):
        return _wave_probability(probe, arc, tolerance)
    box = _listed_box(probe) if probe.is_listable else None
    return box.probability(arc) if box and box.is_affordable(arc) else None
