"""The finite POVM of one query on k qubits, whose nodes are the d² Pauli matrices.

They are an orthogonal basis of all matrices, so they integrate the product of two matrix elements
exactly, each with the weight 1/d². Measuring |P⟩⟩/√d is a Bell measurement on each qubit.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from parallel_tomo.ground.notes import InputError
from parallel_tomo.povm.finite import FinitePovm, ManifestEntry


@dataclass(frozen=True)
class BellPovm(FinitePovm):
    """The low k bits are z and the high k bits are x, in the node X^x Z^z."""

    kind = "bell"

    @property
    def num_outcomes(self) -> int:
        return self.dim**2

    def decode(self, bitstrings: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        flips, signs = np.divmod(np.array(bitstrings, dtype=np.int64)[:, None], self.dim)
        levels = np.arange(self.dim)
        # X^x Z^z |i⟩ = (−1)^{z·i} |i ⊕ x⟩.
        columns = np.eye(self.dim, dtype=complex)[levels ^ flips]
        columns *= (-1.0) ** np.bitwise_count(levels & signs)[..., None]
        return columns.mT, np.full(len(columns), 1 / self.num_outcomes)

    def readings(self) -> list[int]:
        return list(range(self.num_outcomes))

    def manifest_entry(self) -> ManifestEntry:
        return {}

    @classmethod
    def from_manifest_entry(cls, dim: int, num_bits: int, entry: ManifestEntry) -> Self:
        if 1 << num_bits != dim**2:
            raise InputError(f"Bell measurements at d={dim} do not give {num_bits} bits")
        return cls(dim, num_bits)
