"""A table as a value: its few parameters, from which it computes its entries on demand."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from parallel_tomo.circuits.synthesis.column_order import count_columns
from parallel_tomo.circuits.synthesis.elementary import Piece, Qubits
from parallel_tomo.circuits.synthesis.isometry import Table, table_of
from parallel_tomo.circuits.value import Value

Synthesis = Callable[[Table, Qubits, Qubits], Iterable[Piece]]
"""From a table, its controls and its targets to the gates that undo it."""


@dataclass(frozen=True)
class LazyTable(Value, ABC):
    """A real isometry for each *key*, which is a value of the controls.

    A subclass gives the construction in `compute`, and apart from it the cost in `bound_keys`.
    """

    @abstractmethod
    def compute(self) -> Table: ...

    @abstractmethod
    def bound_keys(self) -> Sequence[int]:
        """Entry c bounds how many keys have more than c columns. It computes no amplitude."""

    @cached_property
    def entries(self) -> Table:
        """Kept for a simulator, which reads them again and again."""
        return self.compute()

    @cached_property
    def keys_per_column(self) -> Sequence[int]:
        return self.bound_keys()

    @cached_property
    def _lowerings(self) -> dict[tuple[Synthesis, int, int], tuple[Piece, ...]]:
        return {}

    def lowered(self, undo: Synthesis, num_controls: int, num_targets: int) -> tuple[Piece, ...]:
        """The gates that undo the table, with the targets on the lowest qubits.

        They are made once, for all frames and for all the blocks that hold this table.
        """
        form = (undo, num_controls, num_targets)
        if form not in self._lowerings:
            places = tuple(range(num_targets + num_controls))
            gates = undo(self.compute(), places[num_targets:], places[:num_targets])
            self._lowerings[form] = tuple(gates)
        return self._lowerings[form]


@dataclass(frozen=True)
class ListedTable(LazyTable):
    """A small table, whose parameters are its entries (key, source, image, amplitude)."""

    listed: tuple[tuple[int, int, int, float], ...]

    @classmethod
    def of(cls, entries: Iterable[tuple[int, int, int, float]]) -> Self:
        return cls(tuple(entries))

    def compute(self) -> Table:
        return table_of(self.listed)

    def bound_keys(self) -> list[int]:
        if not any(source for _, source, _, _ in self.listed):
            return [len({key for key, *_ in self.listed})]
        return count_columns(self.entries.key, self.entries.source)


@dataclass(frozen=True)
class AtLeast(LazyTable):
    """|x⟩|0⟩ → |x⟩|x ≥ threshold⟩, for x from 0 to `largest`."""

    threshold: int
    largest: int

    def compute(self) -> Table:
        return table_of([(x, 0, int(x >= self.threshold), 1.0) for x in range(self.largest + 1)])

    def bound_keys(self) -> list[int]:
        return [self.largest + 1]
