"""Small turns of a unitary, in d² − 1 real angles."""

from functools import cache

import numpy as np

from parallel_tomo.group.unitaries import dagger
from parallel_tomo.inference.terms import terms_of


@cache
def _generators(dim: int) -> np.ndarray:
    """An orthonormal basis of the traceless Hermitian matrices, flattened.

    A ↦ (A + Aᵀ)/2 + i(A − Aᵀ)/2 takes real matrices to Hermitian ones, and keeps norm and trace.
    """
    traceless = np.linalg.svd(np.eye(dim).reshape(1, -1))[2][1:].reshape(-1, dim, dim)
    half = traceless * (1 + 1j) / 2
    return (half + dagger(half)).reshape(len(traceless), -1)


def turned(unitaries: np.ndarray, angles: np.ndarray) -> np.ndarray:
    """U·(1 − iH/2)⁻¹(1 + iH/2), where H has the components `angles`. Broadcasts over stacks.

    This is Cayley's map: U·exp(iH) to second order, and opposite angles undo each other exactly.
    """
    dim = unitaries.shape[-1]
    half = 0.5j * (angles @ _generators(dim)).reshape(*angles.shape[:-1], dim, dim)
    if dim == 2:  # half² is −|angles|²/8 times the identity, so the inverse is explicit
        square = np.vecdot(angles, angles)[..., None, None] / 8
        return unitaries @ ((2 * half + (1 - square) * np.eye(2)) / (1 + square))
    return unitaries @ np.linalg.solve(np.eye(dim) - half, np.eye(dim) + half)


def term_jacobian(unitary: np.ndarray) -> np.ndarray:
    """From the angles of `turned` to the ε_P of exp(−i/2 Σ ε_P P)·U = U·exp(iH)."""
    dim = len(unitary)
    generators = _generators(dim).reshape(-1, dim, dim)
    return -terms_of(dim).angles(unitary @ generators @ dagger(unitary)).T


def angles_between(origin: np.ndarray, unitaries: np.ndarray) -> np.ndarray:
    """The angles that turn `origin` into each unitary, to first order and up to a phase.

    With the phase of its trace removed, origin†U = 1 + iH, so they are its imaginary components.
    """
    dim = origin.shape[-1]
    turns = dagger(origin) @ unitaries
    phases = np.exp(-1j * np.angle(np.trace(turns, axis1=-2, axis2=-1)))
    return (phases[..., None] * turns.reshape(*phases.shape, -1) @ _generators(dim).conj().T).imag
