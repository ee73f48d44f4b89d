"""Spreading a group (N, w) over wires, as the Dicke state |D_w^N⟩ of N wires with w ones.

    |D_w^k⟩ = √(w/k) |D_{w−1}^{k−1}⟩|1⟩ + √(1 − w/k) |D_w^{k−1}⟩|0⟩.

So from the last wire down, wire k takes a rotation that depends on w, and its |1⟩ is taken off w.
That ends with w = 0, and N is kept. Undoing it *gathers* the wires into the counter again.

Wire k must stay as it is while k > N. A scan of N raises a flag at k = N, and then either:

- the flag joins the rotation's controls, which doubles its table; or
- the rotations read an ancilla counter, which is empty until w moves into it at k = N. The rotation
  for w = 0 is the identity. A move takes four CX for each bit, so large k do this.

One wire each way, with ● a control and ╳ a controlled swap:

                 with the flag                  with a move
    N        ──[= k]────────────────       ──[= k]───────────────────
    flag     ────⊕──────●───────────       ────⊕─────────────────────
    w        ───────────●─────[−1]──       ────╳─────────────────────
    moved               │       │          ────╳──────●─────[−1]─────
    wire k   ─────────[w/k]─────●───       ─────────[w/k]─────●──────
"""

from collections.abc import Iterator
from dataclasses import dataclass

from parallel_tomo.circuits.blocks import Block, FixedGates, Isometry, undone
from parallel_tomo.circuits.oscillators.counters import Group
from parallel_tomo.circuits.oscillators.dicke import DickeRotation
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

MOST_FLAGGED = 24
"""About where a move at every wire starts to take fewer CX than the flag, as counted."""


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
    stride, varying_bits = 1, group.total
    if group.has_fixed_parity:
        stride, varying_bits = 2, group.total[1:]
    scan, (flag,) = Scan(varying_bits, pool), pool.take(1)
    sweep = _Sweep(group, wires, len(wires) - shared, hadamards, stride, scan, flag, pool)
    last_flagged = min(group.most, MOST_FLAGGED // stride)
    blocks = [*sweep.with_moves(last_flagged), *sweep.with_flag(last_flagged), *scan.close()]
    pool.give([flag])
    return blocks


def beam_splitter(group: Group, wires: Qubits, pool: QubitPool) -> list[Block]:
    """Mix the group's two oscillators evenly: a Hadamard on each quantum. The wires end in |0⟩."""
    return [*spread(group, wires, pool, hadamards=True), *undone(spread(group, wires, pool))]


@dataclass(frozen=True)
class _Sweep:
    """One spread on its way down the wires."""

    group: Group
    wires: Qubits
    private: int
    """The wires up to here start in |0⟩ whatever N is."""
    hadamards: bool
    stride: int
    """The step between the values that N can have."""
    scan: Scan
    """Compares N with k."""
    flag: int
    """At wire k, whether k ≤ N."""
    pool: QubitPool

    def with_moves(self, stop: int) -> Iterator[Block]:
        """The wires above `stop`. At the end, a w that has moved goes back."""
        if self.group.most == stop:
            return
        moved, (is_first,) = self.pool.take(self.group.most.bit_length()), self.pool.take(1)
        # One block for each width of w serves all the wires of that width.
        moves = [self._move(is_first, moved[:width]) for width in range(len(moved) + 1)]
        raise_flag = FixedGates((Cx(is_first, self.flag),))
        for k in range(self.group.most, stop, -1):
            if self._can_start(k):
                yield from self.scan.seek(k // self.stride)
                mark_first = self.scan.mark(is_first)  # k = N
                yield from (mark_first, moves[k.bit_length()], raise_flag, *undone([mark_first]))
            yield from self._emit(k, moved, is_flagged=False)
        yield self._move(self.flag, moved[: stop.bit_length()])
        self.pool.give([*moved, is_first])

    def _move(self, control: int, moved: Qubits) -> Block:
        """Take w from its own register to `moved`, or back. One of the two is empty."""
        return FixedGates(tuple(controlled_move(control, self.group.ones[: len(moved)], moved)))

    def with_flag(self, start: int) -> Iterator[Block]:
        """The wires from `start` down. At the end the flag is up for every N, and is cleared."""
        for k in range(start, -1, -1):
            if self._can_start(k):
                yield from (*self.scan.seek(k // self.stride), self.scan.toggle(self.flag))
            if k:
                yield from self._emit(k, self.group.ones, is_flagged=True)
        yield FixedGates((OneQubit(self.flag, PAULI_X),))

    def _can_start(self, k: int) -> bool:
        """Whether N can equal k."""
        return (self.group.most - k) % self.stride == 0

    def _emit(self, k: int, register: Qubits, *, is_flagged: bool) -> Iterator[Block]:
        """Rotate wire k by the w in `register`, and take its |1⟩ off w."""
        wire, counter, is_shared = self.wires[k - 1], register[: k.bit_length()], k > self.private
        controls = (*counter, self.flag) if is_flagged else counter
        yield Isometry(controls, (wire,), DickeRotation(k, is_flagged, is_shared))
        # The wires that are still to come serve as carries.
        pool = self.pool.lending(self.wires[: min(k - 1, self.private, MOST_CARRIES)])
        # A shared wire may be in |1⟩ for the other group.
        conditions = (wire, self.flag) if is_shared else (wire,)
        yield from undone([pool.increment(counter, ones=conditions, largest=k - 1)])
        if self.hadamards:
            yield FixedGates(tuple(controlled_hadamard(self.flag, wire)))
