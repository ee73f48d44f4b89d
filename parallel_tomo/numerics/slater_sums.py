"""Sums over all diagrams of a Slater wave whose remaining row may meet the others.

Take two such waves, with sequences g and h, and let G(θ) = Σ_x g(x) h(x)ᵀ exp(iθx). In their
overlap the two remaining rows pair either with each other, or each with one of the other's d−1.
By the Cauchy–Binet formula the first kind sums to det G(0). In the second, an integral over θ holds
the sum of all frequencies fixed, and the two unpaired sequences make a border:

    overlap = det G(0) + ∮ exp(−iφθ) det [[G(θ), ĝ(θ)], [ĥ(θ)ᵀ, 0]] dθ/2π,

with ĝ and ĥ their Fourier series. No sum here grows with the length L of the sequences.
"""

from collections.abc import Callable
from itertools import combinations
from math import ceil, pi

import numpy as np

from parallel_tomo.ground.progress import track
from parallel_tomo.numerics.arrays import batches
from parallel_tomo.numerics.sequences import Sequences, resolving_degree
from parallel_tomo.numerics.waves import SlaterWave

_PHASE_LIMITS = (24, 96, 384, 1024)
"""The integral is extended to these values of Lθ/2 in turn, until the last part is negligible.
The integrand falls like a Gaussian, then like a power that grows with d. Only d = 3 comes to the
end, and is left with an error below 10⁻⁸."""
_NEGLIGIBLE_TAIL = 1e-12
_INTEGRAND_RANGE = 4
"""The integrand's frequencies are sums of d positions. This many lengths L is `SLEPIAN_STRAY`, and
L/2 for the position in the border, rounded up."""
_DEGREE_STEP = 64
"""Degrees are rounded up to a multiple of this, so that neighbouring calls share a Gauss rule."""
_BATCH_ENTRIES = 2**20
_RELATIVE_FLOOR, _ABSOLUTE_FLOOR = 1e-30, 1e-100
"""Singular values are raised to these, far below rounding, so that they can be divided by."""
_SCALED_RATES = np.arange(2, 50, 2)
"""The values of tL at which Chernoff's bound is tried. Any rate gives a valid bound. For a Gaussian
of deviation L/4, the best one for a weight of 10⁻¹⁰ is 27."""


def _bordered_overlaps(first: Sequences, second: Sequences, angles: np.ndarray) -> np.ndarray:
    """[[G, ĝ], [ĥᵀ, 0]] at each angle. The border is the overlap with the constant sequence 1."""
    phase = np.abs(angles).max() * first.length / 2
    degree = _DEGREE_STEP * ceil((2 * first.size + resolving_degree(phase)) / _DEGREE_STEP)
    nodes, roots, left = first.sampled(degree)
    left, right = np.c_[left, roots], np.c_[second.sampled(degree)[2], roots]
    matrices = (left.T * np.exp(1j * angles[:, None, None] * nodes)) @ right
    matrices[:, -1, -1] = 0
    return matrices


def overlaps(first: Sequences, second: Sequences, angles: np.ndarray) -> np.ndarray:
    """G at each angle."""
    return _bordered_overlaps(first, second, angles)[:, :-1, :-1]


def sum_range(dim: int, length: int) -> float:
    """How far from 0 a sum of d positions can lie, or lies with any weight."""
    return min(dim / 2, _INTEGRAND_RANGE) * length


def fourier_coefficient(
    dim: int, length: int, phase: float, integrand: Callable[[np.ndarray], np.ndarray]
) -> float:
    """∮ exp(−i·phase·θ) integrand(θ) dθ/2π, by a trapezoid rule too fine to alias.

    Its frequencies are sums of d positions in sequences of this length. At −θ it is the conjugate,
    so each θ > 0 counts twice.
    """
    highest_frequency = ceil(abs(phase) + sum_range(dim, length)) + 2
    points = 2 * highest_frequency + 1
    total, start = 0.0, 0
    for limit in _PHASE_LIMITS:
        stop = min(highest_frequency + 1, ceil(limit * points / (pi * length)))
        steps = np.arange(start, stop)
        angles = 2 * pi * steps / points
        parts = np.array_split(angles, 1 + len(angles) * dim * (dim + limit) // _BATCH_ENTRIES)
        values = np.concatenate([integrand(part) for part in parts if len(part)]) / points
        total += float(np.where(steps, 2, 1) @ (np.exp(-1j * phase * angles) * values).real)
        if stop > highest_frequency or np.abs(values[len(values) // 2 :]).sum() < _NEGLIGIBLE_TAIL:
            break
        start = stop
    return total


def squared_norm(wave: SlaterWave) -> float:
    """The mean of |A|²/d!: the overlap with g = h, where G(0) is the identity."""
    rows = wave.spectrum.sequences
    return 1 + fourier_coefficient(
        wave.dim,
        rows.length,
        wave.phase,
        lambda angles: np.linalg.det(_bordered_overlaps(rows, rows, angles)),
    )


def determinant_orders(
    plain: np.ndarray, left: np.ndarray, right: np.ndarray, both: np.ndarray
) -> np.ndarray:
    """1, ∂_t + ∂_s and ∂_t ∂_s of det(plain + t·left + s·right + ts·both) at t = s = 0.

    With L, R and B those matrices divided by `plain`, Jacobi's formula makes these det(plain) times

        1,    Tr(L + R),    Tr B + Σ_{i≠j} (L_ii R_jj − L_ij R_ji).

    `plain` may be singular. In the basis of its singular vectors no term divides twice by one
    singular value, so the determinant cancels each division.
    """
    before, singular, after = np.linalg.svd(plain)
    singular = np.maximum(singular, _RELATIVE_FLOOR * singular[:, :1] + _ABSOLUTE_FLOOR)
    left, right, both = (
        before.conj().mT @ part @ after.conj().mT / singular[:, :, None]
        for part in (left, right, both)
    )
    pairs = np.einsum("aii,ajj->aij", left, right) - left * right.mT
    pairs *= 1 - np.eye(plain.shape[-1])
    determinant = np.linalg.det(before @ after) * singular.prod(axis=1)
    first = np.einsum("aii->a", left + right)
    second = np.einsum("aii->a", both) + pairs.sum(axis=(1, 2))
    return determinant * np.array([np.ones(len(plain)), first, second])


def squared_trace(wave: SlaterWave) -> float:
    """The mean of |A · Σ exp(iα_l)|²/d!, which is the norm times the mean of |Tr U†Û|².

    The factor raises any one frequency by one, and their sum with it, so φ becomes φ + 1. Either
    the remaining row rises, or one sequence f(x) becomes f(x−1). Together that is 1 + ∂_t of the
    wave with the sequences g = f(x) + t f(x−1), and likewise h = f(x) + s f(x−1).
    """
    rows = wave.spectrum.sequences
    early, late = rows.shifted_pair()

    def expansion(angles: np.ndarray) -> list[np.ndarray]:
        """The bordered matrix's coefficients of 1, t, s and ts."""
        half_step = np.exp(0.5j * angles)[:, None, None]
        plain = _bordered_overlaps(rows, rows, angles)
        left, both = half_step * _bordered_overlaps(early, late, angles), half_step**2 * plain
        # The border ĝ depends on t alone, and ĥ on s alone.
        left[:, :, -1], left[:, -1] = both[:, :, -1], 0
        both[:, :, -1] = both[:, -1] = 0
        return [plain, left, left.mT, both]

    unbordered = (part[:, :-1, :-1] for part in expansion(np.zeros(1)))
    direct = float(determinant_orders(*unbordered).sum().real)
    return direct + fourier_coefficient(
        wave.dim,
        rows.length,
        wave.phase + 1,
        lambda angles: determinant_orders(*expansion(angles)).sum(axis=0),
    )


def sum_cumulants(rows: Sequences) -> tuple[np.ndarray, np.ndarray]:
    """Some rates t, and C(t) = log E exp(t·s) for the sum s of the positions of the d−1 rows.

    By the Cauchy–Binet formula E exp(t·s) = det[Σ_x f_i(x) f_j(x) exp(tx)], which is the squared
    product of the pivots of f(x) exp(tx/2). Chernoff's bound is Pr(s ≥ x) ≤ exp(C(t) − tx).
    """
    nodes, _, values = rows.sampled(2 * rows.size + resolving_degree(_SCALED_RATES[-1] / 2))
    rates = _SCALED_RATES / rows.length
    # The heaviest nodes come first, which keeps the small pivots accurate.
    tilts = np.exp(rates[:, None, None] * nodes[::-1, None] / 2)
    pivots = np.diagonal(np.linalg.qr(tilts * values[::-1], mode="r"), axis1=1, axis2=2)
    return rates, 2 * np.log(np.abs(pivots)).sum(axis=1)


def list_terms(rows: Sequences, total: int) -> tuple[np.ndarray, np.ndarray]:
    """The wave term by term: rows of d frequencies that sum to `total`, and their amplitudes.

    Here frequencies count from 0, and rise along each row. A choice of d−1 of them has the
    amplitude det[f_j(m_l)], and the remaining one is sorted in with the permutation's sign. Choices
    that leave it negative, or equal to another, are left out. Several may give the same row.
    """
    values = rows.values()
    chosen = np.array(list(combinations(range(rows.length), values.shape[1])))
    remaining = total - chosen.sum(axis=1, keepdims=True)
    is_diagram = (remaining[:, 0] >= 0) & (chosen != remaining).all(axis=1)
    chosen, remaining = chosen[is_diagram], remaining[is_diagram]
    parts = batches(chosen, max(1, _BATCH_ENTRIES // values.shape[1] ** 2))
    terms = [np.linalg.det(values[part]) for part in track(parts, "Listing diagrams", len(parts))]
    signs = (-1.0) ** (chosen > remaining).sum(axis=1)
    return np.sort(np.c_[chosen, remaining]), np.concatenate(terms) * signs
