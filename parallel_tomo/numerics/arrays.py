"""Small operations on arrays that several folders need."""

from itertools import combinations, permutations
from math import ceil

import numpy as np


def squared_norms(vectors: np.ndarray) -> np.ndarray:
    """Σ |v|² along the last axis, which must be contiguous if the entries are complex."""
    real = vectors.view(float)
    return np.einsum("...i,...i->...", real, real)


def draw_indices(weights: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Draw a position along the last axis, with probability proportional to its weight."""
    running = np.cumsum(weights, axis=-1)
    thresholds = rng.random((*weights.shape[:-1], 1)) * running[..., -1:]
    return np.argmax(running > thresholds, axis=-1)


def signed_permutations(size: int) -> tuple[np.ndarray, np.ndarray]:
    """All permutations of `size` things, one in each row, and their signs."""
    orders = np.array(list(permutations(range(size))))
    inversions = sum(orders[:, i] > orders[:, j] for i, j in combinations(range(size), 2))
    return orders, np.power(-1.0, inversions)


def batches(items: np.ndarray, most: int) -> list[np.ndarray]:
    """The fewest nearly equal runs of at most `most` items."""
    return np.array_split(items, ceil(len(items) / most))
