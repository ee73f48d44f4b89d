"""Plane rotations by shifts and additions (Volder's CORDIC).

A rotation is a quarter turn and then turns by arctan 2^−i for i = 0, 1, …, each to one side or the
other. The turn (x, y) → (x ± 2^−i y, y ∓ 2^−i x) also stretches the vector by √(1 + 4^−i).

A register that holds the signed integer m stands for m + ½, so flipping its bits negates it.
"""

from dataclasses import dataclass
from math import atan, pi, prod, sqrt

from parallel_tomo.circuits.arithmetic.integers import add, add_shifted_copies
from parallel_tomo.circuits.arithmetic.logic import copied, swap
from parallel_tomo.circuits.nested import Body, Nested, Register, Wires


def turn_angles(turns: int) -> list[float]:
    """The angle that each direction bit stands for."""
    return [pi / 2, *(atan(2.0**-i) for i in range(turns))]


def gain(turns: int) -> float:
    return prod(sqrt(1 + 4.0**-i) for i in range(turns))


@dataclass(frozen=True)
class Cordic(Nested):
    """Turn (x, y) clockwise for each direction bit that is 0, and anticlockwise for each 1.

    If it `finds_directions`, it turns the vector onto the positive x axis, and y is used up.
    After i turns |y| ≤ 2^{1−i} x + i/2, so only y's low bits are kept up to date.
    """

    width: int
    turns: int
    finds_directions: bool

    keeps_ancillas = True

    @property
    def registers(self) -> tuple[Register, ...]:
        return (
            Register("x", self.width, "a signed integer"),
            Register("y", self.width, "a signed integer"),
            Register("directions", self.turns + 1, "bits; zeros if it `finds_directions`"),
        )

    def build(self, body: Body, x: Wires, y: Wires, directions: Wires) -> None:
        if self.finds_directions:
            body.cx(y[-1], directions[0])
        swap(body, x, y)
        body.flip(y)
        for bit in (*x, *y):
            body.cx(directions[0], bit)
        for i, direction in enumerate(directions[1:]):
            if self.finds_directions:
                y = y[: self.width - i + 2]
                body.cx(y[-1], direction)
            # From here on 4^−i of any value is below an eighth of the last place.
            is_fine = 2 * i >= self.width + 2
            dropped = max(i - 1, 0)
            old_x = x[dropped:] if is_fine else copied(body, x[dropped:])
            if not (is_fine and self.finds_directions):
                add(body, x, y, shift=-i, is_signed=True, minus=(direction, True))
            if not (self.finds_directions and i == self.turns - 1):
                add(body, y, old_x, shift=dropped - i, is_signed=True, minus=(direction, False))


@dataclass(frozen=True)
class Scale(Nested):
    """Multiply by a constant in (0, 1), with one addition for each of its signed digits."""

    width: int
    factor: float

    keeps_ancillas = True

    @property
    def registers(self) -> tuple[Register, ...]:
        return (
            Register("value", self.width, "a signed integer"),
            Register("scaled", self.width, "zero, which receives the product"),
        )

    @property
    def terms(self) -> list[tuple[int, bool]]:
        """The factor as Σ ± 2^shift with no two shifts adjacent, as (shift, is negative)."""
        rest, terms = round(self.factor * 2 ** (self.width - 1)), []
        for shift in range(1 - self.width, 1):
            if rest % 2:
                terms.append((shift, rest % 4 == 3))
                rest += 1 if rest % 4 == 3 else -1
            rest //= 2
        return terms

    @property
    def error(self) -> float:
        """In last places: a half for each term, for the factor's rounding, and for the offset."""
        return len(self.terms) / 2 + 1

    def build(self, body: Body, value: Wires, scaled: Wires) -> None:
        add_shifted_copies(body, scaled, value, self.terms, is_signed=True)
