"""The Clebsch–Gordan step |pattern⟩|qudit⟩ → Σ |pattern′⟩|the row that grew⟩.

It is Bacon, Chuang and Harrow's recursion (quant-ph/0407082). The new box climbs the pattern's
rows, and the qudit's own register says which entry it entered. Level k turns the register's values
below k by the Wigner matrix, and then adds the box to the row of length k. Only the qudit is ever
put in superposition: everything else permutes basis states.
"""

from dataclasses import dataclass
from functools import cached_property

from parallel_tomo.circuits.arithmetic.cordic import turn_angles
from parallel_tomo.circuits.arithmetic.integers import Increment
from parallel_tomo.circuits.arithmetic.logic import equals, split
from parallel_tomo.circuits.arithmetic.wigner import WignerAngles, wigner_angles
from parallel_tomo.circuits.nested import Body, Nested, Register, Wires, inverse
from parallel_tomo.circuits.synthesis.elementary import Cx, OneQubit, ry

SMALLEST_STEP_ERROR = 1e-12
"""Below this, the angles and gains that are held as floats would not be exact enough."""


def entry_bits_for(dim: int, boxes: int) -> int:
    """The bits of an entry, for patterns that gain or lose at most this many boxes."""
    return (boxes + dim).bit_length()


def pattern_rows(pattern: Wires, dim: int) -> list[Wires]:
    """The rows of length 1 … d, whose entries lie side by side."""
    bits = len(pattern) // (dim * (dim + 1) // 2)
    return [pattern[k * (k - 1) // 2 * bits : k * (k + 1) // 2 * bits] for k in range(1, dim + 1)]


def count_box(body: Body, index: Wires, entries: list[Wires], *, removes: bool = False) -> None:
    """Add one to the entry that the index names, if it names one."""
    for place, entry in enumerate(entries):
        mark = body.mark()
        is_named = equals(body, index, place)
        computed = body.since(mark)
        body.call(Increment(len(entry), is_inverse=removes), [is_named], entry)
        body.undo(computed)


@dataclass(frozen=True)
class SignedTurns(Nested):
    """Ry(scale · θ), where θ is the angle that CORDIC's direction bits spell. X reverses an Ry."""

    turns: int
    scale: int

    @property
    def registers(self) -> tuple[Register, ...]:
        return Register("directions", self.turns + 1, "bits"), Register("target", 1, "a qubit")

    def build(self, body: Body, directions: Wires, target: Wires) -> None:
        for bit, angle in zip(directions, turn_angles(self.turns), strict=True):
            reversal = Cx(bit, target[0])
            body.extend([reversal, OneQubit(target[0], ry(self.scale * angle)), reversal])


@dataclass(frozen=True)
class PlaneRotation(Nested):
    """The rotation |pivot⟩ → cos θ |pivot⟩ + sin θ |row⟩ of two values, with row < pivot."""

    index_bits: int
    pivot: int
    row: int
    turns: int

    @property
    def registers(self) -> tuple[Register, ...]:
        return (
            Register("directions", self.turns + 1, "the bits that spell θ"),
            Register("index", self.index_bits, "the qudit"),
        )

    def build(self, body: Body, directions: Wires, index: Wires) -> None:
        if self.index_bits == 1:
            body.call(SignedTurns(self.turns, -2), directions, index)
            return
        # Make the two values differ in one bit alone, which is set in the pivot.
        differing = self.pivot ^ self.row
        top = differing.bit_length() - 1
        mark = body.mark()
        for place in range(top):
            if differing >> place & 1:
                body.cx(index[top], index[place])
        others = [*index[:top], *index[top + 1 :]]
        is_in_plane = equals(body, others, self.row % (1 << top) | self.row >> top + 1 << top)
        computed = body.since(mark)
        half = SignedTurns(self.turns, -1)
        for turns in (half, inverse(half)):
            body.call(turns, directions, [index[top]])
            body.cx(is_in_plane, index[top])
        body.undo(computed)


@dataclass(frozen=True)
class WignerRotation(Nested):
    """W on the index's values below k: compute its angles, turn by them, and uncompute them."""

    angles: WignerAngles
    index_bits: int

    @property
    def registers(self) -> tuple[Register, ...]:
        return *self.angles.registers[:2], Register("index", self.index_bits, "the qudit")

    def build(self, body: Body, upper: Wires, lower: Wires, index: Wires) -> None:
        turns, mark = self.angles.turns, body.mark()
        directions = body.take(self.angles.registers[2].width)
        body.call(self.angles, upper, lower, directions)
        computed = body.since(mark)
        rotations = zip(self.angles.givens.order, split(directions, turns + 1), strict=True)
        for rotation, bits in reversed(list(rotations)):
            block = PlaneRotation(self.index_bits, rotation.pivot, rotation.row, turns)
            body.call(block, bits, index)
        body.undo(computed)


@dataclass(frozen=True)
class Absorb(Nested):
    """The step, within `error` in operator norm. Its inverse emits a qudit.

    An index of d or more leaves everything as it is.
    """

    dim: int
    entry_bits: int
    index_bits: int
    error: float

    @property
    def registers(self) -> tuple[Register, ...]:
        entries = self.dim * (self.dim + 1) // 2
        return (
            Register("pattern", entries * self.entry_bits, "its rows, the shortest first"),
            Register("index", self.index_bits, "the qudit, and then the row that grew"),
        )

    @cached_property
    def levels(self) -> list[WignerAngles]:
        """For k = 2 … d. Each may use the error that those before it have left, in proportion to
        k³, which is how its cost grows."""
        levels, left = [], self.error
        for size in range(2, self.dim + 1):
            share = size**3 / sum(later**3 for later in range(size, self.dim + 1))
            levels.append(wigner_angles(size, self.entry_bits, left * share))
            left -= levels[-1].error
        return levels

    def build(self, body: Body, pattern: Wires, index: Wires) -> None:
        rows = pattern_rows(pattern, self.dim)
        count_box(body, index, [rows[0]])
        for angles, lower, upper in zip(self.levels, rows, rows[1:], strict=False):
            body.call(WignerRotation(angles, self.index_bits), upper, lower, index)
            count_box(body, index, split(upper, self.entry_bits))
