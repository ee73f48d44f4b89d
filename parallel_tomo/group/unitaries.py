"""Unitary matrices as channels: random ones, the nearest one, and distances between them."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from parallel_tomo.ground.notes import InputError

Seed: TypeAlias = (
    int
    | np.integer
    | Sequence[int]
    | NDArray[np.integer]
    | np.random.SeedSequence
    | np.random.BitGenerator
    | np.random.Generator
    | None
)
"""Anything that `numpy.random.default_rng` takes."""

_LARGE_ENTRY = 0.6
"""An entry counts as large at this fraction of the largest. It is a choice, clear of the ratios
1/2, 1/√2 and 1 that common gates have, so a small error does not change which entry comes first."""


def generator(seed: Seed) -> np.random.Generator:
    """`numpy.random.default_rng`, with a bad seed refused as bad input."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError) as error:
        raise InputError(f"seed {seed!r} cannot seed a random generator: {error}") from None


def dagger(matrices: np.ndarray) -> np.ndarray:
    return np.swapaxes(matrices, -1, -2).conj()


def haar_unitaries(dim: int, count: int, rng: np.random.Generator) -> np.ndarray:
    """`count` independent Haar-random unitaries, of shape (count, dim, dim).

    Each is the Q of a Gaussian matrix, in the QR factorisation whose R has a positive diagonal.
    """
    gaussian = rng.standard_normal((count, dim, dim, 2)).view(complex)[..., 0]
    basis, triangle = np.linalg.qr(gaussian)
    diagonal = np.diagonal(triangle, axis1=-2, axis2=-1)
    return basis * (diagonal / np.abs(diagonal))[:, None, :]


def nearest_unitary(matrices: np.ndarray) -> np.ndarray:
    """The polar factor, which is nearest in every unitarily invariant norm."""
    left, _, right = np.linalg.svd(matrices)
    return left @ right


def fix_phase(unitary: np.ndarray) -> np.ndarray:
    """The same channel, with the first large entry of the first column real and positive."""
    sizes = np.abs(unitary[:, 0])
    anchor = unitary[np.argmax(sizes >= _LARGE_ENTRY * sizes.max()), 0]
    return unitary * (abs(anchor) / anchor)


def angle_spread(angles: np.ndarray) -> np.ndarray:
    """σ, the length of the shortest arc that holds all the angles on the last axis."""
    # Measuring from one of the angles keeps a tiny spread accurate wherever it lies.
    turned = np.sort(np.angle(np.exp(1j * (angles - angles[..., :1]))), axis=-1)
    widest_gap = np.diff(turned, axis=-1).max(axis=-1)
    return np.minimum(turned[..., -1] - turned[..., 0], 2 * np.pi - widest_gap)


def distance_from_angles(angles: np.ndarray) -> np.ndarray:
    """2 sin(min(σ, π)/2): the diamond distance to the identity, from eigenangles (last axis)."""
    return 2 * np.sin(np.minimum(angle_spread(angles), np.pi) / 2)


def diamond_distances(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Definition 3's distance, in [0, 2], between unitary channels. Broadcasts over stacks."""
    return distance_from_angles(np.angle(np.linalg.eigvals(dagger(first) @ second)))


def entanglement_fidelities(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """|Tr U†V|² / d². Broadcasts over stacks."""
    return np.abs(np.sum(first.conj() * second, axis=(-2, -1)) / first.shape[-1]) ** 2
