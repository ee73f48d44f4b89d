"""The two elementary gates, light enough to stream by the million."""

from cmath import exp, phase
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from math import atan2, cos, pi, sin, sqrt
from typing import NamedTuple

import numpy as np

Qubits = tuple[int, ...]
"""A register, lowest bit first."""

Matrix = tuple[complex, complex, complex, complex]
"""A 2 × 2 matrix, row by row."""

HADAMARD: Matrix = (sqrt(0.5), sqrt(0.5), sqrt(0.5), -sqrt(0.5))
PAULI_X: Matrix = (0, 1, 1, 0)
PAULI_Z: Matrix = (1, 0, 0, -1)

_ROUNDING = 1e-14
"""An entry of a product of a few matrices that is below this is a zero."""
_ANGLE_ROUNDING = 1e-9
"""An angle this close to a special value is taken to be that value."""


class Cx(NamedTuple):
    control: int
    target: int


class OneQubit(NamedTuple):
    qubit: int
    matrix: Matrix


Elementary = Cx | OneQubit


class Ladder(NamedTuple):
    """A run of CX onto one target with rotations of it between them, kept as arrays.

    `angles[i]` comes between `controls[i]` and `controls[i + 1]`; zero stands for no gate.
    """

    target: int
    controls: np.ndarray
    angles: np.ndarray
    rotation: Callable[[float], Matrix]


Piece = Elementary | Ladder


def expand_ladders(pieces: Iterable[Piece]) -> Iterator[Elementary]:
    for piece in pieces:
        if isinstance(piece, Ladder):
            angles = [*piece.angles.tolist(), 0]
            for control, angle in zip(piece.controls.tolist(), angles, strict=True):
                yield Cx(control, piece.target)
                if angle:
                    yield OneQubit(piece.target, piece.rotation(angle))
        else:
            yield piece


def count_cx(pieces: Iterable[Piece]) -> int:
    return sum(
        len(piece.controls) if isinstance(piece, Ladder) else isinstance(piece, Cx)
        for piece in pieces
    )


def touched(piece: Piece) -> Iterable[int]:
    if isinstance(piece, Ladder):
        return (piece.target, *np.flatnonzero(np.bincount(piece.controls)).tolist())
    return piece if isinstance(piece, Cx) else (piece.qubit,)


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
    return [OneQubit(target, HADAMARD), Cx(control, target), OneQubit(target, HADAMARD)]


def controlled_hadamard(control: int, target: int) -> list[Elementary]:
    """H = Ry(−π/4) X Ry(π/4)."""
    return [OneQubit(target, ry(pi / 4)), Cx(control, target), OneQubit(target, ry(-pi / 4))]


def inverted(gates: Iterable[Piece]) -> Iterator[Piece]:
    for gate in reversed(list(gates)):
        if isinstance(gate, Cx):
            yield gate
        elif isinstance(gate, Ladder):
            yield gate._replace(controls=gate.controls[::-1], angles=-gate.angles[::-1])
        else:
            a, b, c, d = gate.matrix
            yield OneQubit(gate.qubit, (a.conjugate(), c.conjugate(), b.conjugate(), d.conjugate()))


def is_scalar(matrix: Matrix) -> bool:
    return abs(matrix[1]) + abs(matrix[0] - matrix[3]) < _ROUNDING


def merge_neighbours(gates: Iterable[Piece]) -> Iterator[Piece]:
    """The same circuit with neighbouring one-qubit gates multiplied. Some may be scalars."""
    waiting: dict[int, Matrix] = {}
    for gate in gates:
        if not isinstance(gate, OneQubit):
            for qubit in touched(gate):
                if qubit in waiting:
                    yield OneQubit(qubit, waiting.pop(qubit))
            yield gate
        elif gate.qubit in waiting:
            (a, b, c, d), (e, f, g, h) = gate.matrix, waiting[gate.qubit]
            waiting[gate.qubit] = (a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h)
        else:
            waiting[gate.qubit] = gate.matrix
    for qubit, matrix in waiting.items():
        yield OneQubit(qubit, matrix)


def relabelled(
    gates: Iterable[Piece], places: Sequence[int] | Mapping[int, int]
) -> Iterator[Piece]:
    for gate in gates:
        if isinstance(gate, Cx):
            yield Cx(places[gate.control], places[gate.target])
        elif isinstance(gate, Ladder):
            controls = np.array([places[control] for control in gate.controls.tolist()])
            yield gate._replace(target=places[gate.target], controls=controls)
        else:
            yield OneQubit(places[gate.qubit], gate.matrix)


def euler_angles(matrix: Matrix) -> tuple[float, float, float, float]:
    """θ, φ, λ and γ such that the matrix is e^{iγ} u(θ, φ, λ).

    At θ = 0 only φ + λ matters, and at θ = π only φ − λ. Then λ is 0, and not whatever rounding
    makes it, since a Clifford+T compiler pays for each angle.
    """
    a, b, c, d = matrix
    half = phase(a * d - b * c) / 2
    mean, split = phase(d) - half, phase(c) - half
    if abs(c) < _ROUNDING:
        split = mean
    elif abs(d) < _ROUNDING:
        mean = split
    return 2 * atan2(abs(c), abs(d)), mean + split, mean - split, half - mean


def rotation_angles(matrix: Matrix) -> list[float]:
    """The rotations about Z and Y that a Clifford+T compiler would make of this gate."""
    tilt, first, second, _ = euler_angles(matrix)
    if abs(tilt) < _ANGLE_ROUNDING:
        return [first + second]
    return [first - second] if abs(tilt - pi) < _ANGLE_ROUNDING else [tilt, first, second]


def angle_kinds(angles: Sequence[float]) -> tuple[int, int]:
    """How many angles are odd multiples of π/4, and how many are free: no multiple."""
    eighths = np.asarray(angles) * (4 / pi)
    nearest = np.rint(eighths)
    is_free = np.abs(eighths - nearest) > _ANGLE_ROUNDING
    return int((nearest[~is_free] % 2).sum()), int(is_free.sum())
