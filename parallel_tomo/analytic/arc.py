"""The exact chance that all eigenangles lie within an arc, which is Pr(error ≤ 2 sin(arc/2)).

For an arc up to π, exactly one angle is the first. Pin it at 0; the others then range over the box
[0, arc]^(d−1), where Gauss–Legendre quadrature is exact to rounding. For a Slater probe, Andréief's
identity does all but two of those integrals, whatever d is.
"""

from collections.abc import Callable
from functools import partial
from math import asin, factorial

import numpy as np

from parallel_tomo.probes.alternant import (
    arc_nodes,
    arc_rule,
    arc_waves,
    fourier_coefficients,
    listed_frequencies,
)
from parallel_tomo.probes.probe import Probe
from parallel_tomo.probes.slater import SlaterProbe, SlaterWave, StaircaseWave
from parallel_tomo.reporting import InputError

BATCH_ENTRIES = 2**18
MAX_ENTRIES = 2**25
"""The most numbers in one array of a quadrature."""
MAX_PRODUCTS = 3 * 10**11
"""The most multiplications in one quadrature, about half a minute's worth."""


def arc_of(error: float) -> float:
    return 2 * asin(error / 2)


def _require_size(probe: Probe, entries: int, products: int = 0) -> None:
    if entries > MAX_ENTRIES or products > MAX_PRODUCTS:
        raise InputError(
            f"the quadrature for the {probe} is past its limit of {MAX_ENTRIES:,} numbers in an "
            f"array and {MAX_PRODUCTS:.0e} products. The Slepian probe is far cheaper to integrate."
        )


def _andreief(
    left: np.ndarray, right: np.ndarray, fixed: list[tuple[np.ndarray, np.ndarray]]
) -> np.ndarray:
    """The integral of one determinant times the conjugate of another, over their free rows.

    `left` and `right` are indexed [..., function, node]. The result is the determinant of their
    overlaps, with a border for each pair of rows that is held `fixed`.
    """
    count, size = left.shape[:2]
    matrices = np.zeros((count, size + len(fixed), size + len(fixed)), dtype=left.dtype)
    stacked = left if right.ndim == 3 else left.reshape(count * size, -1)
    matrices[:, :size, :size] = (stacked @ right.conj().mT).reshape(count, size, size)
    for edge, (column, row) in enumerate(fixed, start=size):
        matrices[:, :size, edge], matrices[:, edge, :size] = column, row.conj()
    return (-1) ** len(fixed) * np.linalg.det(matrices)


class _SlaterBox:
    """Integrals of A_k Ā_l over the box, with α_k and α_l at given places. Node 0 is the pin."""

    def __init__(self, wave: SlaterWave, arc: float, span: float) -> None:
        nodes, weights = arc_rule(arc, span)
        self.wave, self.nodes, self.roots = wave, np.r_[0, nodes], np.sqrt(np.r_[1, weights])
        self.at_once = max(1, BATCH_ENTRIES // (len(nodes) * wave.dim))

    def _rows(self, centres: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """√weight × F(node − centre) at the pin, and at the others as [centre, j, node]."""
        rows = self.wave.rows(self.nodes - centres[:, None]) * self.roots[:, None]
        return rows[:, 0], np.ascontiguousarray(rows[:, 1:].mT)

    def direct(self, centres: np.ndarray, weights: np.ndarray, floor: float) -> np.ndarray:
        """The terms k = l, with α_k at the pin and then at each centre.

        They die away from the middle of the arc, and are left at zero once below `floor`.
        """
        terms = np.zeros(len(centres))
        outwards = np.argsort(np.abs(np.linspace(-1, 1, len(centres))))
        for part in np.array_split(outwards, -(-len(centres) // max(self.at_once, 12))):
            pin, free = self._rows(centres[part])
            terms[part] = _andreief(free, free, [(pin, pin)]).real * weights[part]
            if terms[part].max() < floor:
                break
        _, free = self._rows(np.zeros(1))
        return np.r_[_andreief(free, free, []).real, terms]

    def exchange(self, kept: np.ndarray) -> float:
        """The terms k ≠ l, over all pairs of the nodes `kept`, which are in rising order."""
        if len(kept) == 0:
            return 0.0
        batches = np.array_split(self.nodes[kept], -(-len(kept) // self.at_once))
        pins, free = map(np.concatenate, zip(*map(self._rows, batches), strict=True))
        total = 0.0
        for index, node in enumerate(kept):
            # The two angles may share any node but the pin.
            for start in range(index + (node == 0), len(kept), self.at_once):
                part = slice(start, start + self.at_once)
                others = kept[part]
                theirs = free[part, :, node - 1] if node else pins[part]
                fixed = [(theirs, free[index][:, others - 1].T), (pins[part], pins[index])]
                overlaps = _andreief(free[part], free[index], fixed if node else fixed[:1])
                turns = np.exp(1j * self.wave.phase * (self.nodes[others] - self.nodes[node]))
                weights = np.where(others == node, 1, 2) * self.roots[node] * self.roots[others]
                total -= weights @ (turns * overlaps).real
        return total


def _slater_probability(probe: SlaterProbe, tolerance: float, arc: float) -> float:
    wave, dim = probe.wave, probe.dim
    # A staircase's exchange terms vanish over the whole circle. What the box leaves of them needs
    # all d−1 angles on one side of α_k, a chance of at most 2^(1−d) by Hadamard's inequality.
    if isinstance(wave, StaircaseWave) and 9 * dim * 2.0 ** (1 - dim) < tolerance:
        _require_size(probe, 12 * arc_nodes(arc, wave.width) * dim)
        box = _SlaterBox(wave, arc, wave.width)
        return float(box.direct(*arc_rule(arc, 2 * wave.sway), floor=0).sum())
    count = arc_nodes(arc, wave.span)
    _require_size(probe, count**2)
    if dim == 2:  # one integral, which Andréief's identity would make two
        nodes, weights = arc_rule(arc, wave.span)
        values = wave.peak * wave.terms(np.c_[nodes, 0 * nodes]).sum(axis=1)
        return float(weights @ np.abs(values) ** 2) / probe.wave_norm
    # By Cauchy–Schwarz, leaving nodes out costs at most 2d times the root of their direct terms.
    floor = (tolerance / (2 * dim)) ** 2 / count
    box = _SlaterBox(wave, arc, wave.span)
    direct = box.direct(box.nodes[1:], box.roots[1:] ** 2, floor)
    kept = np.flatnonzero(direct > floor)
    _require_size(probe, len(kept) * count * dim, len(kept) ** 2 * count * dim**2)
    return float(direct.sum() + box.exchange(kept)) / probe.wave_norm


def _listed_quadrature(probe: Probe) -> tuple[Callable[[float], float], float]:
    dim = probe.dim
    _require_size(probe, probe.num_diagrams * factorial(dim))
    frequencies, amplitudes = listed_frequencies(probe)
    span = int(frequencies.max()) + 1
    _require_size(probe, span ** max(dim - 2, 1))
    coefficients = fourier_coefficients(frequencies, amplitudes)

    def probability(arc: float) -> float:
        nodes, weights = arc_rule(arc, span)
        waves = arc_waves(nodes, weights, span) if dim > 2 else np.ones((span, 0))
        at_once = max(1, 8 * BATCH_ENTRIES // max(span, len(nodes)) ** max(dim - 2, 1))
        total = 0.0
        for part in np.array_split(np.arange(len(nodes)), -(-len(nodes) // at_once)):
            first = arc_waves(nodes[part], weights[part], span)
            values = (coefficients @ first.view(float)).view(complex)
            for _ in range(dim - 2):
                values = values.reshape(span, -1).T @ waves
            total += np.vdot(values, values).real
        return dim * float(total)

    return probability, span


def arc_quadrature(
    probe: Probe, tolerance: float = 1e-12
) -> tuple[Callable[[float], float], float]:
    """The chance as a function of the arc, within `tolerance`, and the span of A's frequencies."""
    if isinstance(probe, SlaterProbe):
        return partial(_slater_probability, probe, tolerance), probe.wave.span
    return _listed_quadrature(probe)
