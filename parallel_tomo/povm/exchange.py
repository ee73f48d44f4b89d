"""One step of the Fourier transform over U(d), on arrays.

For the rotation R_k of `group.euler`, a row λ of length k is exchanged for a Gauss–Jacobi node β
and a row ν of length k−2, given the rows μ and μ′ of length k−1 on either side:

    |λ⟩ → Σ_{β,ν} √(w_β d_λ d_ν / d_μ d_μ′) R^λ_{μμ′ν}(β) |β⟩|ν⟩.

By Schur's orthogonality this is an isometry on the λ of each size.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from parallel_tomo.group.diagrams import Diagram, branchings, count_branchings, irrep_dim
from parallel_tomo.group.euler import Axis, rotation_nodes
from parallel_tomo.group.gelfand_tsetlin import rows_by_level
from parallel_tomo.group.rotations import RotationTable
from parallel_tomo.povm.euler import grid_size


@dataclass(frozen=True)
class Exchange:
    """One row of each array for each (λ, μ, μ′, ν) that occurs.

    `top` holds λ, `left` μ, `right` μ′ and `bottom` ν.
    """

    top: np.ndarray
    left: np.ndarray
    right: np.ndarray
    bottom: np.ndarray
    amplitudes: np.ndarray
    """One column for each node."""


def exchange(support: Sequence[Diagram], level: int) -> Exchange:
    """The isometry for R_level, on the rows that occur in the patterns of these diagrams."""
    bottoms, middles, tops = rows_by_level(support)[level - 2 : level + 1]
    rotation = RotationTable(tops, middles, bottoms)
    listings = list(zip((tops, middles, middles, bottoms), rotation.labels(), strict=True))
    top, left, right, bottom = (np.array(rows, dtype=np.int64)[at] for rows, at in listings)
    top_dim, left_dim, right_dim, bottom_dim = (
        np.array([irrep_dim(row) for row in rows], dtype=float)[at] for rows, at in listings
    )
    angles, weights = rotation_nodes(level, grid_size(support, Axis("rotation", level)))
    elements = np.array([rotation.at(angle)[:-1] for angle in angles]).T
    scale = np.outer(top_dim * bottom_dim / (left_dim * right_dim), weights)
    return Exchange(top, left, right, bottom, np.sqrt(scale) * elements)


def has_few_inputs(support: Sequence[Diagram], level: int, most: int) -> bool:
    """Whether `exchange_inputs` gives at most `most`, at the top level and at this one."""

    def are_few(tops: Sequence[Diagram]) -> bool:
        return sum(count_branchings(top) ** 2 for top in tops) <= most

    # The first needs no listing, and keeps that of the second short.
    return are_few(support) and are_few(rows_by_level(support)[level])


def exchange_inputs(
    support: Sequence[Diagram], level: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The λ, μ and μ′ that occur in `exchange`, without amplitudes: any two rows below each λ."""
    found = []
    for top in rows_by_level(support)[level]:
        below = np.array(list(branchings(top)))
        left, right = np.divmod(np.arange(len(below) ** 2), len(below))
        found.append((np.broadcast_to(top, (len(left), level)), below[left], below[right]))
    tops, lefts, rights = map(np.concatenate, zip(*found, strict=True))
    return tops, lefts, rights
