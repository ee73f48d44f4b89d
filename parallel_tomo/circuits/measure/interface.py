"""What a layout needs of a finite measurement."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from parallel_tomo.circuits.blocks import Block
from parallel_tomo.circuits.synthesis.elementary import Qubits
from parallel_tomo.povm.finite import Readout


@dataclass(frozen=True, eq=False)
class Measurement(ABC):
    """A circuit after which all `num_bits` qubits are read, and what the bitstrings then mean."""

    blocks: tuple[Block, ...]
    num_bits: int
    outcome_qubits: Qubits
    """Those that carry the outcome. Without noise the others all read zero."""

    @property
    @abstractmethod
    def povm(self) -> Readout:
        """What each bitstring says about U, and the measurement's entry in a manifest.

        Counting and pricing never ask for it, so it is made on demand.
        """


@dataclass(frozen=True, eq=False)
class FixedMeasurement(Measurement):
    """One whose readout costs nothing to make, and in which every bit is a part of the reading."""

    readout: Readout

    @classmethod
    def of(cls, blocks: Iterable[Block], readout: Readout) -> Self:
        return cls(tuple(blocks), readout.num_bits, tuple(range(readout.num_bits)), readout)

    @property
    def povm(self) -> Readout:
        return self.readout
