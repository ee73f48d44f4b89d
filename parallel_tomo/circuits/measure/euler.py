"""The Euler-angle POVM of `povm.euler` as a circuit: an inverse Fourier transform over U(d).

The circuit maps |λ, M, M′⟩ → Σ_k √(w_k d_λ) conj(D^λ_{MM′}(g_k)) |k⟩, one Euler angle at a time.
For an R_k, the row of length k is exchanged for a node and a row of length k−2; see
`povm.exchange`. For a Φ_k, the size of that row is Fourier transformed. The new rows form the
pattern on which the next sphere acts. For qubits this is j → β and two Fourier transforms.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise
from math import prod

import numpy as np

from parallel_tomo.circuits.blocks import Block, Isometry, fourier
from parallel_tomo.circuits.measure.euler_qubits import can_fold, folded_exchange
from parallel_tomo.circuits.measure.interface import Measurement
from parallel_tomo.circuits.registers import (
    IrrepRegisters,
    QubitPool,
    RowRegisters,
    entry_ranges,
    flat,
    longest_rows,
    pack,
)
from parallel_tomo.circuits.synthesis.column_order import count_columns, gapless
from parallel_tomo.circuits.synthesis.elementary import Qubits
from parallel_tomo.circuits.synthesis.isometry import Table, table_of_columns
from parallel_tomo.group.diagrams import Diagram
from parallel_tomo.group.euler import Axis
from parallel_tomo.povm.euler import EulerPovm, grid_size, make_dial
from parallel_tomo.povm.exchange import exchange, exchange_inputs, has_few_inputs
from parallel_tomo.probes.probe import Probe

_MOST_INPUTS_LISTED = 2_000_000
"""Up to here a bound goes key by key, in seconds. Beyond, it goes by the ranges of the rows."""
_WIDEST_SEARCHED = 14
"""The columns that a lowering takes are sought among the states of at most this many qubits."""


@dataclass(frozen=True)
class DialQubits:
    """After the measurement, `qubits` hold the number of the node on this axis."""

    axis: Axis
    qubits: Qubits


@dataclass(frozen=True, eq=False)
class EulerMeasurement(Measurement):
    probe: Probe
    readouts: tuple[DialQubits, ...]

    @cached_property
    def povm(self) -> EulerPovm:
        support = list(self.probe.amplitudes())
        dials = (make_dial(support, each.axis, each.qubits) for each in self.readouts)
        return EulerPovm(self.probe.dim, self.num_bits, tuple(dials))


def euler_measurement(probe: Probe, irreps: IrrepRegisters, pool: QubitPool) -> EulerMeasurement:
    """g = S_d ⋯ S_1, one sphere at a time. It must be the last to take qubits from the pool.

    `left` and `right` hold the two patterns between which the present sphere's factors stand.
    """
    support, dim = list(probe.amplitudes()), probe.dim
    longest = longest_rows(support)
    blocks: list[Block] = []
    readouts: list[DialQubits] = []
    left = dict(enumerate([*irreps.output, ((), *irreps.diagram)]))
    for sphere in range(dim, 0, -1):
        right = {sphere - 1: irreps.reference[sphere - 1]}
        found = []
        for level in range(sphere, 0, -1):
            size: Qubits = ()
            if level < dim:
                size, additions = _sum_of_row(support, left[level], pool)
                blocks += additions
                found.append(DialQubits(Axis("phase", level), size[::-1]))
            if level > 1:
                axis, inputs = Axis("rotation", level), left[level][1:]
                node_width = (grid_size(support, axis) - 1).bit_length()
                width = node_width + sum(most.bit_length() for most in longest[: level - 2])
                targets = (*flat(inputs), *pool.take(max(width - len(flat(inputs)), 0)))
                right[level - 2] = _split(targets[node_width:], longest[: level - 2])
                controls = (*left[level - 1], *right[level - 1], size)
                outputs = (targets[:node_width], *right[level - 2])
                if can_fold(support):
                    blocks += folded_exchange(support, controls[0], controls[1], targets, pool)
                else:
                    blocks.append(_exchange(support, level, controls, inputs, outputs, targets))
                pool.give(targets[width:])
                found.append(DialQubits(axis, targets[:node_width]))
            if size:
                blocks.append(fourier(size))
        readouts += found[::-1]
        left = right
    dial_qubits = flat(tuple(readout.qubits for readout in readouts))
    return EulerMeasurement(tuple(blocks), pool.size, dial_qubits, probe, tuple(readouts))


def _split(qubits: Qubits, largest: Sequence[int]) -> RowRegisters:
    ends = np.cumsum([0, *(most.bit_length() for most in largest)])
    return tuple(qubits[start:end] for start, end in pairwise(ends))


def _sum_of_row(
    support: Sequence[Diagram], row: RowRegisters, pool: QubitPool
) -> tuple[Qubits, list[Block]]:
    """Turn the row's first entry into its number of boxes."""
    most = max(sum(rows[: len(row)]) for rows in support)
    size = (*row[0], *pool.take(most.bit_length() - len(row[0])))
    return size, [
        pool.increment(size[place:], ones=(qubit,), largest=most >> place)
        for register in row[1:]
        for place, qubit in enumerate(register)
    ]


def _exchange(
    support: Sequence[Diagram],
    level: int,
    controls: RowRegisters,
    inputs: RowRegisters,
    outputs: RowRegisters,
    targets: Qubits,
) -> Isometry:
    """|λ⟩ → |β⟩|ν⟩. `controls` are the entries of μ and μ′, then the size of λ."""

    def coded(top: np.ndarray, left: np.ndarray, right: np.ndarray) -> tuple[np.ndarray, ...]:
        """The keys and the sources of these λ, μ and μ′."""
        keys = pack([*left.T, *right.T, top.sum(axis=1)], controls)
        return keys, pack(top.T[1:], inputs) + np.zeros_like(keys)

    def table() -> Table:
        step = exchange(support, level)
        keys, sources = coded(step.top, step.left, step.right)
        return table_of_columns(keys, sources, pack([0, *step.bottom.T], outputs), step.amplitudes)

    @cache
    def keys_per_column() -> list[int]:
        width = len(flat(inputs))
        is_searched = width <= _WIDEST_SEARCHED
        if is_searched and has_few_inputs(support, level, _MOST_INPUTS_LISTED):
            return count_columns(*coded(*exchange_inputs(support, level)))
        shortest = tuple(map(min, zip(*support, strict=True)))
        keys = prod(entry_ranges(shortest, longest_rows(support), level - 1)) ** 2
        columns = 1 << width
        if is_searched and level == len(shortest):
            columns = len(gapless(pack(rows[1:], inputs) for rows in support))
        return [keys << len(controls[-1])] * columns

    return Isometry(flat(controls), targets, table, keys_per_column)
