"""What a layout needs of a finite measurement."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from parallel_tomo.circuits.blocks import Block
from parallel_tomo.circuits.synthesis.elementary import Qubits
from parallel_tomo.povm.finite import FinitePovm


@dataclass(frozen=True, eq=False)
class Measurement(ABC):
    """A circuit after which all `num_bits` qubits are read, and what the bitstrings then mean."""

    blocks: tuple[Block, ...]
    num_bits: int
    outcome_qubits: Qubits
    """Those that carry the outcome. Without noise the others all read zero."""

    @property
    @abstractmethod
    def povm(self) -> FinitePovm:
        """What each bitstring says about U, and the measurement's entry in a manifest.

        Counting and pricing never ask for it, so it is made on demand.
        """
