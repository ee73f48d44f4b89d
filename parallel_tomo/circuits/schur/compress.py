"""The Schur transform on the column paths alone: |λ, M, path⟩|0⟩|0⟩ → |0⟩|λ⟩|M⟩.

A general step leaves the row that grew on its wire. Column by column that row is a function of the
new diagram, so it can be cleared, and the wires end in |0⟩.
"""

from collections.abc import Sequence

from parallel_tomo.circuits.blocks import Block, Isometry, undone
from parallel_tomo.circuits.registers import (
    PatternRegisters,
    QubitPool,
    RowRegisters,
    flat,
    in_use,
    longest_rows,
    pack,
    widths,
)
from parallel_tomo.circuits.schur.steps import schur_step
from parallel_tomo.circuits.synthesis.elementary import Qubits
from parallel_tomo.circuits.tables import ListedTable
from parallel_tomo.group.clebsch_gordan import Move, column_path
from parallel_tomo.group.diagrams import Diagram


def compress_columns(
    support: Sequence[Diagram],
    wires: Sequence[Qubits],
    shape: RowRegisters,
    pattern: PatternRegisters,
    pool: QubitPool,
) -> list[Block]:
    """`shape` receives rows 2 … d of λ, and `pattern` receives M. The wires go back to the pool."""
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
    """|λ⟩|0⟩ → |λ⟩|the row of its last box⟩."""
    grown = in_use(shape, longest_rows(move.grown[1:] for move in moves))
    entries = ((pack(move.grown[1:], widths(grown)), 0, move.box, 1.0) for move in moves)
    return Isometry(flat(grown), wire, ListedTable.of(entries))
