"""Clebsch–Gordan steps for any d, each between one wire and one pattern.

A step is d−1 small rotations of the wire, one for each level k, with increments between them.
On the way the wire names the entry of row k that grows; `group.clebsch_gordan` has the formulas.

    emit:    |a⟩|0⟩ → √(d_λ/d_λ′) Σ C[a, i, b] |b⟩|i⟩
    absorb:  |a⟩|i⟩ → Σ C[a, i, b] |b⟩|box⟩

Each diagram follows its own path, so a step holds one move for each value of a label register.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from math import prod, sqrt

from parallel_tomo.circuits.blocks import Block, Isometry, undone
from parallel_tomo.circuits.registers import (
    PatternRegisters,
    QubitPool,
    RowRegisters,
    entry_ranges,
    flat,
    in_use,
    longest_rows,
    pack,
)
from parallel_tomo.circuits.synthesis.column_order import count_columns
from parallel_tomo.circuits.synthesis.elementary import Qubits
from parallel_tomo.circuits.synthesis.isometry import Table, table_of
from parallel_tomo.group.clebsch_gordan import Move, column_path, moves_below
from parallel_tomo.group.diagrams import Diagram, count_branchings, irrep_dim

Branch = tuple[Diagram, int, Move]
"""With this label, and the wire at this value on the diagram's side, make this move."""

_MOST_KEYS_SIFTED, _MOST_INPUTS_LISTED = 3_000_000, 25_000
"""A qudit's rows interlace, so few of the keys within their ranges occur. Up to the first number of
keys, a bound counts the inputs that do. Up to the second number of those, it reads the table too,
which takes some tenths of a second. For qubits the ranges are exact."""


@dataclass(frozen=True)
class CouplingStep:
    """One wire is coupled, by the move of whichever branch the `label` register selects."""

    label: RowRegisters
    branches: Sequence[Branch]
    num_wires = 1

    @property
    def dim(self) -> int:
        return len(self.branches[0][2].row)

    def emit(self, wire: Qubits, pattern: PatternRegisters, pool: QubitPool) -> list[Block]:
        before, after = self._longest
        blocks: list[Block] = []
        for level in range(self.dim, 1, -1):
            upper = self.label if level == self.dim else in_use(pattern[level], after)
            lower = in_use(pattern[level - 1], before)
            blocks.append(self._rotation(level, wire, upper, lower, emitting=True))
            blocks += self._increments(level - 1, wire, pattern, pool)
        return blocks

    def absorb(self, wire: Qubits, pattern: PatternRegisters, pool: QubitPool) -> list[Block]:
        before, after = self._longest
        blocks: list[Block] = []
        for level in range(2, self.dim + 1):
            upper = self.label if level == self.dim else in_use(pattern[level], before)
            lower = in_use(pattern[level - 1], after)
            blocks += self._increments(level - 1, wire, pattern, pool)
            blocks += undone([self._rotation(level, wire, upper, lower, emitting=False)])
        return blocks

    @cached_property
    def _longest(self) -> tuple[Diagram, Diagram]:
        """The longest that each row of the diagram is before the step, and after it."""
        moves = [move for _, _, move in self.branches]
        return longest_rows(move.row for move in moves), longest_rows(move.grown for move in moves)

    def _increments(
        self, level: int, wire: Qubits, pattern: PatternRegisters, pool: QubitPool
    ) -> list[Block]:
        before, after = self._longest
        return [
            increment_if(wire, entry, self.dim, register, before[entry], pool)
            for entry, register in enumerate(in_use(pattern[level], after))
            if register and self._can_grow(level, entry)
        ]

    def _can_grow(self, level: int, entry: int) -> bool:
        return any(
            entry_ranges(move.row, move.grown, level)[entry] > 1 for _, _, move in self.branches
        )

    def _branches_at(self, level: int, emitting: bool) -> Sequence[Branch]:
        if level == self.dim:
            return self.branches
        moves = {move for _, _, move in self.branches}
        for _ in range(self.dim - level):
            moves = {lower for move in moves for lower, _ in moves_below(move)}
        return [(move.grown if emitting else move.row, move.box, move) for move in sorted(moves)]

    def _rotation(
        self, level: int, wire: Qubits, upper: RowRegisters, lower: RowRegisters, *, emitting: bool
    ) -> Isometry:
        """The wire's value for the row of length `level` → its value for the row below.

        The amplitudes are the reduced Wigner coefficients of `moves_below`. Emitting reads them
        with the other row fixed, which rescales each by √(d_row·d_below′ / d_row′·d_below), where
        a prime marks the grown row.
        """
        width = (level - 1).bit_length()
        targets, idle = wire[:width], wire[width:]
        controls = (*lower, idle, *upper)

        @cache
        def table() -> Table:
            entries = []
            for label, source, move in self._branches_at(level, emitting):
                growth = irrep_dim(move.row) / irrep_dim(move.grown)
                for below, amplitude in moves_below(move):
                    if emitting:
                        amplitude *= sqrt(growth * irrep_dim(below.grown) / irrep_dim(below.row))
                    row = below.row if emitting else below.grown
                    key = pack((*row, source >> width, *label), controls)
                    entries.append((key, source % 2**width, below.box % 2**width, amplitude))
            return table_of(entries)

        @cache
        def keys_per_column() -> list[int]:
            levels = {level - 1, min(level, self.dim - 1)}
            keys = sum(
                prod(size for k in levels for size in entry_ranges(move.row, move.grown, k))
                for _, _, move in self.branches
            )
            if self.dim > 2 and keys <= _MOST_KEYS_SIFTED:
                moves = [move for _, _, move in self._branches_at(level, emitting)]
                rows = (move.row if emitting else move.grown for move in moves)
                inputs = sum(map(count_branchings, rows))
                if inputs <= _MOST_INPUTS_LISTED:
                    return count_columns(table().key, table().source)
                keys = min(keys, inputs)
            has_one_input = level == self.dim and not any(value for _, value, _ in self.branches)
            return [keys << len(idle)] * (1 if has_one_input else 1 << width)

        return Isometry(flat(controls), targets, table, keys_per_column)


def column_steps(support: Sequence[Diagram], diagram: RowRegisters) -> list[CouplingStep]:
    """The steps of every diagram's column path. `diagram` holds rows 2 … d of the final one."""
    return [
        CouplingStep(
            diagram, [(rows[1:], 0, move) for rows, move in zip(support, moves, strict=True)]
        )
        for moves in zip(*map(column_path, support), strict=True)
    ]


def increment_if(
    wire: Qubits, value: int, dim: int, register: Qubits, largest: int, pool: QubitPool
) -> Block:
    """Add one to `register` if the wire is at `value`. Its levels from `dim` up are empty."""
    ones = tuple(qubit for bit, qubit in enumerate(wire) if value >> bit & 1)
    zeros = tuple(
        qubit for bit, qubit in enumerate(wire) if qubit not in ones and value + 2**bit < dim
    )
    return pool.increment(register, ones=ones, zeros=zeros, largest=largest)


def schur_step(
    moves: Sequence[Move],
    wire: Qubits,
    shape: RowRegisters,
    pattern: PatternRegisters,
    pool: QubitPool,
) -> list[Block]:
    """Absorb a wire on any of several paths. The wire keeps the row that grew.

    `shape` holds rows 2 … d of the current diagram; the number of boxes fixes the first row.
    """
    before = longest_rows(move.row for move in moves)[1:]
    after = longest_rows(move.grown for move in moves)[1:]
    step = CouplingStep(in_use(shape, before), [(move.row[1:], move.box, move) for move in moves])
    registers = in_use(shape, after)
    return step.absorb(wire, pattern, pool) + [
        increment_if(wire, box, step.dim, registers[box - 1], before[box - 1], pool)
        for box in sorted({move.box for move in moves} - {0})
    ]


def compress_columns(
    support: Sequence[Diagram],
    wires: Sequence[Qubits],
    shape: RowRegisters,
    pattern: PatternRegisters,
    pool: QubitPool,
) -> list[Block]:
    """The Schur transform on the column paths: |λ, M, path⟩|0⟩|0⟩ → |0⟩|λ⟩|M⟩.

    The wires end in |0⟩, and go back to the pool.
    """
    blocks: list[Block] = []
    paths = [column_path(rows) for rows in support]
    for number, wire in enumerate(wires):
        moves = sorted({path[number] for path in paths})
        blocks += schur_step(moves, wire, shape, pattern, pool)
        if any(move.box for move in moves):
            blocks += undone([_name_last_box(moves, wire, shape)])
        pool.give(wire)
    return blocks


def _name_last_box(moves: Sequence[Move], wire: Qubits, shape: RowRegisters) -> Block:
    """Column by column, a diagram's last box is a function of the diagram."""
    grown = in_use(shape, longest_rows(move.grown for move in moves)[1:])
    entries = [(pack(move.grown[1:], grown), 0, move.box, 1.0) for move in moves]
    return Isometry(flat(grown), wire, lambda: table_of(entries), lambda: [len(entries)])
