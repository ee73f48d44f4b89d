"""The Gelfand–Tsetlin basis of an irrep of U(d), and the generators' elements in it.

A pattern lists the irreps of U(d), U(d−1), …, U(1) that a basis vector lies in, where U(k) acts
on the first k levels.
"""

from collections.abc import Iterable
from functools import lru_cache
from itertools import product
from math import prod, sqrt

from parallel_tomo.group.diagrams import Diagram, branchings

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
