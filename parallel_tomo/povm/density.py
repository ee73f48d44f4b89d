"""Definition 12's density p(Û|U) = |Σ a_λ χ_λ(U†Û)|², with respect to the Haar measure."""

import numpy as np

from parallel_tomo.ground.notes import InputError
from parallel_tomo.probes.probe import Probe

_ENTRIES_AT_ONCE = 1 << 21


def outcome_density(probe: Probe, deviations: np.ndarray) -> np.ndarray:
    """p(Û|U) for a stack of deviations U†Û, of shape (..., d, d).

    At the identity it is (Σ a_λ d_λ)²:

    >>> from parallel_tomo.probes.fidelity import fidelity_probe
    >>> round(float(outcome_density(fidelity_probe(3, 1), np.eye(3))), 10)
    9.0
    """
    deviations = np.asarray(deviations, dtype=complex)
    if deviations.shape[-2:] != (probe.dim, probe.dim):
        raise InputError(
            f"the {probe} needs {probe.dim}×{probe.dim} matrices, not shape {deviations.shape}"
        )
    eigenvalues = np.linalg.eigvals(deviations).reshape(-1, probe.dim)
    sums = _character_sums(probe, eigenvalues / np.abs(eigenvalues))
    return (np.abs(sums) ** 2).reshape(deviations.shape[:-2])


def _character_sums(probe: Probe, eigenvalues: np.ndarray) -> np.ndarray:
    """Σ a_λ χ_λ by the flagged Jacobi–Trudi determinant, χ_λ = det h_{λ_i−i+j}(x_1…x_{d−j}).

    That is Weyl's formula with the Vandermonde divided out by divided differences, so equal
    eigenvalues need no care. Rows i and columns j count from 0, and h_k is the complete symmetric
    polynomial. Rows that are empty in every diagram add a factor of 1, and are left out.
    """
    listed = probe.amplitudes()
    rows, amplitudes = np.array(list(listed)), np.array(list(listed.values()))
    # Full columns are powers of the determinant. Taking out the shared ones changes a phase.
    rows -= rows[:, -1].min()
    height = max(int(np.count_nonzero(rows.max(axis=0))), 1)
    columns = np.arange(height)
    degrees = rows[:, :height, None] - columns[:, None] + columns
    length = int(degrees.max()) + 1
    degrees[degrees < 0] = length  # the table's padding, which is zero

    sums = np.zeros(len(eigenvalues), dtype=complex)
    points_at_once = max(_ENTRIES_AT_ONCE // (height * length + degrees.size), 1)
    diagrams_at_once = max(_ENTRIES_AT_ONCE // height**2, 1)
    for first in range(0, len(sums), points_at_once):
        points = slice(first, first + points_at_once)
        table = _complete_polynomials(eigenvalues[points], height, length)
        for start in range(0, len(rows), diagrams_at_once):
            some = slice(start, start + diagrams_at_once)
            sums[points] += np.linalg.det(table[:, columns, degrees[some]]) @ amplitudes[some]
    return sums


def _complete_polynomials(eigenvalues: np.ndarray, height: int, length: int) -> np.ndarray:
    """[point, j, k] holds h_k of the first d − j eigenvalues, and zero at k = `length`."""
    count, dim = eigenvalues.shape
    table = np.zeros((count, height, length + 1), dtype=complex)
    series = np.zeros((count, length), dtype=complex)
    series[:, 0] = 1
    for used, angles in enumerate(np.angle(eigenvalues).T, start=1):
        # One more eigenvalue x makes h_k into Σ_{i≤k} x^(k−i) h_i, which is x^k Σ x̄^i h_i.
        powers = np.exp(1j * angles[:, None] * np.arange(length))
        series = powers * np.cumsum(series * powers.conj(), axis=1)
        if dim - used < height:
            table[:, dim - used, :length] = series
    return table
