"""A finite measurement, as decoding sees it: what a bitstring says about U.

The POVM of Definition 12 is continuous, and a circuit has finitely many outcomes. Take nodes g_k
and weights w_k that integrate the product of two matrix elements of the probe's irreps exactly.
Then {w_k |ψ_{g_k}⟩⟨ψ_{g_k}|} is a POVM on the probe's support. After the frame V† on every wire,

    Pr(k) = w_k · p(V·g_k | U),

and over Haar-random frames the outcome Û = V·g_k has exactly the paper's law p(Û|U).
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from parallel_tomo.ground.notes import InputError

ManifestEntry = Mapping[str, Any]
"""Plain JSON values."""

_TELLING_ZEROS = 10
"""Even of four outcomes, zero comes up so often in a row once in a million runs."""


@dataclass(frozen=True)
class Readout(ABC):
    """What any circuit's bitstrings mean. Each is an integer, whose bit i is classical bit i."""

    dim: int
    num_bits: int

    kind: ClassVar[str]
    """Its name in a manifest."""

    @abstractmethod
    def manifest_entry(self) -> ManifestEntry:
        """The fields from which `from_manifest_entry` makes this readout again."""

    @classmethod
    @abstractmethod
    def from_manifest_entry(cls, dim: int, num_bits: int, entry: ManifestEntry) -> Self:
        """The entry comes from a file, so every value is checked."""

    def checksummed(self) -> object:
        """The values that a manifest's checksum covers, in a form that no reformatting changes."""
        return self.manifest_entry()


@dataclass(frozen=True)
class FinitePovm(Readout):
    """A readout whose bitstrings name nodes g_k, as the module's docstring has it."""

    @property
    @abstractmethod
    def num_outcomes(self) -> int: ...

    @abstractmethod
    def decode(self, bitstrings: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        """g_k and w_k for each bitstring. One that cannot occur without noise has w_k = 0."""

    @abstractmethod
    def readings(self) -> list[int]:
        """Every bitstring that is an outcome."""

    def outcomes(self) -> tuple[np.ndarray, np.ndarray]:
        """All g_k and w_k, in the order of `readings`."""
        return self.decode(self.readings())


@dataclass(frozen=True)
class ApproximateReadout(Readout):
    """A readout whose bits spell an outcome g of the continuous POVM, to a finite precision.

    It has no nodes and no weights: Û = V·g is found by arithmetic, and follows p(Û|U) only up to
    the reading's own error. So its shots are combined by their mean, and never by a likelihood.
    """

    @abstractmethod
    def gates(self, bitstrings: Sequence[int]) -> np.ndarray:
        """The unitary that each bitstring spells, of shape (k, d, d)."""

    @abstractmethod
    def reading_error(self, chance: float) -> float:
        """A diamond distance from the true outcome that a reading exceeds with at most `chance`."""


def check_not_all_zeros(counts: Sequence[Mapping[int, int]]) -> None:
    """Zero is a bitstring like any other, so it takes several shots to show a fault."""
    shots = sum(sum(each.values()) for each in counts)
    if shots >= _TELLING_ZEROS and sum(each.get(0, 0) for each in counts) == shots:
        raise InputError(
            "every shot of every circuit is all zeros, which says nothing about the gate. Some "
            "wrappers of a vendor's backend return that; take the counts from the backend itself"
        )


def full_digits(numbers: Sequence[float]) -> list[str]:
    """Numbers for a checksum: 0, 0.0 and −0.0 all give one text."""
    return [f"{number + 0.0:.17e}" for number in numbers]
