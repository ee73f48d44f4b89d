"""The POVM of `povm.oscillator` as a circuit: the position of four oscillators.

The counters A and D hold the two senses of circular motion in the plane of x₀ and x₁, and B and C
those in the plane of x₂ and x₃. A beam splitter turns each pair into the quanta along two axes, up
to a phase iᵏ on one of them. The Hermite transform |k⟩ → Σ_i √w_i h_k(x_i) |i⟩ then gives the node.
"""

from dataclasses import dataclass
from functools import cached_property
from math import pi

import numpy as np

from parallel_tomo.circuits.blocks import Block, FixedGates, Orthogonal, undone
from parallel_tomo.circuits.measure.interface import Measurement
from parallel_tomo.circuits.oscillators.counters import sort_groups
from parallel_tomo.circuits.oscillators.spread import beam_splitter
from parallel_tomo.circuits.registers import QubitPool, flat
from parallel_tomo.circuits.synthesis.elementary import HADAMARD, OneQubit, Qubits, phase_shift
from parallel_tomo.circuits.synthesis.isometry import Table
from parallel_tomo.circuits.tables import LazyTable
from parallel_tomo.numerics.hermite import hermite_matrices, hermite_rule
from parallel_tomo.povm.oscillator import OscillatorPovm, node_pairs, oscillator_povm


@dataclass(frozen=True, eq=False)
class PositionMeasurement(Measurement):
    queries: int
    axes: tuple[Qubits, ...]

    @cached_property
    def povm(self) -> OscillatorPovm:
        return oscillator_povm(self.queries, self.axes, self.num_bits)


def position_measurement(
    counters: tuple[Qubits, ...], wires: Qubits, pool: QubitPool
) -> PositionMeasurement:
    """The n `wires` are in |0⟩ before and after, so that they show leakage."""
    (a, b, c, d), queries, (is_swapped,) = counters, len(wires), pool.take(1)
    grouping, large, small, spare = sort_groups((a, d), (b, c), is_swapped, wires)
    with pool.borrowing(spare):
        splitters = [*beam_splitter(large, wires, pool), *beam_splitter(small, wires, pool)]
    axes = (a, d, b, c)
    phases = FixedGates((*_quarter_turns(d), *_quarter_turns(b)))
    blocks = (*grouping, *splitters, *undone(grouping), phases, *_hermite_transforms(axes, queries))
    return PositionMeasurement(blocks, pool.size, flat(axes), queries, axes)


def _quarter_turns(counter: Qubits) -> list[OneQubit]:
    """|k⟩ → iᵏ |k⟩."""
    return [OneQubit(qubit, phase_shift(pi / 2 * 2**bit)) for bit, qubit in enumerate(counter[:2])]


def _hermite_transforms(counters: tuple[Qubits, ...], queries: int) -> list[Block]:
    """As h_k(−x) = (−1)^k h_k(x), the lowest bit of k picks a matrix of half the size, which gives
    |x|. A Hadamard then turns that bit into the sign of x."""
    pairs = node_pairs(queries)
    blocks: list[Block] = []
    for counter in counters:
        if pairs > 1:
            blocks.append(Orthogonal(counter[:1], counter[1:], _HermiteMatrices(pairs)))
        blocks.append(FixedGates((OneQubit(counter[0], HADAMARD),)))
    return blocks


@dataclass(frozen=True)
class _HermiteMatrices(LazyTable):
    """⌊k/2⌋ → the number of the node |x|. The key is the parity of k."""

    node_pairs: int

    def compute(self) -> Table:
        matrices = hermite_matrices(hermite_rule(self.node_pairs))
        parity, node, level = np.indices(matrices.shape).reshape(3, -1)
        return Table(parity, level, node, matrices.ravel())

    def bound_keys(self) -> list[int]:
        return [2] * self.node_pairs
