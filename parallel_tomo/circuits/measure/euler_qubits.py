"""The qubit measurement's step j → β, with its table folded by the symmetries of Wigner's d.

    d^j_{m,−m′}(θ) = (−1)^{j+m} d^j_{mm′}(π−θ),    d^j_{m′m} = (−1)^{m−m′} d^j_{mm′} = d^j_{−m,−m′}.

The step is |j⟩ → Σ_k √(w_k (2j+1)) d^j_{mm′}(θ_k) |k⟩, controlled on m and m′. By those identities
its table needs only m ≥ m′ ≥ 0, an eighth of its entries:

1. Write m and m′ as sign and size, and sort the sizes.
2. Apply the signs that the identities give.
3. Look up the table. If just one of m and m′ was negative, mirror the node: θ → π − θ.
4. Undo step 1.

The registers hold n/2 + m. They are left shifted by a constant, which the Fourier transforms turn
into a phase on each outcome.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from parallel_tomo.circuits.blocks import Block, FixedGates, Isometry, undone
from parallel_tomo.circuits.registers import QubitPool
from parallel_tomo.circuits.synthesis.arithmetic import signed_toffoli
from parallel_tomo.circuits.synthesis.elementary import (
    PAULI_X,
    Cx,
    Elementary,
    OneQubit,
    Qubits,
    cz,
)
from parallel_tomo.circuits.synthesis.isometry import Table, table_of_columns
from parallel_tomo.circuits.synthesis.signs import negate
from parallel_tomo.circuits.tables import LazyTable
from parallel_tomo.group.diagrams import Diagram
from parallel_tomo.povm.exchange import exchange

FOLD_FROM = 4
SORT_FROM = 8
"""The n from which folding the signs, and sorting |m| and |m′|, save more than they cost."""


def can_fold(support: Sequence[Diagram]) -> bool:
    """Whether these are qubit diagrams with enough nodes, and registers that hold all of 0 … n."""
    longest, queries = max(rows[0] for rows in support), sum(support[0])
    return (
        len(support[0]) == 2
        and 2 * longest - queries >= FOLD_FROM
        and longest.bit_length() == queries.bit_length()
    )


def folded_exchange(
    support: Sequence[Diagram], left: Qubits, right: Qubits, targets: Qubits, pool: QubitPool
) -> list[Block]:
    """`targets` hold λ₂ before and the node after; its lowest bit tells β from π/2 − β."""
    queries, table = sum(support[0]), _FoldedWigner(tuple(support), len(targets))
    first, second = (register[: table.largest.bit_length()] for register in (left, right))

    shifts = [block for each in (left, right) for block in _centre(each, queries, pool)]
    folds = [block for each in (left, right) for block in _fold(each, queries, pool)]
    signs = _reflection_signs(queries, targets[0], left, right)

    swapped = pool.take(1 if table.is_sorted else 0)
    sort = _sort(first, second, swapped[0], table.largest) if table.is_sorted else []
    # Exchanging m and m′ gives (−1)^{m−m′}, the parity of the two lowest bits.
    swap_sign = [gate for flag in swapped for each in (left, right) for gate in cz(flag, each[0])]
    pool.give(swapped)

    return [
        *shifts,
        *folds,
        signs,
        *sort,
        FixedGates(tuple(swap_sign)),
        Isometry((*first, *second), targets, table),
        *undone(sort),
        FixedGates((Cx(left[-1], targets[0]), Cx(right[-1], targets[0]))),
        *undone(folds),
    ]


@dataclass(frozen=True)
class _FoldedWigner(LazyTable):
    """λ₂ → the node, for m, m′ ≥ 0. The key holds ⌊m⌋ in its low bits, and ⌊m′⌋ above them."""

    support: tuple[Diagram, ...]
    num_targets: int

    @property
    def spins(self) -> list[int]:
        """⌊j⌋ for each diagram."""
        return [(first - second) // 2 for first, second in self.support]

    @cached_property
    def largest(self) -> int:
        """The largest ⌊|m|⌋."""
        return max(self.spins)

    @property
    def is_sorted(self) -> bool:
        """Whether only m ≥ m′ is listed."""
        return 2 * self.largest >= SORT_FROM

    def compute(self) -> Table:
        step, centre = exchange(self.support, 2), (sum(self.support[0]) + 1) // 2
        high, low = step.left[:, 0] - centre, step.right[:, 0] - centre
        kept = (low >= 0) & (high >= (low if self.is_sorted else 0))
        keys = low << self.largest.bit_length() | high
        return table_of_columns(keys[kept], step.top[kept, 1], 0, step.amplitudes[kept])

    def bound_keys(self) -> list[int]:
        """Column λ₂ is there for the |m| and |m′| up to its j, unless gaps must be filled."""
        lower_rows = sorted(second for _, second in self.support)
        if lower_rows == list(range(len(lower_rows))):
            spins = sorted(self.spins, reverse=True)
        else:
            spins = [self.largest] * (1 << self.num_targets)
        if self.is_sorted:
            return [(spin + 1) * (spin + 2) // 2 for spin in spins]
        return [(spin + 1) ** 2 for spin in spins]


def _reflection_signs(queries: int, lowest_of_row: int, left: Qubits, right: Qubits) -> Block:
    """The sign between d^j_{mm′} and the entry for |m| and |m′|, which five bits decide.

    It is (−1)^{j+|m|} if m′ < 0, times (−1)^{j−|m′|} if m < 0, times (−1)^{2|m′|} if both are. With
    c = ⌈n/2⌉, j + |m| = c + ⌊|m|⌋ − λ₂; and j − |m′| is the same in m′, but for the parity of n.
    """
    centre, qubits = (queries + 1) // 2, (lowest_of_row, left[0], right[0], left[-1], right[-1])
    states = np.arange(2 ** len(qubits))
    lower_row, size, other_size, negative, other_negative = (
        states >> bit & 1 for bit in range(len(qubits))
    )
    exponent = other_negative * (centre + size + lower_row) + negative * (
        centre + other_size + lower_row + queries * (1 + other_negative)
    )
    return FixedGates(tuple(negate(states, exponent % 2 == 1, qubits)))


def _centre(register: Qubits, queries: int, pool: QubitPool) -> list[Block]:
    """Add the constant that sets the top bit exactly when m ≥ 0."""
    offset = 2 ** (len(register) - 1) - (queries + 1) // 2
    return [
        pool.increment(register[bit:], largest=queries + offset % 2**bit >> bit)
        for bit in range(len(register))
        if offset >> bit & 1
    ]


def _fold(register: Qubits, queries: int, pool: QubitPool) -> list[Block]:
    """Leave ⌊|m|⌋ in the low bits, and m < 0 in the top one."""
    *low, sign = register
    blocks: list[Block] = [
        FixedGates((OneQubit(sign, PAULI_X), *(Cx(sign, qubit) for qubit in low)))
    ]
    if queries % 2 == 0:
        blocks.append(pool.increment(tuple(low), ones=(sign,), largest=queries // 2))
    return blocks


def _sort(first: Qubits, second: Qubits, flag: int, largest: int) -> list[Block]:
    """Swap the registers, and raise the flag, if the first is the smaller.

    The signs that cheap Toffolis leave are undone along with the sort.
    """
    swaps: list[Elementary] = []
    for one, other in zip(first, second, strict=True):
        swaps += [Cx(other, one), *signed_toffoli(flag, one, other), Cx(other, one)]
    comparison = Isometry((*first, *second), (flag,), _IsLess(largest))
    return [comparison, FixedGates(tuple(swaps))]


@dataclass(frozen=True)
class _IsLess(LazyTable):
    """|x⟩|y⟩|0⟩ → |x⟩|y⟩|x < y⟩, for x and y from 0 to `largest`."""

    largest: int

    def compute(self) -> Table:
        x, y = np.divmod(np.arange((self.largest + 1) ** 2), self.largest + 1)
        zeros = np.zeros_like(x)
        return Table(y << self.largest.bit_length() | x, zeros, (x < y).astype(int), zeros + 1.0)

    def bound_keys(self) -> list[int]:
        return [(self.largest + 1) ** 2]
