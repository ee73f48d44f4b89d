"""Factoring a k × k rotation W into Givens rotations, in fixed point.

The last column is turned onto the last axis, then the one before it, and so on down to column 1.
That gives G_m ⋯ G_1 W = I, since det W = 1. A column's length does not matter.
"""

from dataclasses import dataclass
from functools import cached_property
from heapq import heapify, heappop, heappush
from itertools import groupby
from math import ceil, hypot, log2, sqrt
from typing import NamedTuple

from parallel_tomo.circuits.arithmetic.cordic import Cordic, Scale, gain
from parallel_tomo.circuits.arithmetic.logic import copied, split
from parallel_tomo.circuits.nested import Body, Nested, Register, Wires

_ERROR_PER_TURN = 0.45
"""In last places: ½ on both coordinates, over a gain of at least 1.58 by then."""
_FIXED_ERROR = 1.0
"""In last places, for each rotation: the first turn's smaller gain, halving, and the fine turns."""


class Rotation(NamedTuple):
    """It moves the entry of `row` in this column onto `pivot`."""

    column: int
    pivot: int
    row: int
    gains: tuple[float, float]
    """How far CORDIC has stretched the pivot's row and the other, each by a factor in [1, 2)."""
    is_halved: bool
    """Whether both rows are halved afterwards, to keep their gain below 2."""


def givens_order(size: int, turns: int) -> list[Rotation]:
    """Rows are paired as in a tournament, so that two which meet have mostly the same gain."""
    uses, gains, order = [0] * size, [1.0] * size, []
    for column in reversed(range(1, size)):
        waiting = [(uses[row], row) for row in range(column + 1)]
        heapify(waiting)
        while len(waiting) > 1:
            row, pivot = sorted([heappop(waiting)[1], heappop(waiting)[1]])
            after = min(gains[row], gains[pivot]) * gain(turns)
            order.append(Rotation(column, pivot, row, (gains[pivot], gains[row]), after >= 2))
            gains[row] = gains[pivot] = after / 2 if after >= 2 else after
            uses[row] = uses[pivot] = max(uses[row], uses[pivot]) + 1
            heappush(waiting, (uses[pivot], pivot))
    return order


@dataclass(frozen=True)
class GivensAngles(Nested):
    """The direction bits of each rotation of `order`, from columns with entries in (−1, 1)."""

    size: int
    fraction_bits: int
    turns: int

    keeps_ancillas = True

    @cached_property
    def order(self) -> list[Rotation]:
        return givens_order(self.size, self.turns)

    @property
    def width(self) -> int:
        """Of an entry: a sign, and room for a whole column's length times the largest gain."""
        return self.fraction_bits + 1 + ceil(log2(2.1 * gain(self.turns) * sqrt(self.size)))

    @property
    def registers(self) -> tuple[Register, ...]:
        entries, bits = self.size * (self.size - 1), len(self.order) * (self.turns + 1)
        return (
            Register("columns", entries * self.width, "columns 1 … k−1, which are used up"),
            Register("directions", bits, "zeros, which receive each rotation's bits"),
        )

    def build(self, body: Body, columns: Wires, directions: Wires) -> None:
        matrix = dict(enumerate(split(columns, self.size * self.width), start=1))
        entries = {column: split(qubits, self.width) for column, qubits in matrix.items()}
        finder, follower = (Cordic(self.width, self.turns, finds) for finds in (True, False))
        for rotation, bits in zip(self.order, split(directions, self.turns + 1), strict=True):
            rows = rotation.pivot, rotation.row
            for column in range(rotation.column, 0, -1):
                held = entries[column]
                if scale := self._scale(rotation):
                    row = rows[rotation.gains[1] > rotation.gains[0]]
                    value, held[row] = held[row], body.take(self.width)
                    body.call(scale, value, held[row])
                cordic = finder if column == rotation.column else follower
                body.call(cordic, held[rotation.pivot], held[rotation.row], bits)
                for row in rows if rotation.is_halved else ():
                    held[row] = [*held[row][1:], *copied(body, held[row][-1:])]

    def _scale(self, rotation: Rotation) -> Scale | None:
        """What brings the row with the larger gain down to the other's."""
        low, high = sorted(rotation.gains)
        return Scale(self.width, round(low / high, 15)) if high - low > 1e-14 else None

    def column_errors(self) -> list[float]:
        """For columns 1 … k−1 of length at least ½: a bound on the relative backward error.

        A column takes the rounding of every rotation up to its own last, and each of its own leaves
        a small entry behind. Errors in different rows add in quadrature.
        """
        last_place, so_far, errors = 2 * 2.0**-self.fraction_bits, 0.0, []
        left_behind = 2.0 ** (1 - self.turns) + last_place * self.turns / 2 / gain(self.turns)
        for column, tournament in groupby(self.order, key=lambda rotation: rotation.column):
            gathered = [0.0] * self.size  # for each row, the rounding in all the rows it has beaten
            for rotation in tournament:
                scale, pivot = self._scale(rotation), rotation.pivot
                own = _ERROR_PER_TURN * self.turns + _FIXED_ERROR + (scale.error if scale else 0)
                earlier = hypot(gathered[pivot], gathered[rotation.row])
                gathered[pivot] = earlier + own / min(rotation.gains)
            so_far += gathered[column]
            errors.append(last_place * so_far + sqrt(column) * left_behind)
        return errors[::-1]

    def error(self, input_error: float) -> float:
        """A bound on ‖G_m ⋯ G_1 W − I‖, if the columns are W's up to this relative error.

        The product is orthogonal, with a positive diagonal, and the part of each column above the
        diagonal is within that column's error. To first order it is I plus a skew matrix, whose
        norm is at most that of its upper half. A tenth more covers the second order.
        """
        return 1.1 * hypot(*(error + input_error for error in self.column_errors()))
