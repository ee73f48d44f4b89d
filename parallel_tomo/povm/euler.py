"""The finite POVM whose nodes are a product grid in the Euler angles of `group.euler`.

A few measured bits select each angle's value on its own grid. Phases are evenly spaced and
rotations lie on Gauss–Jacobi nodes, and the weight w_k is the product of the angles' weights.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import prod
from typing import Literal, Self

import numpy as np

from parallel_tomo.ground.limits import one_of, whole_number
from parallel_tomo.ground.memory import require_memory
from parallel_tomo.group.diagrams import Diagram
from parallel_tomo.group.euler import Axis, compose, rotation_nodes
from parallel_tomo.numerics.bits import gather_bits, scatter_bits
from parallel_tomo.povm.finite import FinitePovm, ManifestEntry, full_digits

_BYTES_PER_ENTRY = 64
"""Of a listed node: four complex arrays are alive while its factors are multiplied."""


@dataclass(frozen=True)
class AngleGrid:
    """Classical bits `bits`, lowest first, read as the number k give `angles[k]`.

    A number past the end, or one whose weight is zero, does not occur without noise.
    """

    axis: Axis
    bits: tuple[int, ...]
    angles: tuple[float, ...]
    weights: tuple[float, ...]


@dataclass(frozen=True)
class EulerPovm(FinitePovm):
    """g is the product of the angles' factors, in order. Bits of no angle must read zero."""

    grids: tuple[AngleGrid, ...]

    kind = "euler"

    @property
    def num_outcomes(self) -> int:
        return prod(sum(weight > 0 for weight in grid.weights) for grid in self.grids)

    def decode(self, bitstrings: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        values = np.array(bitstrings, dtype=np.int64 if self.num_bits < 63 else object)
        used = sum(1 << bit for grid in self.grids for bit in grid.bits)
        weights = np.array(values & ~used == 0, dtype=float)
        angles = np.zeros((len(values), len(self.grids)))
        for column, grid in enumerate(self.grids):
            setting = np.minimum(gather_bits(values, grid.bits).astype(int), len(grid.angles))
            angles[:, column] = np.array([*grid.angles, 0])[setting]
            weights *= np.array([*grid.weights, 0])[setting]
        return compose(self.dim, (grid.axis for grid in self.grids), angles), weights

    def readings(self) -> list[int]:
        size = self.num_outcomes * _BYTES_PER_ENTRY * self.dim**2
        require_memory(size, "listing the POVM's outcomes", "Use fewer queries.")
        listed = [0]
        for grid in self.grids:
            settings = [
                scatter_bits(setting, grid.bits)
                for setting, weight in enumerate(grid.weights)
                if weight
            ]
            listed = [reading | setting for reading in listed for setting in settings]
        return listed

    def manifest_entry(self) -> ManifestEntry:
        grids = [
            {
                **grid.axis._asdict(),
                "bits": grid.bits,
                "angles": grid.angles,
                "weights": grid.weights,
            }
            for grid in self.grids
        ]
        return {"dials": grids}  # the key of every manifest so far

    @classmethod
    def from_manifest_entry(cls, dim: int, num_bits: int, entry: ManifestEntry) -> Self:
        return cls(dim, num_bits, tuple(_read_grid(each, dim, num_bits) for each in entry["dials"]))

    def checksummed(self) -> object:
        return [
            [*grid.axis, grid.bits, full_digits(grid.angles), full_digits(grid.weights)]
            for grid in self.grids
        ]


def _read_grid(entry: ManifestEntry, dim: int, num_bits: int) -> AngleGrid:
    kinds: tuple[Literal["phase", "rotation"], ...] = ("phase", "rotation")
    kind = one_of("a dial's kind", entry["kind"], kinds)
    level = whole_number("a dial's level", entry["level"], least=1, most=dim)
    bits = (whole_number("a bit", bit, least=0, most=num_bits - 1) for bit in entry["bits"])
    angles, weights = (tuple(map(float, entry[key])) for key in ("angles", "weights"))
    return AngleGrid(Axis(kind, level), tuple(bits), angles, weights)


def grid_size(support: Sequence[Diagram], axis: Axis) -> int:
    """How many values an angle takes; enough for the POVM to be complete on these irreps."""
    if axis.kind == "phase":
        return 1 << max(sum(rows[: axis.level]) for rows in support).bit_length()
    # A product of two matrix elements has at most this degree in cos²β.
    degree = max(rows[0] for rows in support) - min(rows[-1] for rows in support)
    count = degree // 2 + 1
    # For qubits an even count lets the circuit use the symmetry β → π/2 − β.
    return count + count % 2 if len(support[0]) == 2 and count > 1 else count


def angle_grid(support: Sequence[Diagram], axis: Axis, bits: Sequence[int]) -> AngleGrid:
    count = grid_size(support, axis)
    if axis.kind == "rotation":
        angles, weights = rotation_nodes(axis.level, count)
    else:
        angles, weights = 2 * np.pi * np.arange(count) / count, np.full(count, 1 / count)
    return AngleGrid(axis, tuple(bits), tuple(angles.tolist()), tuple(weights.tolist()))
