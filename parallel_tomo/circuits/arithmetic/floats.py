"""Positive floating-point numbers: products and quotients by short integers, and square roots.

A number is mantissa · 2^−exponent, with the mantissa in [½, 1). The results are only ever compared
with others that were made in the same way, so a fixed power of two is left out of each. With u the
last place of a mantissa, the relative error is below 3u for a product and 2u for the others.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from parallel_tomo.circuits.arithmetic.integers import Sign, add, add_shifted_copies
from parallel_tomo.circuits.arithmetic.logic import conjunction, constant, copied, swap, xor
from parallel_tomo.circuits.nested import Body, Nested, Register, Wires


class Float(NamedTuple):
    mantissa: Wires
    exponent: Wires
    """Held modulo its size. An operation changes it in place."""


@dataclass(frozen=True)
class Normalise(Nested):
    """Shift an integer left until its top bit is set, by at most 2^stages − 1 places."""

    width: int
    stages: int

    keeps_ancillas = True

    @property
    def registers(self) -> tuple[Register, ...]:
        return (
            Register("value", self.width, "an unsigned integer, which is shifted"),
            Register("places", self.stages, "zero, which receives the length of the shift"),
        )

    def build(self, body: Body, value: Wires, places: Wires) -> None:
        downwards = value[::-1]
        for stage in reversed(range(self.stages)):
            top = downwards[: 1 << stage]
            body.flip(top)
            body.cx(conjunction(body, top), places[stage])
            body.flip(top)
            swap(body, downwards[: -len(top)], downwards[len(top) :], places[stage])


@dataclass(frozen=True)
class ShiftRight(Nested):
    """⌊value / 2^places⌋. The bits that fall off are kept."""

    width: int
    stages: int

    keeps_ancillas = True

    @property
    def registers(self) -> tuple[Register, ...]:
        return (
            Register("value", self.width, "an unsigned integer, which is shifted"),
            Register("places", self.stages, "an unsigned integer"),
        )

    def build(self, body: Body, value: Wires, places: Wires) -> None:
        stages = self.width.bit_length()
        controls, long = places[:stages], places[stages:]
        if long:  # any of these bits empties the register, as all the others together do
            body.flip(places)
            is_short = conjunction(body, long)
            controls = [conjunction(body, [is_short, bit]) for bit in controls]
            body.flip([*places, *controls])
        for stage, control in enumerate(controls):
            lower = [*body.take(min(1 << stage, self.width)), *value]
            swap(body, lower[: self.width], value, control)


@dataclass(frozen=True)
class Multiply(Nested):
    """The product of two fractions, with one addition or subtraction for each bit of the factor:

        0.y_{w−1}…y_0 = ½ − 2^{−w−1} + Σ_t (2y_t − 1) 2^{t−w−1}.

    Each row is rounded to `product_width` bits, so the error is at most (w + 2)/2 last places.
    """

    value_width: int
    factor_width: int
    product_width: int

    keeps_ancillas = True

    @property
    def registers(self) -> tuple[Register, ...]:
        return (
            Register("value", self.value_width, "a fraction"),
            Register("factor", self.factor_width, "a fraction"),
            Register("product", self.product_width, "zero, which receives their product"),
        )

    def build(self, body: Body, value: Wires, factor: Wires, product: Wires) -> None:
        half = self.product_width - self.value_width - 1
        lowest = half - self.factor_width
        terms: list[tuple[int, Sign]] = [(lowest, True)]
        terms += [(lowest + place, (bit, False)) for place, bit in enumerate(factor)]
        add_shifted_copies(body, product, value, [*terms, (half, False)], is_signed=False)


@dataclass(frozen=True)
class Divide(Nested):
    """Non-restoring division. A window slides down the dividend, and leaves its signs behind.

    The divisor is subtracted after a remainder that is not negative, and otherwise added. The
    quotient's bits say which remainders were not negative.
    """

    divisor_width: int
    quotient_width: int

    keeps_ancillas = True

    @property
    def registers(self) -> tuple[Register, ...]:
        return (
            Register("divisor", self.divisor_width, "an unsigned integer"),
            Register(
                "dividend",
                self.divisor_width + self.quotient_width,
                "an integer below divisor · 2^quotient_width; its top bits receive the quotient",
            ),
        )

    def build(self, body: Body, divisor: Wires, dividend: Wires) -> None:
        minus: Sign = True
        for low in reversed(range(self.quotient_width)):
            window = dividend[low : low + self.divisor_width + 1]
            add(body, window, divisor, minus=minus)
            minus = (window[-1], False)
        body.flip(dividend[self.divisor_width :])


@dataclass(frozen=True)
class SquareRoot(Nested):
    """The non-restoring square root, two bits of the radicand at a time.

    With q the root so far, 4q + 1 is subtracted after a remainder that is not negative, and
    otherwise 4q + 3 is added.
    """

    width: int

    keeps_ancillas = True

    @property
    def registers(self) -> tuple[Register, ...]:
        return (
            Register("radicand", 2 * self.width, "an unsigned integer, which is used up"),
            Register("root", self.width, "zero, which receives the root, rounded down"),
        )

    def build(self, body: Body, radicand: Wires, root: Wires) -> None:
        remainder = [*radicand, *body.take(1)]
        (one,), (is_negative,) = constant(body, 1, 1), body.take(1)
        for done, place in enumerate(reversed(range(self.width))):
            window = remainder[2 * place : 2 * place + done + 3]
            (control,) = copied(body, [is_negative])
            add(body, window, [one, is_negative, *root[place + 1 :]], minus=(control, False))
            is_negative = window[-1]
            body.cx(is_negative, root[place])
            body.flip([root[place]])


def from_integer(body: Body, value: Wires, zero_bit: int | None) -> Float:
    """In place. With a `zero_bit` the integer may be 0, which becomes 2^−2^zero_bit or less."""
    places = body.take((len(value) - 1).bit_length())
    body.call(Normalise(len(value), len(places)), value, places)
    if zero_bit is None:
        return Float(value, places)
    high = body.take(zero_bit + 1 - len(places))
    body.cx(value[-1], high[-1])
    body.flip([high[-1]])
    body.cx(high[-1], value[-1])
    return Float(value, [*places, *high])


def product(body: Body, number: Float, factor: Float, bits: int) -> Float:
    exact = len(number.mantissa) + len(factor.mantissa)
    guard = (len(factor.mantissa) + 1).bit_length() + 1  # the rows' errors sum to u/4
    result = body.take(min(bits + guard, exact + 1))
    block = Multiply(len(number.mantissa), len(factor.mantissa), len(result))
    body.call(block, number.mantissa, factor.mantissa, result)
    add(body, number.exponent, factor.exponent)
    return _normalised(body, result[-min(bits, exact) - 1 :], number.exponent)


def quotient(body: Body, number: Float, divisor: Float, bits: int) -> Float:
    dividend = body.take(len(divisor.mantissa) + bits + 1)
    xor(body, number.mantissa, dividend[-len(number.mantissa) - 1 : -1])
    body.call(Divide(len(divisor.mantissa), bits + 1), divisor.mantissa, dividend)
    add(body, number.exponent, divisor.exponent, minus=True)
    return _normalised(body, dividend[-bits - 1 :], number.exponent)


def _normalised(body: Body, value: Wires, exponent: Wires) -> Float:
    """A fraction in [¼, 1) as a mantissa that is one bit shorter."""
    places = body.take(1)
    body.call(Normalise(len(value), 1), value, places)
    add(body, exponent, places)
    return Float(value[1:], exponent)


def square_root(body: Body, number: Float, bits: int) -> Float:
    """The exponent loses its lowest bit. If that is set, the mantissa is halved first."""
    radicand, root, length = body.take(2 * bits), body.take(bits), len(number.mantissa)
    xor(body, number.mantissa, radicand[-length:])
    swap(body, radicand[-length - 1 : -1], radicand[-length:], number.exponent[0])
    body.call(SquareRoot(bits), radicand, root)
    return Float(root, number.exponent[1:])


def align(body: Body, numbers: Sequence[Float], fractions: Sequence[Wires]) -> None:
    """Write the numbers as fixed-point fractions, scaled so that the largest is in [½, 1)."""
    least = copied(body, numbers[0].exponent)
    for number in numbers[1:]:
        excess = copied(body, number.exponent)
        add(body, excess, least, minus=True)
        swap(body, least, copied(body, number.exponent), excess[-1])
    for number, fraction in zip(numbers, fractions, strict=True):
        places = copied(body, number.exponent)
        add(body, places, least, minus=True)
        xor(body, number.mantissa, fraction[-len(number.mantissa) :])
        body.call(ShiftRight(len(fraction), len(places)), fraction, places)
