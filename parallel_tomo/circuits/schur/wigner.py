"""The table of one level of a Clebsch–Gordan step: reduced Wigner coefficients, and their cost.

Let λ be a pattern's row of length k, and μ the row below. Entry j of λ grows, to give λ′, and entry
j′ of μ, to give μ′. With W the coefficient of `group.clebsch_gordan.reduced_wigner`, the wire turns

    given λ′ and μ,  to emit:     |j⟩ → Σ_j′ √(d_λ d_μ′ / d_λ′ d_μ) W(λ, j; μ, j′) |j′⟩,
    given λ and μ′,  to absorb:   |j⟩ → Σ_j′ W(λ, j; μ, j′) |j′⟩,  which is then undone.

At the top level, k = d, a label register stands for λ and picks the move.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod, sqrt
from typing import NamedTuple

import numpy as np

from parallel_tomo.circuits.registers import entry_ranges, pack
from parallel_tomo.circuits.sizes import MAX_LISTED_INPUTS
from parallel_tomo.circuits.synthesis.column_order import count_columns
from parallel_tomo.circuits.synthesis.isometry import Table, table_of
from parallel_tomo.circuits.tables import LazyTable
from parallel_tomo.group.clebsch_gordan import Move, moves_below
from parallel_tomo.group.diagrams import Diagram, branchings, count_branchings, irrep_dim


class Branch(NamedTuple):
    """With the upper controls at `label` and the wire at `wire`, the upper row makes `move`."""

    label: Diagram
    wire: int
    move: Move


@dataclass(frozen=True)
class WignerRotation(LazyTable):
    """From the lowest bit, a key holds: the lower row, the wire's bits that stay, the label."""

    top_branches: tuple[Branch, ...]
    """Those of the whole step, at level d."""
    level: int
    emitting: bool
    key_widths: tuple[int, ...]

    @staticmethod
    def num_targets(level: int) -> int:
        """The wire's low bits, which hold j < k. A larger value passes through."""
        return (level - 1).bit_length()

    @property
    def dim(self) -> int:
        return len(self.top_branches[0].move.row)

    def branches(self) -> Sequence[Branch]:
        """Below the top, the label is the upper row as its register then holds it: λ′ or λ."""
        if self.level == self.dim:
            return self.top_branches
        moves = {branch.move for branch in self.top_branches}
        for _ in range(self.dim - self.level):
            moves = {lower for move in moves for lower, _ in moves_below(move)}
        if self.emitting:
            return [Branch(move.grown, move.box, move) for move in sorted(moves)]
        return [Branch(move.row, move.box, move) for move in sorted(moves)]

    def compute(self) -> Table:
        size, entries = 1 << self.num_targets(self.level), []
        for label, wire, upper in self.branches():
            staying, source = divmod(wire, size)
            growth = irrep_dim(upper.row) / irrep_dim(upper.grown)
            for lower, amplitude in moves_below(upper):
                if self.emitting:
                    amplitude *= sqrt(growth * irrep_dim(lower.grown) / irrep_dim(lower.row))
                key = pack((*self._as_held(lower), staying, *label), self.key_widths)
                entries.append((key, source, lower.box % size, amplitude))
        return table_of(entries)

    def _as_held(self, move: Move) -> Diagram:
        """A lower row grows after the rotation that emits, and before the one that absorbs."""
        return move.row if self.emitting else move.grown

    def bound_keys(self) -> list[int]:
        """A qudit's rows interlace, so few of the keys within their ranges occur, and those are
        listed if they can be. For qubits the ranges are exact."""
        if self.level == self.dim and not any(branch.wire for branch in self.top_branches):
            # The wire starts in |0⟩, so there is one column, and its keys need only be counted.
            return [sum(count_branchings(self._as_held(move)) for *_, move in self.top_branches)]
        keys = self._keys_in_range()
        if self.dim > 2 and keys <= MAX_LISTED_INPUTS:
            return count_columns(*self._inputs())
        staying_width = self.key_widths[self.level - 1]
        return [keys << staying_width] * (1 << self.num_targets(self.level))

    def _keys_in_range(self) -> int:
        # At the top there is one label for each branch, and only the lower row ranges.
        levels = {self.level - 1, min(self.level, self.dim - 1)}
        return sum(
            prod(size for level in levels for size in entry_ranges(move.row, move.grown, level))
            for *_, move in self.top_branches
        )

    def _inputs(self) -> tuple[np.ndarray, np.ndarray]:
        """The keys and sources of `compute`: each branch with every row that interlaces its own."""
        branches = self.branches()
        uppers = [self._as_held(branch.move) for branch in branches]
        counts = list(map(count_branchings, uppers))
        lowers = np.array([lower for upper in uppers for lower in branchings(upper)])
        labels = np.repeat([branch.label for branch in branches], counts, axis=0).astype(int)
        wires = np.repeat([branch.wire for branch in branches], counts)
        staying, sources = np.divmod(wires, 1 << self.num_targets(self.level))
        return pack((*lowers.T, staying, *labels.T), self.key_widths), sources
