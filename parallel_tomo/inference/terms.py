"""The terms P in which a gate's error is written: exp(−i/2 Σ θ_P P).

On whole qubits they are the Pauli strings, in Qiskit's order. At any other d they are the Gell-Mann
matrices, in the usual order: for each level k, X(j,k) and Y(j,k) on it and each lower level j, and
then Z(k) ∝ diag(1, …, 1, −k, 0, …). Only `matrices` takes memory that grows as d⁴.
"""

from abc import ABC, abstractmethod
from itertools import product

import numpy as np

_PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_COMMUTATION_SIGNS = np.array([[1, 1, 1, 1], [1, 1, -1, -1], [1, -1, 1, -1], [1, -1, -1, 1]])


class Terms(ABC):
    """An orthogonal basis of the d² − 1 traceless Hermitian matrices."""

    dim: int
    labels: list[str]
    norm: int
    """Tr P², which is the same for each."""

    @abstractmethod
    def traces(self, matrices: np.ndarray) -> np.ndarray:
        """Tr PA for each term, on the last axis, of any (..., d, d) matrices A."""

    @abstractmethod
    def conjugated_traces(self, hermitian: np.ndarray) -> np.ndarray:
        """Tr PAPA for each term, of one Hermitian A."""

    def angles(self, generators: np.ndarray) -> np.ndarray:
        """The θ_P of Hermitian G = ½ Σ θ_P P, whose trace is ignored."""
        return 2 * self.traces(generators).real / self.norm

    def matrices(self) -> np.ndarray:
        """The terms themselves, of shape (d² − 1, d, d)."""
        units = np.eye(self.dim**2).reshape((self.dim,) * 4)
        return self.traces(units).T


def terms_of(dim: int) -> Terms:
    return _PauliStrings(dim) if dim.bit_count() == 1 else _GellMannMatrices(dim)


class _PauliStrings(Terms):
    def __init__(self, dim: int) -> None:
        self.dim, self.norm, self._qubits = dim, dim, dim.bit_length() - 1
        self.labels = ["".join(each) for each in product("IXYZ", repeat=self._qubits)][1:]

    def traces(self, matrices: np.ndarray) -> np.ndarray:
        return self._with_identity(matrices)[..., 1:]

    def conjugated_traces(self, hermitian: np.ndarray) -> np.ndarray:
        """PQP = ±Q, so it is Σ_Q ±(Tr QA)²/d."""
        squares = self._with_identity(hermitian).real ** 2
        return self._on_each_qubit(_COMMUTATION_SIGNS, squares)[0, 1:] / self.dim

    def _with_identity(self, matrices: np.ndarray) -> np.ndarray:
        bits = matrices.reshape(-1, *(2,) * (2 * self._qubits))
        column_then_row = np.arange(2 * self._qubits).reshape(2, -1)[::-1].T.ravel()
        paired = bits.transpose(0, *(1 + column_then_row))
        traces = self._on_each_qubit(_PAULIS.reshape(4, 4), paired)
        return traces.reshape(*matrices.shape[:-2], -1)

    def _on_each_qubit(self, factor: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        """A tensor power of a 4 × 4 matrix, applied to vectors of length d²."""
        for _ in range(self._qubits):
            vectors = vectors.reshape(-1, 4, self.dim**2 // 4).mT @ factor.T
        return vectors.reshape(-1, self.dim**2)


class _GellMannMatrices(Terms):
    def __init__(self, dim: int) -> None:
        self.dim, self.norm = dim, 2
        self._high, self._low = np.tril_indices(dim, -1)
        levels = np.arange(1, dim)
        diagonals = np.tri(dim - 1, dim) - levels[:, None] * np.eye(dim - 1, dim, 1)
        self._diagonals = diagonals * np.sqrt(2 / (levels * (levels + 1)))[:, None]
        # Level k's terms follow the k² − 1 of the levels below it.
        first = self._high**2 - 1 + 2 * self._low
        self._order = np.argsort(np.concatenate([first, first + 1, (levels + 1) ** 2 - 2]))
        pairs = [f"({low},{high})" for low, high in zip(self._low, self._high, strict=True)]
        names = [axis + pair for axis in "XY" for pair in pairs] + [f"Z({k})" for k in levels]
        self.labels = [names[place] for place in self._order]

    def traces(self, matrices: np.ndarray) -> np.ndarray:
        above, below = matrices[..., self._low, self._high], matrices[..., self._high, self._low]
        along = np.diagonal(matrices, axis1=-2, axis2=-1) @ self._diagonals.T
        return np.concatenate([above + below, 1j * (above - below), along], -1)[..., self._order]

    def conjugated_traces(self, hermitian: np.ndarray) -> np.ndarray:
        diagonal = np.diagonal(hermitian).real
        direct = 2 * diagonal[self._low] * diagonal[self._high]
        crossed = 2 * (hermitian[self._low, self._high] ** 2).real
        along = np.vecdot(self._diagonals @ np.abs(hermitian) ** 2, self._diagonals)
        return np.concatenate([direct + crossed, direct - crossed, along])[self._order]
