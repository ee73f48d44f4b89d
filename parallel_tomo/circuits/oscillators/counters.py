"""Pairs of counters, and the arithmetic between them."""

from typing import NamedTuple

from parallel_tomo.circuits.blocks import Block, FixedGates, Isometry
from parallel_tomo.circuits.registers import flat
from parallel_tomo.circuits.synthesis.arithmetic import addition, fredkin
from parallel_tomo.circuits.synthesis.elementary import Cx, Qubits
from parallel_tomo.circuits.tables import AtLeast


class Group(NamedTuple):
    """N quanta, of which w are of the second kind. As wires they are N qubits with w in |1⟩."""

    total: Qubits
    ones: Qubits
    most: int
    """The largest N."""
    has_fixed_parity: bool = False
    """Whether N always has the parity of `most`."""


class SortedGroups(NamedTuple):
    """Two groups with at most n quanta in all, of which the second has at most n/2."""

    blocks: list[Block]
    large: Group
    small: Group
    spare: Qubits
    """The top bits of the small group's counters, which are in |0⟩ until the blocks are undone."""


def add(addend: Qubits, total: Qubits, wires: Qubits) -> list[Block]:
    """|a⟩|b⟩ → |a⟩|a + b⟩. The wires are in |0⟩, and one of them serves as the carry."""
    if len(total) < 2:
        return copy(addend, total)
    return [FixedGates(step) for step in addition(addend, total, wires[0])]


def copy(source: Qubits, target: Qubits) -> list[Block]:
    """|a⟩|0⟩ → |a⟩|a⟩."""
    return [FixedGates(tuple(map(Cx, source, target)))] if source else []


def sort_groups(
    first: tuple[Qubits, Qubits], second: tuple[Qubits, Qubits], flag: int, wires: Qubits
) -> SortedGroups:
    """Each pair of counters (a, b) becomes a group (a + b, b).

    The two then change places if the second has over n/2 quanta, which `flag` records. So one
    group needs only half of the n `wires`, and tables of a quarter of the size.
    """
    queries = len(wires)
    blocks = [
        *add(first[1], first[0], wires),
        *add(second[1], second[0], wires),
        Isometry(second[0], (flag,), AtLeast(queries // 2 + 1, queries)),
        *(FixedGates(fredkin(flag, *pair)) for pair in zip(flat(first), flat(second), strict=True)),
    ]
    small = Group(second[0][:-1], second[1][:-1], queries // 2)
    return SortedGroups(blocks, Group(*first, queries), small, (second[0][-1], second[1][-1]))
