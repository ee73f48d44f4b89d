"""The gate to be learnt, checked once."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from parallel_tomo.gates.matrix import GateLike, as_circuit, as_unitary, note_if_channel

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


@dataclass(frozen=True, eq=False)
class BlackBox:
    """The U of Definition 6. Engines put it in the oracle slice, and inference never gets it."""

    unitary: np.ndarray
    """Its one meaning: whatever reaches the slice, on any path, has this matrix."""
    written: "QuantumCircuit | None" = None
    """The gates that the user wrote it with; None for a matrix."""
    physical_qubits: tuple[int, ...] | None = None
    """The device's qubits that it was written on, in its own order; None if it names none."""

    @property
    def dim(self) -> int:
        return len(self.unitary)


def black_box(gate: GateLike) -> BlackBox:
    written = as_circuit(gate)
    if written is None:
        note_if_channel(unitary := as_unitary(gate))
        return BlackBox(unitary)
    from parallel_tomo.gates.written import PHYSICAL_QUBITS

    physical = written.metadata.get(PHYSICAL_QUBITS)
    return BlackBox(as_unitary(written), written, physical and tuple(physical))
