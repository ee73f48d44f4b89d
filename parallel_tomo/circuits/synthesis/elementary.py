"""The two elementary gates, light enough to stream by the million."""

from cmath import exp
from collections.abc import Iterable, Iterator
from math import cos, sin, sqrt
from typing import NamedTuple

Qubits = tuple[int, ...]
"""A register, lowest bit first."""

Matrix = tuple[complex, complex, complex, complex]
"""A 2 × 2 matrix, row by row."""

HADAMARD: Matrix = (sqrt(0.5), sqrt(0.5), sqrt(0.5), -sqrt(0.5))
PAULI_X: Matrix = (0, 1, 1, 0)


class Cx(NamedTuple):
    control: int
    target: int


class Turn(NamedTuple):
    qubit: int
    matrix: Matrix


Elementary = Cx | Turn


def ry(angle: float) -> Matrix:
    c, s = cos(angle / 2), sin(angle / 2)
    return (c, -s, s, c)


def rz(angle: float) -> Matrix:
    return (exp(-0.5j * angle), 0, 0, exp(0.5j * angle))


def phase_shift(angle: float) -> Matrix:
    return (1, 0, 0, exp(1j * angle))


def scalar(value: complex) -> Matrix:
    return (value, 0, 0, value)


def cz(control: int, target: int) -> list[Elementary]:
    return [Turn(target, HADAMARD), Cx(control, target), Turn(target, HADAMARD)]


def inverted(gates: Iterable[Elementary]) -> Iterator[Elementary]:
    for gate in reversed(list(gates)):
        if isinstance(gate, Cx):
            yield gate
        else:
            a, b, c, d = gate.matrix
            yield Turn(gate.qubit, (a.conjugate(), c.conjugate(), b.conjugate(), d.conjugate()))


def is_scalar(matrix: Matrix) -> bool:
    return abs(matrix[1]) + abs(matrix[0] - matrix[3]) < 1e-14


def merged(gates: Iterable[Elementary]) -> Iterator[Elementary]:
    """The same circuit with neighbouring turns multiplied. Some may come out as scalars."""
    waiting: dict[int, Matrix] = {}
    for gate in gates:
        if isinstance(gate, Cx):
            for qubit in gate:
                if qubit in waiting:
                    yield Turn(qubit, waiting.pop(qubit))
            yield gate
        elif gate.qubit in waiting:
            (a, b, c, d), (e, f, g, h) = gate.matrix, waiting[gate.qubit]
            waiting[gate.qubit] = (a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h)
        else:
            waiting[gate.qubit] = gate.matrix
    for qubit, matrix in waiting.items():
        yield Turn(qubit, matrix)
