"""The gate to be learnt, checked once."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from parallel_tomo.gates.matrix import GateLike, as_circuit, as_unitary

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


@dataclass(frozen=True, eq=False)
class BlackBox:
    """The U of Definition 6. Engines put it in the oracle slice, and inference never gets it."""

    unitary: np.ndarray
    """Its one meaning: whatever reaches the slice, on any path, has this matrix."""
    written: "QuantumCircuit | None" = None
    """The gates that the user wrote it with; None for a matrix."""

    @property
    def dim(self) -> int:
        return len(self.unitary)


def black_box(gate: GateLike) -> BlackBox:
    written = as_circuit(gate)
    return BlackBox(as_unitary(gate if written is None else written), written)
