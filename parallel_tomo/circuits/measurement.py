"""The finite covariant POVM as a circuit: an inverse Fourier transform over U(d).

The circuit maps |λ, M, M′⟩ → Σ_k √(w_k d_λ) conj(D^λ_{MM′}(g_k)) |k⟩, one Euler angle at a time.
For an R_k, the row λ of length k is exchanged for a Gauss–Jacobi node β and a row ν of length k−2,
under the control of the rows μ and μ′ of length k−1 on either side:

    |λ⟩ → Σ_{β,ν} √(w_β d_λ d_ν / d_μ d_μ′) R^λ_{μμ′ν}(β) |β⟩|ν⟩.

For a Φ_k, the size of that row is Fourier transformed. The new rows ν form the pattern on which
the next sphere acts. For qubits this is one isometry j → β and two Fourier transforms.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import prod

import numpy as np

from parallel_tomo.circuits.blocks import Block, Isometry, fourier
from parallel_tomo.circuits.registers import (
    PatternRegisters,
    Pool,
    Row,
    entry_ranges,
    flat,
    longest_rows,
    pack,
)
from parallel_tomo.circuits.synthesis.elementary import Qubits
from parallel_tomo.circuits.synthesis.isometry import Table
from parallel_tomo.group.diagrams import Diagram, irrep_dim
from parallel_tomo.group.euler import Axis, rotation_nodes
from parallel_tomo.group.gelfand_tsetlin import rows_by_level
from parallel_tomo.group.rotations import RotationTable
from parallel_tomo.povm.finite import grid_size


@dataclass(frozen=True)
class Readout:
    """After the measurement, `qubits` hold the number of the node on this axis."""

    axis: Axis
    qubits: Qubits


def measurement(
    support: Sequence[Diagram],
    diagram: Row,
    output: PatternRegisters,
    reference: PatternRegisters,
    pool: Pool,
) -> tuple[list[Block], list[Readout]]:
    """The blocks, and where they leave each Euler angle. `diagram` holds rows 2 … d of λ."""
    dim, longest = len(support[0]), longest_rows(support)
    blocks: list[Block] = []
    readouts: list[Readout] = []
    left = dict(enumerate([*output, ((), *diagram)]))
    for sphere in range(dim, 0, -1):
        right = {sphere - 1: reference[sphere - 1]}
        found = []
        for level in range(sphere, 0, -1):
            size: Qubits = ()
            if level < dim:
                size, additions = _sum_of_row(support, left[level], pool)
                blocks += additions
                found.append(Readout(Axis("phase", level), size[::-1]))
            if level > 1:
                axis, inputs = Axis("rotation", level), left[level][1:]
                node_width = (grid_size(support, axis) - 1).bit_length()
                width = node_width + sum(most.bit_length() for most in longest[: level - 2])
                targets = (*flat(inputs), *pool.take(max(width - len(flat(inputs)), 0)))
                right[level - 2] = _split(targets[node_width:], longest[: level - 2])
                controls = (*left[level - 1], *right[level - 1], size)
                outputs = (targets[:node_width], *right[level - 2])
                blocks.append(_exchange(support, level, controls, inputs, outputs, targets))
                pool.give(targets[width:])
                found.append(Readout(axis, targets[:node_width]))
            if size:
                blocks.append(fourier(size))
        readouts += found[::-1]
        left = right
    return blocks, readouts


def _split(qubits: Qubits, largest: Sequence[int]) -> Row:
    ends = np.cumsum([0, *(most.bit_length() for most in largest)])
    return tuple(qubits[start:end] for start, end in pairwise(ends))


def _sum_of_row(support: Sequence[Diagram], row: Row, pool: Pool) -> tuple[Qubits, list[Block]]:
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
    controls: Row,
    inputs: Row,
    outputs: Row,
    targets: Qubits,
) -> Isometry:
    """|λ⟩ → |β⟩|ν⟩. `controls` are the entries of μ and μ′, then the size of λ."""

    def table() -> Table:
        bottoms, middles, tops = rows_by_level(support)[level - 2 : level + 1]
        rotation = RotationTable(tops, middles, bottoms)
        top, left, right, bottom = rotation.labels()
        angles, weights = rotation_nodes(level, grid_size(support, Axis("rotation", level)))
        top_dims, middle_dims, bottom_dims = (
            np.array([irrep_dim(row) for row in rows], dtype=float)
            for rows in (tops, middles, bottoms)
        )
        scale = top_dims[top] * bottom_dims[bottom] / (middle_dims[left] * middle_dims[right])
        elements = np.array([rotation.at(angle)[:-1] for angle in angles])
        side = controls[: level - 1]
        middle_codes = np.array([pack(row, side) for row in middles])
        sizes = np.array([pack([sum(row)], controls[-1:]) for row in tops])
        shift = len(flat(side))
        key = (sizes[top] << shift | middle_codes[right]) << shift | middle_codes[left]
        source = np.array([pack(row[1:], inputs) for row in tops])[top]
        image = np.array([pack((0, *row), outputs) for row in bottoms])[bottom]
        return Table(
            np.tile(key, len(angles)),
            np.tile(source, len(angles)),
            (np.arange(len(angles))[:, None] | image).ravel(),
            (np.sqrt(weights[:, None] * scale) * elements).ravel(),
        )

    def reach() -> list[int]:
        shortest = tuple(map(min, zip(*support, strict=True)))
        keys = prod(entry_ranges(shortest, longest_rows(support), level - 1)) ** 2
        return [keys << len(controls[-1])] * (1 << len(flat(inputs)))

    return Isometry(flat(controls), targets, table, reach)
