"""Cheaper steps for many qubits: 2j symmetric steps, and then singlets.

On this path all diagrams share one table for each step, so the cost is O(n²) where the general
steps take O(n³). A flag says whether a pair of wires is a singlet. A singlet's one |0⟩ is counted
like any other, so the register holds n/2 + m for every j.

With the flag off and w wires in |0⟩ among the k so far, the next wire is emitted in |0⟩ with
probability (w+1)/(k+2), and absorbed by undoing the rotation that makes it |0⟩ with w/k.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import sqrt

from parallel_tomo.circuits.blocks import Block, Isometry, undone
from parallel_tomo.circuits.registers import PatternRegisters, QubitPool, RowRegisters
from parallel_tomo.circuits.schur.steps import CouplingStep
from parallel_tomo.circuits.synthesis.elementary import Qubits
from parallel_tomo.circuits.synthesis.isometry import Table, table_of
from parallel_tomo.circuits.tables import AtLeast, LazyTable, ListedTable
from parallel_tomo.group.clebsch_gordan import Move, moves_below
from parallel_tomo.group.diagrams import Diagram
from parallel_tomo.probes.probe import Probe

SINGLETS_FROM = 12
"""The n from which this path takes fewer CX than the columns, as counted for the sine probe."""


def suits_singlets(probe: Probe) -> bool:
    """Whether these are many qubits, on registers that hold every count from 0 to n."""
    is_many = probe.dim == 2 and probe.queries >= SINGLETS_FROM
    return is_many and (probe.queries, 0) in probe.amplitudes()


def singlet_steps(
    support: Sequence[Diagram], diagram: RowRegisters
) -> list["CouplingStep | SingletStep"]:
    queries, most = sum(support[0]), max(rows[1] for rows in support)
    shared = queries - 2 * most
    singles = [CouplingStep.of_move(Move((boxes, 0), 0)) for boxes in range(shared)]
    return [
        *singles,
        *(SingletStep(queries - 2 * left, left, diagram[0], most) for left in range(most, 0, -1)),
    ]


@dataclass(frozen=True)
class SingletStep:
    """Two wires that follow `boxes` others. They are a singlet if λ₂ is at least `threshold`."""

    boxes: int
    threshold: int
    lower_row: Qubits
    longest_lower_row: int
    num_wires = 2

    def emit(self, wires: Qubits, pattern: PatternRegisters, pool: QubitPool) -> list[Block]:
        flag = pool.take(1)
        blocks = self._singlet(wires, flag, pool)
        for boxes, wire in enumerate(wires, start=self.boxes):
            count, rotation = _symmetric_step(boxes, wire, flag, pattern, pool, emitting=True)
            blocks += [rotation, count]
        pool.give(flag)
        return [self._raise(flag), *blocks, *undone([self._raise(flag)])]

    def absorb(self, wires: Qubits, pattern: PatternRegisters, pool: QubitPool) -> list[Block]:
        flag = pool.take(1)
        blocks = [self._raise(flag)]
        for boxes, wire in enumerate(wires, start=self.boxes):
            count, rotation = _symmetric_step(boxes, wire, flag, pattern, pool, emitting=False)
            blocks += [count, *undone([rotation])]
        blocks += undone([self._raise(flag), *self._singlet(wires, flag, pool)])
        pool.give(flag)
        return blocks

    def _raise(self, flag: Qubits) -> Block:
        """|λ₂⟩|0⟩ → |λ₂⟩|λ₂ ≥ threshold⟩."""
        return Isometry(self.lower_row, flag, AtLeast(self.threshold, self.longest_lower_row))

    @staticmethod
    def _singlet(wires: Qubits, flag: Qubits, pool: QubitPool) -> list[Block]:
        """|00⟩ → (|01⟩ − |10⟩)/√2 where the flag is up."""
        entries = [(0, 0, 0, 1.0), (1, 0, 0, sqrt(0.5)), (1, 0, 1, -sqrt(0.5))]
        return [
            Isometry(flag, wires[:1], ListedTable.of(entries)),
            pool.increment(wires[1:], ones=flag, zeros=wires[:1], largest=0),
        ]


def _symmetric_step(
    boxes: int,
    wire: int,
    flag: Qubits,
    pattern: PatternRegisters,
    pool: QubitPool,
    *,
    emitting: bool,
) -> tuple[Block, Block]:
    """The count of a wire in |0⟩, and the wire's rotation, which the flag turns off."""
    counter = pattern[1][0]
    table = _SymmetricRotation(boxes, emitting)
    return (
        pool.increment(counter[: (boxes + 1).bit_length()], zeros=(wire,), largest=boxes),
        Isometry((*counter[: table.largest.bit_length()], *flag), (wire,), table),
    )


@dataclass(frozen=True)
class _SymmetricRotation(LazyTable):
    """The rotation of a wire that follows `boxes` others. The key is w, with the flag above it."""

    boxes: int
    emitting: bool

    @property
    def largest(self) -> int:
        """The largest w. Absorbing has counted the wire already."""
        return self.boxes if self.emitting else self.boxes + 1

    def compute(self) -> Table:
        scale = sqrt((self.boxes + 1) / (self.boxes + 2)) if self.emitting else 1
        entries = [
            ((move.row if self.emitting else move.grown)[0], 0, move.box, scale * amplitude)
            for move, amplitude in moves_below(Move((self.boxes, 0), 0))
        ]
        flag = 1 << self.largest.bit_length()
        for count in range(self.largest + 1):
            entries += [(flag | count, state, state, 1.0) for state in (0, 1)]
        return table_of(entries)

    def bound_keys(self) -> list[int]:
        # Under the flag the second column is the identity's, and takes no gate.
        return [2 * (self.largest + 1)]
