"""Sums over all diagrams of a Slater probe whose remaining row may meet the others.

Take two such states, with sequences g and h, and let G(θ) = Σ_x g(x) h(x)ᵀ exp(iθx). Their overlap
is det G(0) plus an exchange term, in which the remaining row trades places with another:

    ∮ exp(−iφθ) det [[G(θ), ĝ(θ)], [ĥ(θ)ᵀ, 0]] dθ/2π.
"""

from collections.abc import Callable
from math import ceil, pi

import numpy as np

from parallel_tomo.numerics.sequences import Sequences, resolving_degree
from parallel_tomo.probes.slater import SlaterWave

_REACHES = (24, 96, 384, 1024)
"""How far Lθ/2 may go. The integrand falls like a Gaussian, then like a power that grows with d.
Only d = 3 comes to the end of these, and is left with an error below 1e-8."""


def _bordered(first: Sequences, second: Sequences, angles: np.ndarray) -> np.ndarray:
    """[[G, ĝ], [ĥᵀ, 0]] at each angle."""
    reach = np.abs(angles).max() * first.length / 2
    # A round degree lets neighbouring calls share one Gauss rule.
    degree = 64 * ceil((2 * first.size + resolving_degree(reach)) / 64)
    nodes, roots, left = first.sampled(degree)
    left, right = np.c_[left, roots], np.c_[second.sampled(degree)[2], roots]
    matrices = (left.T * np.exp(1j * angles[:, None, None] * nodes)) @ right
    matrices[:, -1, -1] = 0
    return matrices


def _exchange(wave: SlaterWave, phase: float, integrand: Callable[..., np.ndarray]) -> float:
    """∮ exp(−i·phase·θ) integrand(θ) dθ/2π, by a trapezoid rule too fine to alias."""
    length = wave.spectrum.length
    points = 2 * ceil(abs(phase) + min(wave.dim / 2, 4) * length) + 5
    total, start = 0.0, 0
    for reach in _REACHES:
        stop = min(points // 2 + 1, ceil(reach * points / (pi * length)))
        steps = np.arange(start, stop)
        angles = 2 * pi * steps / points
        parts = np.array_split(angles, 1 + len(angles) * wave.dim * (wave.dim + reach) // 2**20)
        values = np.concatenate([integrand(part) for part in parts if len(part)]) / points
        total += float(np.where(steps, 2, 1) @ (np.exp(-1j * phase * angles) * values).real)
        if stop > points // 2 or np.abs(values[len(values) // 2 :]).sum() < 1e-12:
            break
        start = stop
    return total


def squared_norm(wave: SlaterWave) -> float:
    rows = wave.spectrum.sequences
    return 1 + _exchange(wave, wave.phase, lambda at: np.linalg.det(_bordered(rows, rows, at)))


def _first_orders(
    plain: np.ndarray, left: np.ndarray, right: np.ndarray, both: np.ndarray
) -> np.ndarray:
    """(1 + ∂_t)(1 + ∂_s) det(plain + t·left + s·right + ts·both) at t = s = 0."""
    before, sizes, after = np.linalg.svd(plain)
    sizes = np.maximum(sizes, 1e-30 * sizes[:, :1] + 1e-100)
    left, right, both = (
        before.conj().mT @ part @ after.conj().mT / sizes[:, :, None]
        for part in (left, right, both)
    )
    pairs = np.einsum("aii,ajj->aij", left, right) - left * right.mT
    pairs *= 1 - np.eye(plain.shape[-1])  # exact zeros, which a tiny singular value would blur
    volume = np.linalg.det(before @ after) * sizes.prod(axis=1)
    return volume * (1 + np.einsum("aii->a", left + right + both) + pairs.sum(axis=(1, 2)))


def squared_trace(wave: SlaterWave) -> float:
    """The squared norm of A·Σ exp(iα), in which any one frequency has risen by one."""
    rows = wave.spectrum.sequences
    early, late = rows.shifted_pair()

    def parts(angles: np.ndarray) -> list[np.ndarray]:
        turn = np.exp(0.5j * angles)[:, None, None]
        plain = _bordered(rows, rows, angles)
        left, both = turn * _bordered(early, late, angles), turn**2 * plain
        left[:, :, -1], left[:, -1] = both[:, :, -1], 0
        both[:, :, -1] = both[:, -1] = 0
        return [plain, left, left.mT, both]

    direct = float(_first_orders(*(part[:, :-1, :-1] for part in parts(np.zeros(1))))[0].real)
    return direct + _exchange(wave, wave.phase + 1, lambda at: _first_orders(*parts(at)))


def sum_cumulants(rows: Sequences) -> tuple[np.ndarray, np.ndarray]:
    """Some rates t, and log E exp(t·s) for the sum s of the positions of the d−1 rows."""
    scaled = np.arange(2, 50, 2)
    nodes, _, values = rows.sampled(2 * rows.size + resolving_degree(scaled[-1] / 2))
    rates = scaled / rows.length
    # The heaviest nodes come first, which keeps the small pivots accurate.
    tilts = np.exp(rates[:, None, None] * nodes[::-1, None] / 2)
    pivots = np.diagonal(np.linalg.qr(tilts * values[::-1], mode="r"), axis1=1, axis2=2)
    return rates, 2 * np.log(np.abs(pivots)).sum(axis=1)
