"""One basis for many irreps of U(k): their Gelfand–Tsetlin patterns, end to end.

    λ_1   λ_2  …  λ_k        top
       μ_1  …  μ_{k−1}       second  ┐
          ν_1 … ν_{k−2}      third   ├ tail: a pattern of U(k−1)
               ⋮                     ┘

A row is named by its position in a sorted list, and a pattern by its position in the basis.
"""

from functools import cached_property
from typing import Self

import numpy as np

from parallel_tomo.group.diagrams import Diagram, branchings, irrep_dim


class PatternBasis:
    """All patterns whose top row is one of `rows`. `below` is the basis of their tails.

    Attributes:
        dims: For each row λ, d_λ.
        starts: For each row, its first pattern.
        top: For each pattern, λ among `rows`.
        second: For each pattern, μ among `below.rows`.
        third: For each pattern, ν among `below.below.rows`.
        tail: For each pattern, its tail in `below`.
        boxes: For each pattern, |λ|.
    """

    def __init__(self, rows: list[Diagram], below: Self | None) -> None:
        self.rows, self.k = rows, len(rows[0])
        self.dims = np.array([irrep_dim(row) for row in rows])
        self.starts = np.cumsum(self.dims) - self.dims
        self.top = np.repeat(np.arange(len(rows)), self.dims)
        self.boxes = np.array([sum(row) for row in rows])[self.top]
        self.size = len(self.top)
        if below is None:  # U(0), whose one pattern is empty
            return
        self.below: Self = below
        start = dict(zip(below.rows, below.starts.tolist(), strict=True))
        self.tail: np.ndarray = np.array(
            [
                start[second] + place
                for row in rows
                for second in branchings(row)
                for place in range(irrep_dim(second))
            ]
        )
        self.second: np.ndarray = below.top[self.tail]
        if self.k >= 2:
            self.third: np.ndarray = below.second[self.tail]

    @cached_property
    def pattern_of(self) -> np.ndarray:
        """[top row, tail] → the pattern, where the two interlace."""
        patterns = np.zeros((len(self.rows), self.below.size), dtype=int)
        patterns[self.top, self.tail] = np.arange(self.size)
        return patterns

    @cached_property
    def lower_boxes(self) -> list[np.ndarray]:
        """For each of the rows of lengths 1 … k−1, its size in each pattern."""
        further = self.below.lower_boxes if self.k > 2 else []
        return [boxes[self.tail] for boxes in (*further, self.below.boxes)]

    @property
    def state_entries(self) -> tuple[np.ndarray, np.ndarray]:
        """Where a state ⊕ ψ_λ can be non-zero, block by block.

        Its two patterns share λ, so it is held as [output pattern, tail of the reference pattern].
        """
        blocks = np.split(np.arange(self.size), self.starts[1:])
        outputs = np.concatenate([np.repeat(block, len(block)) for block in blocks])
        tails = np.concatenate([np.tile(self.tail[block], len(block)) for block in blocks])
        return outputs, tails
