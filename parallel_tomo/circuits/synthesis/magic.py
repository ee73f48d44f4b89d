"""The magic basis of two qubits, in which a product of one-qubit gates is a real rotation.

Its states are the singlet, and the singlet with iX, iZ or iY on the first qubit. A gate u⊗v acts on
them as q → u·q·v† does on quaternions, and that gives all of SO(4).
"""

from math import pi

import numpy as np

from parallel_tomo.circuits.synthesis.elementary import (
    HADAMARD,
    PAULI_X,
    Cx,
    OneQubit,
    Piece,
    Qubits,
    inverted,
    phase_shift,
)

_STATES = np.array([[0, 1, -1, 0], [1j, 0, 0, -1j], [0, -1j, -1j, 0], [1, 0, 0, 1]]).T / np.sqrt(2)
"""The matrix of `magic_basis`."""


def magic_basis(qubits: Qubits) -> list[Piece]:
    """From the number x + 2z to its magic state, with one CX."""
    x, z = qubits
    phases = [OneQubit(x, phase_shift(pi / 2)), OneQubit(z, phase_shift(-pi / 2))]
    singlet: list[Piece] = [OneQubit(x, PAULI_X), OneQubit(z, HADAMARD), Cx(z, x)]
    return [*phases, *singlet, OneQubit(z, phase_shift(pi))]


def real_rotation(matrix: np.ndarray, qubits: Qubits) -> list[Piece]:
    """A real 4 × 4 matrix of determinant 1, with two CX."""
    product = (_STATES @ matrix @ _STATES.conj().T).reshape(2, 2, 2, 2)
    left, values, right = np.linalg.svd(product.transpose(1, 3, 0, 2).reshape(4, 4))
    assert np.isclose(values[0], 2), "only a rotation is a product in the magic basis"
    factors = (tuple((np.sqrt(2) * each).tolist()) for each in (left[:, 0], right[0]))
    change = magic_basis(qubits)
    return [*change, *map(OneQubit, qubits, factors), *inverted(change)]
