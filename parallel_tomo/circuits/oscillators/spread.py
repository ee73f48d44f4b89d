"""Spreading a group (N, w) over wires, as the Dicke state |D_w^N⟩ of N wires with w ones.

    |D_w^k⟩ = √(w/k) |D_{w−1}^{k−1}⟩|1⟩ + √(1 − w/k) |D_w^{k−1}⟩|0⟩.

So from the last wire down, wire k takes a rotation that depends on w, and its |1⟩ is taken off w.
That ends with w = 0, and N is kept. Undoing it *gathers* the wires into the counter again.

Wire k must stay as it is while k > N, and there are two ways to see to that:

- A flag [k ≤ N] joins the rotation's controls, which doubles its table.
- w waits in its own register, and moves into an empty one at k = N. The rotations read that one,
  and the rotation for w = 0 is the identity. A move takes four CX for each bit, so large k do this.
"""

from collections.abc import Callable
from functools import cache, partial
from weakref import WeakValueDictionary

import numpy as np

from parallel_tomo.circuits.blocks import Block, FixedGates, Isometry, undone
from parallel_tomo.circuits.oscillators.counters import Group
from parallel_tomo.circuits.oscillators.scan import Scan
from parallel_tomo.circuits.registers import MOST_CARRIES, QubitPool
from parallel_tomo.circuits.synthesis.arithmetic import controlled_move
from parallel_tomo.circuits.synthesis.elementary import (
    PAULI_X,
    Cx,
    OneQubit,
    Qubits,
    controlled_hadamard,
)
from parallel_tomo.circuits.synthesis.isometry import Table

MOST_FLAGGED = 24
"""The last k at which the flag takes fewer CX than a move at every wire, as counted."""

_TABLES: WeakValueDictionary[tuple[int, bool, bool], Callable[[], Table]] = WeakValueDictionary()


def spread(
    group: Group, wires: Qubits, pool: QubitPool, *, shared: int = 0, hadamards: bool = False
) -> list[Block]:
    """|N⟩|w⟩|0…0⟩ → ±|N⟩|0⟩|D_w^N⟩ on the first N wires. The sign depends on N alone.

    Args:
        group: The counters.
        wires: At least `group.most` of them, in |0⟩.
        pool: Lends the work qubits.
        shared: How many of the last wires may be in any state instead, when they are beyond N.
        hadamards: Whether each of the N wires then gets a Hadamard.
    """
    stride, private = 1 + group.has_fixed_parity, len(wires) - shared
    last_flagged = min(group.most, MOST_FLAGGED // stride)
    scan, (flag,) = Scan(group.total[stride - 1 :], pool), pool.take(1)

    def can_start(k: int) -> bool:
        return (group.most - k) % stride == 0

    def emit(k: int, counter: Qubits, *, is_flagged: bool) -> list[Block]:
        wire, counter, is_shared = wires[k - 1], counter[: k.bit_length()], k > private
        # The wires that are still to come serve as carries.
        lending = pool.lending(wires[: min(k - 1, private, MOST_CARRIES)])
        count = lending.increment(counter, ones=(wire, flag)[: 1 + is_shared], largest=k - 1)
        rotation = _rotation(k, counter, (flag,) * is_flagged, wire, is_shared)
        after = [FixedGates(tuple(controlled_hadamard(flag, wire)))] if hadamards else []
        return [rotation, *undone([count]), *after]

    blocks: list[Block] = []
    if group.most > last_flagged:
        moved, (starts,) = pool.take(group.most.bit_length()), pool.take(1)

        @cache
        def move(control: int, width: int) -> Block:
            return FixedGates(tuple(controlled_move(control, group.ones[:width], moved[:width])))

        raise_flag = FixedGates((Cx(starts, flag),))
        for k in range(group.most, last_flagged, -1):
            if can_start(k):
                blocks += scan.seek(k // stride)
                mark = scan.mark(starts)
                blocks += [mark, move(starts, k.bit_length()), raise_flag, *undone([mark])]
            blocks += emit(k, moved, is_flagged=False)
        blocks.append(move(flag, last_flagged.bit_length()))
        pool.give([*moved, starts])
    for k in range(last_flagged, -1, -1):
        if can_start(k):
            blocks += [*scan.seek(k // stride), scan.toggle(flag)]
        if k:
            blocks += emit(k, group.ones, is_flagged=True)
    # By now the flag is up for every N.
    blocks += [FixedGates((OneQubit(flag, PAULI_X),)), *scan.close()]
    pool.give([flag])
    return blocks


def beam_splitter(group: Group, wires: Qubits, pool: QubitPool) -> list[Block]:
    """Mix the group's two oscillators evenly: a Hadamard on each quantum. The wires end in |0⟩."""
    return [*spread(group, wires, pool, hadamards=True), *undone(spread(group, wires, pool))]


def rotation_table(k: int, is_flagged: bool, is_shared: bool) -> Table:
    """|0⟩ → √(1 − w/k) |0⟩ + √(w/k) |1⟩. The key is w, with the flag above it if there is one."""
    chances, idle = np.arange(1, k + 1) / k, np.arange(k if is_flagged else 1)
    keys = np.arange(k + 1) + (is_flagged << k.bit_length())
    columns = [(keys[:-1], 0, 0, np.sqrt(chances[::-1])), (keys[1:], 0, 1, np.sqrt(chances))]
    columns += [(idle, 0, 0, np.ones(1))] * is_flagged + [(idle, 1, 1, np.ones(1))] * is_shared
    entries = (np.broadcast_arrays(*column) for column in columns)
    return Table(*map(np.concatenate, zip(*entries, strict=True)))


def _rotation(k: int, counter: Qubits, flag: Qubits, wire: int, is_shared: bool) -> Isometry:
    idle = k if flag else 1
    keys = [k + 1 + len(flag) * idle, *([idle] if is_shared else [])]
    return Isometry((*counter, *flag), (wire,), _one_table(k, bool(flag), is_shared), lambda: keys)


def _one_table(k: int, is_flagged: bool, is_shared: bool) -> Callable[[], Table]:
    """The same object for all passes, so that they share its lowering while any of them lives."""
    key = (k, is_flagged, is_shared)
    return _TABLES.setdefault(key, partial(rotation_table, *key))
