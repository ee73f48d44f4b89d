"""A channel's matrix has the shape of a gate's, and may even be unitary, so it is recognised.

Each form is turned into the Choi matrix C = Σ vec(K) vec(K)† of the Kraus operators K, with
columns stacked as in Qiskit and QuTiP. It is a channel's if C ≥ 0 and Σ K†K = 1.
"""

import math
from collections.abc import Iterator
from functools import reduce
from itertools import product

import numpy as np

_TOLERANCE = 0.02
_PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_GELL_MANN_ORDERS = ([0, 1, 2, 3, 4, 5, 6, 7, 8], [0, 1, 4, 6, 2, 5, 7, 3, 8])
"""Gell-Mann's own, and the one that groups them as symmetric, antisymmetric and diagonal."""


def describe_channel(matrix: np.ndarray) -> str | None:
    """Which channel this matrix is, if it is one near a gate, and how to give that gate."""
    dim = math.isqrt(len(matrix))
    if dim**2 != len(matrix):
        return None
    for form, conversion, choi in _choi_matrices(matrix, dim):
        kraus_sum = np.einsum("kili->kl", choi.reshape((dim,) * 4))
        if (
            max(np.abs(choi - choi.conj().T).max(), np.abs(kraus_sum - np.eye(dim)).max())
            > _TOLERANCE
        ):
            continue
        weights, vectors = np.linalg.eigh(choi)
        if weights[0] < -_TOLERANCE * dim or weights[-1] <= dim / 2:
            continue
        gate = (
            _qubit_gate_name(vectors[:, -1].reshape(2, 2).T)
            if dim == 2
            else f"max(Kraus({conversion}).data, key=numpy.linalg.norm), with qiskit.quantum_info"
        )
        return f"the {form} of a channel of dimension {dim}, whose gate is {gate}"
    return None


def _choi_matrices(matrix: np.ndarray, dim: int) -> Iterator[tuple[str, str, np.ndarray]]:
    """Each form's name, the matrix M as Qiskit's class for it, and the Choi matrix it implies."""

    def reshuffled(superoperator: np.ndarray) -> np.ndarray:
        return superoperator.reshape((dim,) * 4).transpose(3, 1, 2, 0).reshape(dim**2, dim**2)

    # Tools give the Choi and chi matrices the trace 1, d or d².
    trace = matrix.trace().real
    scale = dim / trace if trace > _TOLERANCE else 0.0
    yield "superoperator", "SuperOp(M)", reshuffled(matrix)
    yield "Choi matrix", f"Choi({scale:.4g} * M)", scale * matrix
    if dim.bit_count() == 1:
        strings = product(_PAULIS, repeat=dim.bit_length() - 1)
        basis = np.array([reduce(np.kron, each).T.ravel() for each in strings]).T / math.sqrt(dim)
        in_columns = basis @ matrix @ basis.conj().T
        yield "Pauli transfer matrix", "PTM(M)", reshuffled(in_columns)
        yield "chi matrix", f"Chi({scale:.4g} * M)", scale * in_columns
    for order in _GELL_MANN_ORDERS if dim == 3 else ():
        basis = _gell_mann_basis()[:, order]
        yield (
            f"transfer matrix (B's columns are the Gell-Mann matrices {order}, stacked, of norm 1)",
            "SuperOp(B @ M @ B.conj().T)",
            reshuffled(basis @ matrix @ basis.conj().T),
        )


def _gell_mann_basis() -> np.ndarray:
    """λ₀ = 1, and λ₁ to λ₈: X and Y on each pair of levels, and two diagonal matrices."""
    matrices = np.zeros((9, 3, 3), dtype=complex)
    matrices[[0, 3, 8]] = np.eye(3), np.diag([1, -1, 0]), np.diag([1, 1, -2])
    for first, levels in ((1, (0, 1)), (4, (0, 2)), (6, (1, 2))):
        matrices[np.ix_((first, first + 1), levels, levels)] = _PAULIS[1:3]
    columns = matrices.mT.reshape(9, 9).T
    return columns / np.linalg.norm(columns, axis=0)


def _qubit_gate_name(kraus: np.ndarray) -> str:
    """With determinant 1, the first column is cos(θ/2) e^{−i(φ+λ)/2}, sin(θ/2) e^{i(φ−λ)/2}."""
    top, bottom = kraus[:, 0] / np.sqrt(np.linalg.det(kraus))
    theta = 2 * math.atan2(abs(bottom), abs(top))
    phi, lam = np.angle(bottom) - np.angle(top), -np.angle(bottom) - np.angle(top)
    angles = (round(math.remainder(angle, math.tau), 5) + 0.0 for angle in (theta, phi, lam))
    return f"u({','.join(f'{angle:g}' for angle in angles)})"
