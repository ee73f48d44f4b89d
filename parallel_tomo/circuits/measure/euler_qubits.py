"""The qubit measurement's step j → β, with its table folded by the symmetries of Wigner's d.

    d^j_{m,−m′}(θ) = (−1)^{j+m} d^j_{mm′}(π−θ),    d^j_{m′m} = (−1)^{m−m′} d^j_{mm′} = d^j_{−m,−m′}.

The table then needs only m ≥ m′ ≥ 0, an eighth of its entries. The registers hold n/2 + m. They
are left shifted by a constant, which the Fourier transforms turn into a phase on each outcome.
"""

from collections.abc import Sequence

import numpy as np

from parallel_tomo.circuits.blocks import Block, Isometry, Plain, undone
from parallel_tomo.circuits.registers import Pool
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
    support: Sequence[Diagram], left: Qubits, right: Qubits, targets: Qubits, pool: Pool
) -> list[Block]:
    """`targets` hold λ₂ before and the node after; its lowest bit tells β from π/2 − β."""
    queries = sum(support[0])
    centre = (queries + 1) // 2
    spins = [(first - second) // 2 for first, second in support]  # ⌊j⌋, the largest ⌊|m|⌋
    first, second = (register[: max(spins).bit_length()] for register in (left, right))

    shifts = [block for each in (left, right) for block in _centre(each, queries, pool)]
    folds = [block for each in (left, right) for block in _fold(each, queries, pool)]
    # j + |m| = centre + ⌊|m|⌋ − λ₂, and j − |m′| is the same in m′ but for the parity of n.
    states = np.arange(32)
    lower_row, size, other_size, negative, other_negative = (states >> bit & 1 for bit in range(5))
    exponent = other_negative * (centre + size + lower_row) + negative * (
        centre + other_size + lower_row + queries * (1 + other_negative)
    )
    signs = negate(states, exponent % 2 == 1, (targets[0], left[0], right[0], left[-1], right[-1]))

    is_sorted = 2 * max(spins) >= SORT_FROM
    swapped = pool.take(1 if is_sorted else 0)
    sort = _sort(first, second, swapped[0], max(spins)) if is_sorted else []
    swap_sign = [gate for flag in swapped for each in (left, right) for gate in cz(flag, each[0])]
    pool.give(swapped)

    def table() -> Table:
        step = exchange(support, 2)
        high, low = step.left[:, 0] - centre, step.right[:, 0] - centre
        kept = (low >= 0) & (high >= (low if is_sorted else 0))
        keys = low << len(first) | high
        return table_of_columns(keys[kept], step.top[kept, 1], 0, step.amplitudes[kept])

    def reach() -> list[int]:
        # Filled gaps aside, column λ₂ is there for the |m| and |m′| up to its j.
        lower_rows = sorted(rows[1] for rows in support)
        is_whole = lower_rows == list(range(len(lower_rows)))
        sizes = sorted(spins, reverse=True) if is_whole else [max(spins)] * (1 << len(targets))
        return [(s + 1) * (s + 2) // 2 if is_sorted else (s + 1) ** 2 for s in sizes]

    return [
        *shifts,
        *folds,
        Plain(tuple(signs)),
        *sort,
        Plain(tuple(swap_sign)),
        Isometry((*first, *second), targets, table, reach),
        *undone(sort),
        Plain((Cx(left[-1], targets[0]), Cx(right[-1], targets[0]))),
        *undone(folds),
    ]


def _centre(register: Qubits, queries: int, pool: Pool) -> list[Block]:
    """Add the constant that sets the top bit exactly when m ≥ 0."""
    offset = 2 ** (len(register) - 1) - (queries + 1) // 2
    return [
        pool.increment(register[bit:], largest=queries + offset % 2**bit >> bit)
        for bit in range(len(register))
        if offset >> bit & 1
    ]


def _fold(register: Qubits, queries: int, pool: Pool) -> list[Block]:
    """Leave ⌊|m|⌋ in the low bits, and m < 0 in the top one."""
    *low, sign = register
    blocks: list[Block] = [Plain((OneQubit(sign, PAULI_X), *(Cx(sign, qubit) for qubit in low)))]
    if queries % 2 == 0:
        blocks.append(pool.increment(tuple(low), ones=(sign,), largest=queries // 2))
    return blocks


def _sort(first: Qubits, second: Qubits, flag: int, largest: int) -> list[Block]:
    """Swap the registers, and raise the flag, if the first is the smaller.

    The signs that cheap Toffolis leave are undone along with the sort.
    """

    def table() -> Table:
        one, other = np.divmod(np.arange((largest + 1) ** 2), largest + 1)
        zeros = np.zeros_like(one)
        return Table(other << len(first) | one, zeros, (one < other).astype(int), zeros + 1.0)

    swaps: list[Elementary] = []
    for one, other in zip(first, second, strict=True):
        swaps += [Cx(other, one), *signed_toffoli(flag, one, other), Cx(other, one)]
    comparison = Isometry((*first, *second), (flag,), table, lambda: [(largest + 1) ** 2])
    return [comparison, Plain(tuple(swaps))]
