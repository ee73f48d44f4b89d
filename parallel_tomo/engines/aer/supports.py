"""Which basis states can be occupied at each point of a circuit, whatever the gate and the frame.

A register holds few of the values that its qubits could spell, and a work qubit is mostly |0⟩. A
block's table says which basis states it takes to which, so the occupied ones are followed through
the circuit before anything is simulated. A query or a frame may leave its wire in any state.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from parallel_tomo.circuits.blocks import Block, Increment, Isometry, Part, acted_on
from parallel_tomo.circuits.synthesis.elementary import Cx, Qubits, expand_ladders, merge_neighbours
from parallel_tomo.circuits.synthesis.isometry import NEGLIGIBLE_AMPLITUDE
from parallel_tomo.numerics.bits import gather_bits, scatter_bits

MOST_QUBITS = 62
"""A basis state is a 64-bit integer."""


@dataclass(frozen=True, eq=False)
class Support:
    """Each of the `listed` basis states, with the `free` qubits in every state.

    A state on it is an array whose entry i·2^len(free) + x is the amplitude of listed[i], with the
    free qubits spelling x.
    """

    listed: np.ndarray
    """In order, and with zeros for the free qubits."""
    free: Qubits = ()

    @classmethod
    def of(cls, states: Iterable[int] | np.ndarray) -> "Support":
        return cls(distinct(np.array(states, dtype=np.int64).ravel()))

    @property
    def size(self) -> int:
        return len(self.listed) << len(self.free)

    def places(self, states: np.ndarray) -> np.ndarray:
        """Where the amplitudes of these basis states are."""
        numbers = np.searchsorted(self.listed, states & ~mask_of(self.free))
        return numbers << len(self.free) | gather_bits(states, self.free)

    def freeing(self, qubits: Iterable[int]) -> "Support":
        """A larger support, which no longer says what these qubits hold."""
        free = tuple(sorted({*self.free, *qubits}))
        return self if free == self.free else Support(distinct(self.listed & ~mask_of(free)), free)

    def listing(self, qubits: Iterable[int]) -> "Support":
        """The same support, with none of these qubits free."""
        chosen = set(qubits).intersection(self.free)
        if not chosen:
            return self
        listed = np.sort(self.listed[:, None] | all_settings(chosen), axis=None)
        return Support(listed, tuple(qubit for qubit in self.free if qubit not in chosen))

    def zeroing(self, qubits: Iterable[int]) -> "Support":
        """What is left when these listed qubits are set to |0⟩."""
        return Support(distinct(self.listed & ~mask_of(qubits)), self.free)

    def after(self, part: Part) -> "Support":
        if not isinstance(part, Block):
            return self.freeing(acted_on(part))
        before = self.listing(part.qubits)
        if isinstance(part, Increment):
            states = _incremented(before.listed, part)
        elif isinstance(part, Isometry):
            states = _looked_up(before.listed, part)
        else:
            states = _reached(before.listed, part)
        return Support(distinct(states), before.free)


def mask_of(qubits: Iterable[int]) -> int:
    return sum(1 << qubit for qubit in qubits)


def all_settings(places: Iterable[int]) -> np.ndarray:
    """Entry x has the bits of x at `places`."""
    settings = np.zeros(1, dtype=np.int64)
    for place in places:
        settings = np.concatenate([settings, settings | 1 << place])
    return settings


def distinct(numbers: np.ndarray) -> np.ndarray:
    """As `np.unique`, which hashes integers and is several times slower."""
    ordered = np.sort(numbers)
    return ordered[np.diff(ordered, prepend=-1) != 0]


def _incremented(states: np.ndarray, block: Increment) -> np.ndarray:
    is_met = states & mask_of((*block.ones, *block.zeros)) == mask_of(block.ones)
    counts = gather_bits(states, block.counter) + (-1 if block.is_inverse else 1) * is_met
    return states & ~mask_of(block.counter) | scatter_bits(counts, block.counter)


def _looked_up(states: np.ndarray, block: Isometry) -> np.ndarray:
    """What the table makes of each state. An input that is not in the table never occurs."""
    table = block.table.entries
    inputs, outputs = table.source, table.image
    if block.is_inverse:
        inputs, outputs = outputs, inputs
    entries = table.key << len(block.targets) | inputs
    order = np.argsort(entries)
    values = gather_bits(states, block.qubits)
    first, last = (np.searchsorted(entries[order], values, side) for side in ("left", "right"))
    counts = last - first
    matches = np.arange(counts.sum()) + np.repeat(last - np.cumsum(counts), counts)
    spelled = scatter_bits(outputs[order], block.targets)
    return np.repeat(states & ~mask_of(block.targets), counts) | spelled[matches]


def _reached(states: np.ndarray, block: Block) -> np.ndarray:
    """Where the block's gates take a generic superposition: only what always cancels, cancels."""
    amplitudes = np.exp(2j * np.pi * np.random.default_rng(0).random(len(states)))
    for gate in expand_ladders(merge_neighbours(block.pieces())):
        if isinstance(gate, Cx):
            states = states ^ (states >> gate.control & 1) << gate.target
            continue
        bit = 1 << gate.qubit
        pairs, pair_of = np.unique(states & ~bit, return_inverse=True)
        before = np.zeros((2, len(pairs)), dtype=complex)
        before[states >> gate.qubit & 1, pair_of] = amplitudes
        after = np.reshape(gate.matrix, (2, 2)) @ before
        is_occupied = np.abs(after) > NEGLIGIBLE_AMPLITUDE
        states, amplitudes = np.stack([pairs, pairs | bit])[is_occupied], after[is_occupied]
    return states
