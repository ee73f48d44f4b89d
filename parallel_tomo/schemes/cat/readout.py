"""The cat probe's measurement: what a bitstring says about U. It is not the paper's POVM.

Qubits 0 … n−1 are the wires and qubit n is the reference, on a line. They start in the cat state,
and each wire meets G = V†UW. With (z, w) the first column of G in SU(2), the amplitude of the
string s beside a reference in |0⟩ is t/√2, where t = z^{n−h} w^h and h is the weight of s. That of
the opposite string, beside |1⟩, is (−1)^h t̄/√2. Undoing the cat reads s, and the sign between them:

    P(s, ±) = (|t|² ± (−1)^h Re t²)/2.

The cat grows from the middle qubit, its *root*, which reads the sign. The other bits, in order, are
the *walls*: wall i says whether qubits i and i + 1 differ. So s_i is the parity of walls i … n−1.

The Fisher information is n² for a turn about W's axis, and n across it. So the W come in threes,
with their axes at right angles.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from parallel_tomo.ground.notes import InputError
from parallel_tomo.group.unitaries import dagger, haar_unitaries
from parallel_tomo.povm.finite import ManifestEntry, Readout

AXES = 3
_NEXT_AXIS = np.array([[1 - 1j, -1 - 1j], [1 - 1j, 1 + 1j]]) / 2
"""A third of a turn about (1, 1, 1), which takes z to x, and x to y."""


@dataclass(frozen=True)
class CatReadout(Readout):
    kind = "cat"

    @classmethod
    def of(cls, queries: int) -> Self:
        return cls(2, queries + 1)

    @property
    def queries(self) -> int:
        return self.num_bits - 1

    @property
    def root(self) -> int:
        return self.queries // 2

    def strings_and_signs(self, bitstrings: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        """The s of each bitstring, of shape (k, n), and whether its sign is minus."""
        size = -(-self.num_bits // 8)
        packed = b"".join(int(each).to_bytes(size, "little") for each in bitstrings)
        rows = np.frombuffer(packed, np.uint8).reshape(-1, size)
        bits = np.unpackbits(rows, axis=1, count=self.num_bits, bitorder="little")
        walls = np.delete(bits, self.root, axis=1)
        return np.bitwise_xor.accumulate(walls[:, ::-1], axis=1)[:, ::-1], bits[:, self.root]

    def manifest_entry(self) -> ManifestEntry:
        return {"sign_bit": self.root}

    @classmethod
    def from_manifest_entry(cls, dim: int, num_bits: int, entry: ManifestEntry) -> Self:
        readout = cls.of(num_bits - 1)
        if (dim, entry["sign_bit"]) != (readout.dim, readout.root):
            raise InputError(
                "the cat's measurement is for a qubit, with the sign in its middle bit"
            )
        return readout


def draw_frame_pairs(dim: int, count: int, rng: np.random.Generator) -> np.ndarray:
    """Pairs (V, W). Each is Haar-random, so the error's law is the same for every gate."""
    triads = haar_unitaries(dim, -(-count // AXES), rng)
    turns = np.array([np.linalg.matrix_power(_NEXT_AXIS, power) for power in range(AXES)])
    before = (triads[:, None] @ turns).reshape(-1, dim, dim)[:count]
    return np.stack([haar_unitaries(dim, count, rng), before], axis=1)


def column_maps(frames: np.ndarray) -> np.ndarray:
    """The linear maps, of shape (2, frames, 4), from the entries of U in SU(2) to z and to w."""
    undo, before = dagger(_special(frames[:, 0])), _special(frames[:, 1])
    return np.einsum("fia,fb->ifab", undo, before[:, :, 0]).reshape(2, -1, 4)


def first_columns(maps: np.ndarray, unitaries: np.ndarray) -> np.ndarray:
    """z and w, of shape (2, frames, gates), up to a common sign that no chance depends on."""
    return maps @ _special(unitaries).reshape(-1, 4).T


def _special(unitaries: np.ndarray) -> np.ndarray:
    return unitaries / np.sqrt(np.linalg.det(unitaries) + 0j)[:, None, None]


def fringe_phases(phases: np.ndarray, queries: int, weights: np.ndarray) -> np.ndarray:
    """The phase of (−1)^h t², from those of z and w, for strings of the weights h."""
    return 2 * (queries - weights) * phases[0] + weights * (2 * phases[1] + np.pi)
