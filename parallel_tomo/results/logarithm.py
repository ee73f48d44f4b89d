"""The logarithm of a gate's error, E = exp(−iG) up to a phase, and how it carries a covariance.

A small turn K after the estimate, E → exp(−iK)·E, changes G by δG. In G's eigenbasis, with the
gaps Δ_ab = g_a − g_b between its eigenvalues,

    δG_ab = K_ab · exp(iΔ_ab/2) / sinc(Δ_ab/2).
"""

import numpy as np

from parallel_tomo.group.unitaries import dagger
from parallel_tomo.inference.terms import Terms

_NEGLIGIBLE_EIGENVALUE = 1e-12  # of the largest


class Logarithm:
    """Of the d generators that the phase leaves open, the one with the least Σ θ_P²."""

    def __init__(self, error: np.ndarray, terms: Terms) -> None:
        phases = np.sort(np.angle(np.linalg.eigvals(error)))
        branches = phases + 2 * np.pi * np.tri(len(error), k=-1)
        centre = branches[np.argmin(branches.var(axis=1))].mean()
        # Cayley's transform is Hermitian, so its eigenvectors are orthogonal even where
        # eigenvalues coincide. No phase of the least branch is within π/d of its pole.
        centred, one = error * np.exp(-1j * centre), np.eye(len(error))
        tangents, self._basis = np.linalg.eigh(1j * np.linalg.solve(centred + one, centred - one))
        self._values, self._terms = 2 * np.arctan(tangents), terms
        self._gaps = self._values[:, None] - self._values

    def angles(self) -> np.ndarray:
        return self._terms.angles(self._with_eigenvalues(self._values))

    def jacobian(self) -> np.ndarray:
        """∂θ_P/∂ε_Q, where K = ½ Σ ε_Q Q."""
        turns = dagger(self._basis) @ self._terms.matrices() @ self._basis / 2
        changes = turns * np.exp(0.5j * self._gaps) / np.sinc(self._gaps / (2 * np.pi))
        return self._terms.angles(self._basis @ changes @ dagger(self._basis)).T

    def variance_gains(self) -> np.ndarray:
        """The diagonal of JJᵀ for J = `jacobian()`, without its d⁴ entries.

        It is Σ_ab W_ab |P_ab|²/Tr P², with W = 1/sinc²(Δ/2). That smooth kernel has few
        eigenvectors u that matter, and each adds a multiple of Tr PAPA, with A = diag(u).
        """
        weights, vectors = np.linalg.eigh(np.sinc(self._gaps / (2 * np.pi)) ** -2)
        matters = np.abs(weights) > _NEGLIGIBLE_EIGENVALUE * weights.max()
        traces = [
            self._terms.conjugated_traces(self._with_eigenvalues(vector))
            for vector in vectors.T[matters]
        ]
        return weights[matters] @ np.array(traces) / self._terms.norm

    def _with_eigenvalues(self, values: np.ndarray) -> np.ndarray:
        return (self._basis * values) @ dagger(self._basis)
