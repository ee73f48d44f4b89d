"""The finite POVM of two or three queries on a qubit, whose nodes are Clifford gates.

A finite group integrates exactly, with equal weights, every spin for which it has no invariant. The
product of two matrix elements has spin at most n. The 12 turns of a tetrahedron serve up to spin 2,
and the 24 of a cube up to spin 3. Each is

    g = C^c · A^f · X^x Z^z,

where A and B are half turns about (1, −1, 0) and (0, 1, −1), and C = AB is a third of a turn about
(1, 1, 1). The tetrahedron has f = 0.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from parallel_tomo.ground.notes import InputError
from parallel_tomo.povm.finite import FinitePovm, ManifestEntry

_I, _X, _Z = np.eye(2), np.array([[0, 1], [1, 0]]), np.diag([1, -1])
_Y = 1j * _X @ _Z
HALF_TURN_A, HALF_TURN_B = (_X - _Y) / np.sqrt(2), (_Y - _Z) / np.sqrt(2)
DIAGONAL = (_X + _Y + _Z) / np.sqrt(3)
"""The axis of C, as a Pauli matrix."""
AXIS_NUMBERS = {1: 0, 3: 1, 2: 2}
"""For X, Y and Z, spelled x + 2z, the power of C that takes the x axis there."""


@dataclass(frozen=True)
class CliffordPovm(FinitePovm):
    """From bit 0 up, a bitstring holds c on two bits, then z, x and, at n = 3, f.

    At n = 3 the two bits are c in binary. At n = 2 they spell the axis that C^c takes x to. Their
    fourth value is leakage.
    """

    kind = "clifford"

    @property
    def num_outcomes(self) -> int:
        return 3 << self.num_bits - 2

    @property
    def _powers(self) -> dict[int, int]:
        return AXIS_NUMBERS if self.num_bits == 4 else {0: 0, 1: 1, 2: 2}

    def decode(self, bitstrings: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        every = range(1 << self.num_bits)
        nodes = np.array([self._node(each) for each in every])
        weights = np.isin(every, self.readings()) / self.num_outcomes
        places = np.array(bitstrings, dtype=np.int64)
        return nodes[places], weights[places]

    def _node(self, bitstring: int) -> np.ndarray:
        z, x, f = (bitstring >> bit & 1 for bit in (2, 3, 4))
        turn = np.linalg.matrix_power(HALF_TURN_A @ HALF_TURN_B, self._powers.get(bitstring & 3, 0))
        return turn @ (HALF_TURN_A if f else _I) @ (_X if x else _I) @ (_Z if z else _I)

    def readings(self) -> list[int]:
        return [each for each in range(1 << self.num_bits) if each & 3 in self._powers]

    def manifest_entry(self) -> ManifestEntry:
        return {}

    @classmethod
    def from_manifest_entry(cls, dim: int, num_bits: int, entry: ManifestEntry) -> Self:
        if dim != 2 or num_bits not in (4, 5):
            raise InputError("the Clifford measurement is for a qubit, and gives 4 or 5 bits")
        return cls(dim, num_bits)
