"""Counting elementary gates as they stream past."""

from array import array
from collections.abc import Sequence
from math import ceil, log2

import numpy as np

from parallel_tomo.circuits.counting.gate_count import GateCount, rounded_up
from parallel_tomo.circuits.synthesis.elementary import (
    Cx,
    Ladder,
    OneQubit,
    Piece,
    angle_kinds,
    is_scalar,
    rotation_angles,
)

DEFAULT_PRECISION = 1e-3


class GateCounter:
    """Gates, angles and depth. Each qubit has a clock: the layer of its latest gate."""

    def __init__(self, num_qubits: int) -> None:
        self.cx = self.rotations = self.depth = 0
        self.used: set[int] = set()
        """The qubits to report, which the caller keeps: it knows them without the gates."""
        self._angles = array("d")
        self._unseen_angles = self._unseen_rotations = 0
        self._is_bound = False
        self._clocks = [0] * num_qubits
        self._floor = 0

    def count(self, precision: float, all_free_angles: int) -> GateCount:
        """`precision` is shared among `all_free_angles`, those of the whole circuit."""
        kinds = self.angle_kinds()
        t_gates = t_estimate(*kinds, all_free_angles, precision)
        t_gates = rounded_up(t_gates) if self._is_bound else t_gates
        # The T estimate takes one angle for each unseen CX. A bound takes three for each gate.
        non_clifford = sum(kinds) - self._unseen_angles + 3 * self._unseen_rotations
        figures = len(self.used), self.cx, self.rotations, self.depth, t_gates, self._is_bound
        return GateCount(*figures, non_clifford=non_clifford)

    def angle_kinds(self) -> tuple[int, int]:
        """How many Euler angles are odd multiples of π/4, and how many are free: no multiple."""
        t_angles, free_angles = angle_kinds(self._angles)
        return t_angles, free_angles + self._unseen_angles

    def add(self, piece: Piece, *, even_if_scalar: bool = False) -> None:
        clocks = self._clocks
        if isinstance(piece, Cx):
            self.cx += 1
            start = max(clocks[piece.control], clocks[piece.target], self._floor)
            clocks[piece.control] = clocks[piece.target] = start + 1
        elif isinstance(piece, Ladder):
            self._add_ladder(piece)
        elif even_if_scalar or not is_scalar(piece.matrix):
            self._add_one_qubit(piece)
        self.depth = max(
            self.depth, clocks[piece.qubit if isinstance(piece, OneQubit) else piece.target]
        )

    def add_layers(self, layers: int) -> None:
        """Layers that all qubits wait for, and that wait for all qubits."""
        self._floor = self.depth = self.depth + layers

    def align(self, qubits: Sequence[int], layers: int) -> None:
        """These qubits wait for each other, and are then busy for some layers."""
        end = max(self._floor, *map(self._clocks.__getitem__, qubits)) + layers
        for qubit in qubits:
            self._clocks[qubit] = end
        self.depth = max(self.depth, end)

    def add_bound(self, cx: int, qubits: int) -> None:
        """A block of at most this many CX. Each can be followed by a rotation on both qubits."""
        rotations = 2 * cx + qubits
        self.cx += cx
        self.rotations += rotations
        self._unseen_angles += cx
        self._unseen_rotations += rotations
        self._is_bound = True
        self.add_layers(2 * cx + 1)

    def _add_one_qubit(self, gate: OneQubit) -> None:
        self.rotations += 1
        self._clocks[gate.qubit] = max(self._clocks[gate.qubit], self._floor) + 1
        self._angles.extend(rotation_angles(gate.matrix))

    def _add_ladder(self, ladder: Ladder) -> None:
        clocks, turns = self._clocks, ladder.angles != 0
        self.cx += len(ladder.controls)
        self.rotations += int(turns.sum())
        self._angles.frombytes(ladder.angles[turns].tobytes())
        # Were no control late, CX i would start this long after the first.
        offsets = np.concatenate([[0], np.cumsum(1 + turns)])
        controls, places = np.unique(ladder.controls, return_inverse=True)
        ready = np.array([clocks[control] for control in controls.tolist()])[places]
        delays = np.maximum.accumulate(ready - offsets)
        ends = np.maximum(delays, max(clocks[ladder.target], self._floor)) + offsets + 1
        last = np.zeros(len(controls), dtype=int)
        np.maximum.at(last, places, ends)
        for control, end in zip(controls.tolist(), last.tolist(), strict=True):
            clocks[control] = end
        clocks[ladder.target] = int(ends[-1])


def t_estimate(t_gates: int, free_angles: int, all_free_angles: int, precision: float) -> int:
    """About 3 log₂(1/δ) T gates approximate a rotation to δ (Ross and Selinger, arXiv:1403.2975).

    The circuit's `precision` is shared equally among all its free angles.
    """
    return t_gates + free_angles * ceil(3 * (log2(max(all_free_angles, 1)) - log2(precision)))
