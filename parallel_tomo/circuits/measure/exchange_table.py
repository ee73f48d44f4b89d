"""The table |λ⟩ → |β⟩|ν⟩ of `povm.exchange`, packed into bits, and its cost."""

from dataclasses import dataclass
from math import prod

import numpy as np

from parallel_tomo.circuits.registers import entry_ranges, longest_rows, pack
from parallel_tomo.circuits.sizes import MAX_LISTED_INPUTS
from parallel_tomo.circuits.synthesis.column_order import count_columns, gapless
from parallel_tomo.circuits.synthesis.isometry import Table, table_of_columns
from parallel_tomo.circuits.tables import LazyTable
from parallel_tomo.group.diagrams import Diagram
from parallel_tomo.povm.exchange import exchange, exchange_inputs, has_few_inputs

_WIDEST_SEARCHED = 14
"""The columns that a lowering takes are sought among the states of at most this many qubits."""


@dataclass(frozen=True)
class ExchangeTable(LazyTable):
    """For the rotation R_level. Each tuple of widths lists its registers from the lowest bit."""

    support: tuple[Diagram, ...]
    level: int
    key_widths: tuple[int, ...]
    """The entries of μ, those of μ′, and the size |λ|."""
    source_widths: tuple[int, ...]
    """The entries of λ after the first, which the size fixes."""
    image_widths: tuple[int, ...]
    """The number of the node β, and the entries of ν."""

    def compute(self) -> Table:
        step = exchange(self.support, self.level)
        keys, sources = self._packed(step.top, step.left, step.right)
        at_first_node = pack([0, *step.bottom.T], self.image_widths)
        return table_of_columns(keys, sources, at_first_node, step.amplitudes)

    def _packed(
        self, top: np.ndarray, left: np.ndarray, right: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The keys and the sources of these λ, μ and μ′."""
        keys = pack([*left.T, *right.T, top.sum(axis=1)], self.key_widths)
        return keys, pack(top.T[1:], self.source_widths) + np.zeros_like(keys)

    def bound_keys(self) -> list[int]:
        """By listing the inputs if they are few, and otherwise from the ranges of μ and μ′."""
        support, level, source_width = self.support, self.level, sum(self.source_widths)
        is_searched = source_width <= _WIDEST_SEARCHED
        if is_searched and has_few_inputs(support, level, MAX_LISTED_INPUTS):
            return count_columns(*self._packed(*exchange_inputs(support, level)))
        shortest = tuple(map(min, zip(*support, strict=True)))
        rows_below = prod(entry_ranges(shortest, longest_rows(support), level - 1))
        sizes = 1 << self.key_widths[-1]
        if is_searched and level == len(shortest):
            columns = len(gapless(pack(rows[1:], self.source_widths) for rows in support))
        else:
            columns = 1 << source_width
        return [rows_below**2 * sizes] * columns
