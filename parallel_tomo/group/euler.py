"""Euler angles for U(d), up to a global phase.

g = S_d S_{d−1} ⋯ S_1, where S_k = Φ_1 R_2 Φ_2 ⋯ R_k Φ_k carries level k to any point of the
sphere in Cᵏ. Φ_k is a phase on the first k levels, and R_k rotates level k−1 towards level k.
Under the Haar measure the d²−1 angles are independent: phases are uniform, and sin²β of an R_k
has the density (k−1) t^{k−2}.
"""

from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np


class Axis(NamedTuple):
    """One factor: the phase Φ_level or the rotation R_level."""

    kind: Literal["phase", "rotation"]
    level: int


def sphere_axes(level: int) -> list[Axis]:
    """The factors of S_level, from the left."""
    axes = [Axis("phase", 1)]
    for k in range(2, level + 1):
        axes += [Axis("rotation", k), Axis("phase", k)]
    return axes


def euler_axes(dim: int) -> list[Axis]:
    """The factors of g, from the left. The global phase Φ_d is left out."""
    axes = (axis for level in range(dim, 0, -1) for axis in sphere_axes(level))
    return [axis for axis in axes if axis != ("phase", dim)]


def compose(dim: int, axes: Iterable[Axis], angles: np.ndarray) -> np.ndarray:
    """The products of the factors, for `angles` of shape (count, number of axes)."""
    product = np.tile(np.eye(dim, dtype=complex), (len(angles), 1, 1))
    for (kind, level), angle in zip(axes, angles.T, strict=True):
        if kind == "phase":
            product[:, :, :level] *= np.exp(1j * angle)[:, None, None]
        else:
            cos, sin = np.cos(angle)[:, None], np.sin(angle)[:, None]
            first, second = product[:, :, level - 2].copy(), product[:, :, level - 1]
            product[:, :, level - 2] = cos * first + sin * second
            product[:, :, level - 1] = cos * second - sin * first
    return product


def rotation_nodes(level: int, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss–Jacobi angles and weights for an R_level, exact to degree 2·count − 1 in cos²β.

    In x = cos 2β the Haar density is (1 − x)^(level−2), which is Jacobi's weight.
    The angles come from the two ends in turn. For level 2 that pairs each β with π/2 − β.
    """
    from scipy.special import roots_jacobi

    cosines, weights = roots_jacobi(count, level - 2, 0)
    order = [place // 2 if place % 2 else count - 1 - place // 2 for place in range(count)]
    return np.arccos(cosines[order]) / 2, weights[order] / weights.sum()
