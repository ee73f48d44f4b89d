"""Small turns of a unitary, in d² − 1 real angles."""

from functools import cache

import numpy as np

from parallel_tomo.group.unitaries import dagger


@cache
def _generators(dim: int) -> np.ndarray:
    """An orthonormal basis of the traceless Hermitian matrices, flattened."""
    traceless = np.linalg.svd(np.eye(dim).reshape(1, -1))[2][1:].reshape(-1, dim, dim)
    half = traceless * (1 + 1j) / 2
    return (half + dagger(half)).reshape(len(traceless), -1)


def turned(unitaries: np.ndarray, angles: np.ndarray) -> np.ndarray:
    """U·exp(iH) to second order in H, by Cayley's map. Opposite angles undo each other."""
    dim = unitaries.shape[-1]
    half = 0.5j * (angles @ _generators(dim)).reshape(*angles.shape[:-1], dim, dim)
    return unitaries @ np.linalg.solve(np.eye(dim) - half, np.eye(dim) + half)


def angles_between(origin: np.ndarray, unitaries: np.ndarray) -> np.ndarray:
    """The angles that turn `origin` into each unitary, to first order and up to a phase."""
    dim = origin.shape[-1]
    turns = dagger(origin) @ unitaries
    phases = np.exp(-1j * np.angle(np.trace(turns, axis1=-2, axis2=-1)))
    return (phases[..., None] * turns.reshape(*phases.shape, -1) @ _generators(dim).conj().T).imag
