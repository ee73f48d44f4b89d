"""Spreading a group (N, w) over wires, as the Dicke state |D_w^N⟩ of N wires with w ones.

    |D_w^k⟩ = √(w/k) |D_{w−1}^{k−1}⟩|1⟩ + √(1 − w/k) |D_w^{k−1}⟩|0⟩.

So from the last wire down, wire k takes a rotation that depends on w, and its |1⟩ is taken off w.
That ends with w = 0, and N is kept. Undoing it *gathers* the wires into the counter again.

Wire k must stay as it is while k > N, and there are two ways to see to that:

- A flag [k ≤ N] joins the rotation's controls, which doubles its table.
- w waits in its own register, and moves into an empty one at k = N. The rotations read that one,
  and the rotation for w = 0 is the identity. A move takes four CX for each bit, so large k do this.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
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
"""About where a move at every wire starts to take fewer CX than the flag, as counted."""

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
    stride = 1 + group.has_fixed_parity
    last_flagged = min(group.most, MOST_FLAGGED // stride)
    scan, (flag,) = Scan(group.total[stride - 1 :], pool), pool.take(1)
    sweep = _Sweep(group, wires, len(wires) - shared, hadamards, stride, scan, flag, pool)
    blocks = [*sweep.with_moves(last_flagged), *sweep.with_flag(last_flagged), *scan.close()]
    pool.give([flag])
    return blocks


def beam_splitter(group: Group, wires: Qubits, pool: QubitPool) -> list[Block]:
    """Mix the group's two oscillators evenly: a Hadamard on each quantum. The wires end in |0⟩."""
    return [*spread(group, wires, pool, hadamards=True), *undone(spread(group, wires, pool))]


@dataclass(frozen=True)
class _Sweep:
    """One spread on its way down the wires. At wire k, `flag` says whether k ≤ N."""

    group: Group
    wires: Qubits
    private: int
    """The wires up to here start in |0⟩ whatever N is."""
    hadamards: bool
    stride: int
    """The step between the values that N can have."""
    scan: Scan
    flag: int
    pool: QubitPool

    def with_moves(self, stop: int) -> Iterator[Block]:
        """The wires above `stop`. At the end, a w that has moved goes back."""
        if self.group.most == stop:
            return
        moved, (is_first,) = self.pool.take(self.group.most.bit_length()), self.pool.take(1)

        @cache
        def move(control: int, width: int) -> Block:
            home = self.group.ones[:width]
            return FixedGates(tuple(controlled_move(control, home, moved[:width])))

        for k in range(self.group.most, stop, -1):
            if self._can_start(k):
                yield from self.scan.seek(k // self.stride)
                mark, raise_flag = self.scan.mark(is_first), FixedGates((Cx(is_first, self.flag),))
                yield from (mark, move(is_first, k.bit_length()), raise_flag, *undone([mark]))
            yield from self._emit(k, moved, is_flagged=False)
        yield move(self.flag, stop.bit_length())
        self.pool.give([*moved, is_first])

    def with_flag(self, start: int) -> Iterator[Block]:
        """The wires from `start` down. At the end the flag is up for every N, and is cleared."""
        for k in range(start, -1, -1):
            if self._can_start(k):
                yield from (*self.scan.seek(k // self.stride), self.scan.toggle(self.flag))
            if k:
                yield from self._emit(k, self.group.ones, is_flagged=True)
        yield FixedGates((OneQubit(self.flag, PAULI_X),))

    def _can_start(self, k: int) -> bool:
        return (self.group.most - k) % self.stride == 0

    def _emit(self, k: int, register: Qubits, *, is_flagged: bool) -> Iterator[Block]:
        """Rotate wire k by the w in `register`, and take its |1⟩ off w."""
        wire, counter, is_shared = self.wires[k - 1], register[: k.bit_length()], k > self.private
        yield _rotation(k, counter, (self.flag,) if is_flagged else (), wire, is_shared)
        # The wires that are still to come serve as carries.
        pool = self.pool.lending(self.wires[: min(k - 1, self.private, MOST_CARRIES)])
        is_ours = (wire, self.flag) if is_shared else (wire,)
        yield from undone([pool.increment(counter, ones=is_ours, largest=k - 1)])
        if self.hadamards:
            yield FixedGates(tuple(controlled_hadamard(self.flag, wire)))


def _rotation_table(k: int, is_flagged: bool, is_shared: bool) -> Table:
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
    return _TABLES.setdefault(key, partial(_rotation_table, *key))
