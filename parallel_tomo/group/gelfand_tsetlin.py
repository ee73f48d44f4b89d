"""The Gelfand–Tsetlin basis of an irrep of U(d), and the irrep's matrices in it.

A pattern lists the irreps of U(d), U(d−1), …, U(1) that a basis vector lies in, where U(k) acts
on the first k levels.
"""

from collections.abc import Iterable
from functools import lru_cache
from itertools import product
from math import prod, sqrt

import numpy as np

from parallel_tomo.group.diagrams import Diagram, add_box, branchings, irrep_dim

Pattern = tuple[Diagram, ...]


@lru_cache(maxsize=4096)
def patterns(diagram: Diagram) -> tuple[Pattern, ...]:
    """The basis of an irrep, in lexicographic order.

    >>> patterns((2, 1))
    (((2, 1), (1,)), ((2, 1), (2,)))
    """
    if len(diagram) == 1:
        return ((diagram,),)
    return tuple((diagram, *rest) for below in branchings(diagram) for rest in patterns(below))


def rows_by_level(support: Iterable[Diagram]) -> list[list[Diagram]]:
    """Entry k lists, in order, the rows of length k in the patterns of these diagrams."""
    levels = [sorted(support)]
    while levels[0][0]:
        levels.insert(0, sorted({below for row in levels[0] for below in branchings(row)}))
    return levels


def rows_between(above: Diagram, below: Diagram) -> list[Diagram]:
    """The rows that can stand between two rows whose lengths differ by two."""
    choices = []
    for i in range(len(above) - 1):
        least = max(above[i + 1], below[i]) if i < len(below) else above[i + 1]
        most = min(above[i], below[i - 1]) if i else above[i]
        choices.append(range(least, most + 1))
    return list(product(*choices))


def raising_element(above: Diagram, row: Diagram, below: Diagram, entry: int) -> float:
    """The element of E_{k,k+1} that adds one to `entry` of `row`, k being the row's length.

    With l = row_j − j for the entry j, and g_i = row_i − i − l, Gelfand and Tsetlin's formula is

        E² = − Π_i (above_i − i − l) Π_i (below_i − i − l − 1) / Π_{i≠j} g_i (g_i − 1).
    """
    hook = row[entry] - entry
    numerator = prod(value - i - hook for i, value in enumerate(above))
    numerator *= prod(value - i - hook - 1 for i, value in enumerate(below))
    gaps = [value - i - hook for i, value in enumerate(row) if i != entry]
    return sqrt(-numerator / prod(gap * (gap - 1) for gap in gaps))


def generators(diagram: Diagram) -> np.ndarray:
    """The images of the matrix units E_ij, of shape (d, d, d_λ, d_λ).

    E_kk counts the boxes that row k has more than row k−1, and E_{k,k+1} is `raising_element`. The
    rest follow from E_ij = [E_{i,i+1}, E_{i+1,j}] and E_ji = E_ijᵀ.
    """
    dim, size = len(diagram), irrep_dim(diagram)
    index = {pattern: place for place, pattern in enumerate(patterns(diagram))}
    units = np.zeros((dim, dim, size, size))
    for pattern, place in index.items():
        rows = [(), *pattern[::-1]]
        for k in range(1, dim + 1):
            units[k - 1, k - 1, place, place] = sum(rows[k]) - sum(rows[k - 1])
        for k in range(1, dim):
            for entry in range(k):
                raised = (*pattern[: dim - k], add_box(rows[k], entry), *pattern[dim - k + 1 :])
                if raised in index:
                    element = raising_element(rows[k + 1], rows[k], rows[k - 1], entry)
                    units[k - 1, k, index[raised], place] = element
    for j in range(1, dim):
        for i in range(j - 1, -1, -1):
            if j > i + 1:
                units[i, j] = units[i, i + 1] @ units[i + 1, j] - units[i + 1, j] @ units[i, i + 1]
            units[j, i] = units[i, j].T
    return units


def irrep_matrix(diagram: Diagram, unitary: np.ndarray) -> np.ndarray:
    """U_λ in the Gelfand–Tsetlin basis, by exponentiating the image of log U."""
    from scipy.linalg import schur

    triangle, basis = schur(unitary, output="complex")
    hamiltonian = (basis * np.angle(np.diag(triangle))) @ basis.conj().T
    energies, vectors = np.linalg.eigh(np.tensordot(hamiltonian, generators(diagram)))
    return (vectors * np.exp(1j * energies)) @ vectors.conj().T
