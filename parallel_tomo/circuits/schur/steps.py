"""Clebsch–Gordan steps for any d, each between one wire and one pattern.

With C the Clebsch–Gordan isometry from λ ⊗ Cᵈ onto λ′ = λ + □, and a and b their patterns,

    emit:    |a⟩|0⟩ → √(d_λ/d_λ′) Σ C[a, i, b] |b⟩|i⟩,
    absorb:  Σ C[a, i, b] |a⟩|i⟩ → |b⟩|0⟩.

C is a product of one reduced Wigner coefficient for each pair of neighbouring rows, so a step is
d − 1 rotations of the wire; `wigner` has them. Between two rotations the wire names the entry of
the row that grows, and that entry is incremented. Emitting for d = 3, with ● a control:

    label        ───●─────────────────────────
    pattern[2]   ───●────[+1]────●────────────
    pattern[1]   ───┼──────┼─────●────[+1]────
    wire    |0⟩  ─[W_3]────●───[W_2]────●─────  |i⟩

Absorbing is the mirror image, with each W undone. Each diagram follows its own path, so a step
holds one move for each value of the label register.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

from parallel_tomo.circuits.blocks import Block, Isometry, undone
from parallel_tomo.circuits.registers import (
    PatternRegisters,
    QubitPool,
    RowRegisters,
    entry_ranges,
    flat,
    in_use,
    longest_rows,
    widths,
)
from parallel_tomo.circuits.schur.wigner import Branch, WignerRotation
from parallel_tomo.circuits.synthesis.elementary import Qubits
from parallel_tomo.group.clebsch_gordan import Move, column_path
from parallel_tomo.group.diagrams import Diagram


@dataclass(frozen=True)
class CouplingStep:
    """One wire is coupled, by the move of whichever branch the `label` register selects."""

    label: RowRegisters
    branches: tuple[Branch, ...]
    num_wires = 1

    @classmethod
    def of_move(cls, move: Move) -> Self:
        """A step that all diagrams share, and that needs no label."""
        return cls((), (Branch((), 0, move),))

    @property
    def dim(self) -> int:
        return len(self.branches[0].move.row)

    @cached_property
    def longest_before(self) -> Diagram:
        """The longest that each row of the diagram is before the step."""
        return longest_rows(branch.move.row for branch in self.branches)

    @cached_property
    def longest_after(self) -> Diagram:
        return longest_rows(branch.move.grown for branch in self.branches)

    def emit(self, wire: Qubits, pattern: PatternRegisters, pool: QubitPool) -> list[Block]:
        """From the longest row down."""
        blocks: list[Block] = []
        for level in range(self.dim, 1, -1):
            upper = self._upper_controls(level, pattern, self.longest_after)
            lower = in_use(pattern[level - 1], self.longest_before)
            blocks.append(self._rotation(level, wire, upper, lower, emitting=True))
            blocks += self._increments(level - 1, wire, pattern, pool)
        return blocks

    def absorb(self, wire: Qubits, pattern: PatternRegisters, pool: QubitPool) -> list[Block]:
        """From the shortest row up."""
        blocks: list[Block] = []
        for level in range(2, self.dim + 1):
            upper = self._upper_controls(level, pattern, self.longest_before)
            lower = in_use(pattern[level - 1], self.longest_after)
            blocks += self._increments(level - 1, wire, pattern, pool)
            blocks += undone([self._rotation(level, wire, upper, lower, emitting=False)])
        return blocks

    def _upper_controls(
        self, level: int, pattern: PatternRegisters, longest: Diagram
    ) -> RowRegisters:
        if level == self.dim:
            return self.label
        return in_use(pattern[level], longest)

    def _rotation(
        self, level: int, wire: Qubits, upper: RowRegisters, lower: RowRegisters, *, emitting: bool
    ) -> Isometry:
        """W_level: the wire's value for the row of length `level` → its value for the row below."""
        num_targets = WignerRotation.num_targets(level)
        turned, staying = wire[:num_targets], wire[num_targets:]
        controls = (*lower, staying, *upper)
        table = WignerRotation(self.branches, level, emitting, widths(controls))
        return Isometry(flat(controls), turned, table)

    def _increments(
        self, level: int, wire: Qubits, pattern: PatternRegisters, pool: QubitPool
    ) -> list[Block]:
        """Add one to the entry that the wire names, in the row of length `level`."""
        return [
            increment_if(wire, entry, self.dim, register, self.longest_before[entry], pool)
            for entry, register in enumerate(in_use(pattern[level], self.longest_after))
            if register and self._can_grow(level, entry)
        ]

    def _can_grow(self, level: int, entry: int) -> bool:
        moves = (branch.move for branch in self.branches)
        return any(entry_ranges(move.row, move.grown, level)[entry] > 1 for move in moves)


def column_steps(support: Sequence[Diagram], diagram: RowRegisters) -> list[CouplingStep]:
    """The steps of every diagram's column path. `diagram` holds rows 2 … d of the final one."""
    labels = [rows[1:] for rows in support]
    steps = []
    for moves in zip(*map(column_path, support), strict=True):
        branches = (Branch(label, 0, move) for label, move in zip(labels, moves, strict=True))
        steps.append(CouplingStep(diagram, tuple(branches)))
    return steps


def schur_step(
    moves: Sequence[Move],
    wire: Qubits,
    shape: RowRegisters,
    pattern: PatternRegisters,
    pool: QubitPool,
) -> list[Block]:
    """|λ⟩|a⟩|i⟩ → Σ_j C_j[a, i, b] |λ + □_j⟩|b⟩|j⟩: absorb a wire by any of several moves.

    `shape` holds rows 2 … d of λ, and the number of boxes fixes the first row.
    """
    before = longest_rows(move.row[1:] for move in moves)
    after = longest_rows(move.grown[1:] for move in moves)
    branches = tuple(Branch(move.row[1:], move.box, move) for move in moves)
    step = CouplingStep(in_use(shape, before), branches)
    blocks = step.absorb(wire, pattern, pool)
    for row, register in enumerate(in_use(shape, after), start=1):
        if any(move.box == row for move in moves):
            blocks.append(increment_if(wire, row, step.dim, register, before[row - 1], pool))
    return blocks


def increment_if(
    wire: Qubits, value: int, dim: int, register: Qubits, largest: int, pool: QubitPool
) -> Block:
    """Add one to `register` if the wire is at `value`. Its levels from `dim` up are empty."""
    ones = tuple(qubit for bit, qubit in enumerate(wire) if value >> bit & 1)
    zeros = tuple(
        qubit for bit, qubit in enumerate(wire) if qubit not in ones and value + 2**bit < dim
    )
    return pool.increment(register, ones=ones, zeros=zeros, largest=largest)
