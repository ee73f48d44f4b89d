"""Singlets on the wires between two groups. U ⊗ U only multiplies one by det U."""

from parallel_tomo.circuits.blocks import Block, FixedGates
from parallel_tomo.circuits.oscillators.counters import Group
from parallel_tomo.circuits.oscillators.scan import Scan
from parallel_tomo.circuits.registers import QubitPool
from parallel_tomo.circuits.synthesis.elementary import (
    PAULI_Z,
    Cx,
    OneQubit,
    Qubits,
    controlled_hadamard,
)


def fill_with_singlets(left: Group, right: Group, wires: Qubits, pool: QubitPool) -> list[Block]:
    """The gap runs from wire N_left up to wire n − N_right, and has an even length.

    A flag is up within the gap. It is one of two flags, by the parity of the gap's ends, so that
    only every second pair of neighbours becomes a singlet.
    """
    if len(wires) < 2:
        return []
    opening, closing, flags = Scan(left.total, pool), Scan(right.total, pool), pool.take(2)
    blocks: list[Block] = []
    for place in range(len(wires) + 1):
        flag, remaining = flags[place % 2], len(wires) - place
        blocks += [*opening.seek(place), opening.toggle(flag)]
        if remaining <= right.most:
            blocks += [*closing.seek(remaining), closing.toggle(flag)]
        if remaining >= 2:
            blocks.append(_singlet(flag, *wires[place : place + 2]))
    pool.give(flags)
    return [*blocks, *opening.close(), *closing.close()]


def _singlet(flag: int, first: int, second: int) -> Block:
    """|00⟩ → |−⟩|1⟩ → (|01⟩ − |10⟩)/√2 if the flag is up. If not, the outer gates cancel."""
    outer = (Cx(first, second), OneQubit(first, PAULI_Z))
    return FixedGates((*outer, *controlled_hadamard(flag, first), Cx(flag, second), *outer))
