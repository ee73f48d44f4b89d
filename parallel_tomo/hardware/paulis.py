"""Pauli matrices round a two-qubit gate."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np
from qiskit.circuit import Gate
from qiskit.circuit.library import get_standard_gate_name_mapping

PauliPair = tuple[np.ndarray, np.ndarray]
"""For a gate's first qubit, and for its second."""

STANDARD_GATES = get_standard_gate_name_mapping()
_PAULIS = [STANDARD_GATES[name].to_matrix() for name in ("id", "x", "y", "z")]
_PAIRS: list[PauliPair] = list(product(_PAULIS, _PAULIS))
_PRODUCTS = np.array([np.kron(second, first) for first, second in _PAIRS])
_ROUNDING = 1e-12


def standard_gate(name: str, angles: Sequence[object]) -> Gate:
    return STANDARD_GATES[name].base_class(*angles)


def standard_matrix(name: str, angles: Sequence[object]) -> np.ndarray:
    return standard_gate(name, angles).to_matrix()


def pauli_sandwiches(wanted: np.ndarray, gate: np.ndarray) -> Iterator[tuple[PauliPair, PauliPair]]:
    """Each P and Q for which Q·gate·P is `wanted`, up to a phase."""
    needed = wanted @ _PRODUCTS @ gate.conj().T
    overlaps = np.abs(np.einsum("qij,pij->pq", _PRODUCTS.conj(), needed)) / 4
    for before, row in zip(_PAIRS, overlaps, strict=True):
        if np.sort(row)[-2] < _ROUNDING:
            yield before, _PAIRS[row.argmax()]
