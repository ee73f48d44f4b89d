"""Diagonal gates of ±1 that are specified on some basis states only."""

from cmath import exp
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from parallel_tomo.circuits.synthesis.elementary import PAULI_Z, OneQubit, Piece, Qubits, cz, scalar
from parallel_tomo.circuits.synthesis.multiplexer import multiplexed_rz
from parallel_tomo.circuits.synthesis.parities import fit_parities


def negate(states: np.ndarray, negative: np.ndarray, qubits: Qubits) -> Iterator[Piece]:
    """Multiply the basis states marked `negative` by −1, and the other `states` by 1.

    If the sign is (−1)^f(x) for a polynomial f of degree two in the bits, each term x_i x_j is a
    CZ, each x_i a Z, and the constant a global sign. Otherwise it is a general diagonal gate.
    """
    monomials = _quadratic_form(states, negative, len(qubits))
    if monomials is None or sum(len(bits) == 2 for bits in monomials) > len(states):
        yield from _diagonal_gate(states, np.pi * negative, qubits)
        return
    for bits in monomials:
        if len(bits) == 2:
            yield from cz(qubits[bits[0]], qubits[bits[1]])
        elif len(bits) == 1:
            yield OneQubit(qubits[bits[0]], PAULI_Z)
        else:
            yield OneQubit(qubits[0], scalar(-1))


def _quadratic_form(
    states: np.ndarray, negative: np.ndarray, width: int
) -> list[tuple[int, ...]] | None:
    """Products of at most two bits whose sum modulo 2 is `negative`, or None if there are none.

    This is Gaussian elimination over GF(2). A `column` has one bit for each state, and `used` has
    one for each monomial that was added into it. Low degrees come first, since they cost no CX.
    """

    def as_integer(flags: np.ndarray) -> int:
        return int.from_bytes(np.packbits(flags).tobytes())

    def reduce(column: int, used: int) -> tuple[int, int]:
        while column.bit_length() in pivots:
            pivot, pivot_used = pivots[column.bit_length()]
            column, used = column ^ pivot, used ^ pivot_used
        return column, used

    monomials = [bits for degree in range(3) for bits in combinations(range(width), degree)]
    pivots: dict[int, tuple[int, int]] = {}
    for number, bits in enumerate(monomials):
        mask = sum(1 << bit for bit in bits)
        column, used = reduce(as_integer(states & mask == mask), 1 << number)
        if column:
            pivots[column.bit_length()] = column, used
    remainder, used = reduce(as_integer(negative), 0)
    return None if remainder else [bits for n, bits in enumerate(monomials) if used >> n & 1]


def _diagonal_gate(states: np.ndarray, phases: np.ndarray, qubits: Qubits) -> Iterator[Piece]:
    """|state⟩ → e^{i·phase} |state⟩, peeling off the lowest qubit each time by

        diag(e^{iφ₀}, e^{iφ₁}) = e^{i(φ₀+φ₁)/2} Rz(φ₁ − φ₀).

    The angle is free where only one state of the pair occurs. Whatever it is, the phase
    angle × (bit − ½) that Rz gives is taken off what the higher qubits must still supply.
    """
    for place, qubit in enumerate(qubits):
        bit, rest = states & 1, states >> 1
        states, first, group, sizes = np.unique(
            rest, return_index=True, return_inverse=True, return_counts=True
        )
        differences = np.bincount(group, phases * (2 * bit - 1))
        angles = fit_parities(states[sizes == 2], differences[sizes == 2])
        yield from multiplexed_rz(angles, qubits[place + 1 :], qubit)
        phases = (phases - angles.at(rest) * (bit - 0.5))[first]
    yield OneQubit(qubits[0], scalar(exp(1j * phases[0])))
