"""The reduced Wigner matrix W of one level of a Clebsch–Gordan step, computed and not looked up.

Let λ be a row of k entries in a Gelfand–Tsetlin pattern, and μ the row below it, which already
holds its new box. W[i, j] is the amplitude for a box that entered μ_j to enter λ_i; in the last
column the box starts at this level. The nodes x_i = λ_i − i and z_j = μ_j − j − 1 interlace, and

    W[i, k−1] = a_i = √|Π_s (z_s − x_i) / Π_{s≠i} (x_s − x_i)|,    W[i, j] ∝ a_i / (x_i − z_j).

A column's length follows from unitarity, and is never computed. Where x_i = z_j the difference is
replaced by a tiny number, which gives the formula's limit. Rows that are no pattern give some other
rotation, so the gates are unitary for every input.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import combinations
from math import ceil, log2, sqrt

from parallel_tomo.circuits.arithmetic.floats import (
    Float,
    align,
    from_integer,
    product,
    quotient,
    square_root,
)
from parallel_tomo.circuits.arithmetic.givens import GivensAngles
from parallel_tomo.circuits.arithmetic.integers import add
from parallel_tomo.circuits.arithmetic.logic import constant, copied, split, xor
from parallel_tomo.circuits.nested import Body, Nested, Register, Wires

_LARGEST_ERROR = 0.05
"""The bounds are of first order with a margin, which holds up to here."""
_GUARD_BITS = 16
"""A search for the precision starts this far above log₂(1/error), which is always enough."""


@dataclass(frozen=True)
class WignerAngles(Nested):
    """The direction bits of the Givens rotations of W, from the two rows."""

    size: int
    entry_bits: int
    """Entries are held modulo 2^entry_bits, which must exceed every difference of two nodes."""
    mantissa_bits: int
    fraction_bits: int
    turns: int

    keeps_ancillas = True

    @property
    def givens(self) -> GivensAngles:
        return GivensAngles(self.size, self.fraction_bits, self.turns)

    @property
    def registers(self) -> tuple[Register, ...]:
        return (
            Register("upper", self.size * self.entry_bits, "the row λ"),
            Register("lower", (self.size - 1) * self.entry_bits, "the row μ, with its new box"),
            self.givens.registers[1],
        )

    @property
    def error(self) -> float:
        """A bound on the distance, in operator norm, from the rotations' product to W.

        An entry has at most 2k − 3 operations under its root, then a quotient, and the stand-in for
        a zero. Then it is cut to fixed point, in a column of length at least ½.
        """
        floating = (1.5 * (2 * self.size - 3) + 5) * 2.0**-self.mantissa_bits
        return self.givens.error(floating + sqrt(self.size) * 2.0**-self.fraction_bits)

    @property
    def _zero_bit(self) -> int:
        """A difference τ in place of 0 changes W by about √(kτ), which this keeps below one u."""
        return (2 * self.mantissa_bits + self.size.bit_length() + 4).bit_length()

    def build(self, body: Body, upper: Wires, lower: Wires, directions: Wires) -> None:
        size, givens = self.size, self.givens
        gaps = self._gaps(body, split(upper, self.entry_bits), split(lower, self.entry_bits))
        last_column = [self._last_entry(body, gaps, i) for i in range(size)]
        columns = body.take(givens.registers[0].width)
        for j, column in enumerate(split(columns, size * givens.width), start=1):
            numbers = last_column
            if j < size - 1:
                numbers = [
                    quotient(
                        body,
                        Float(a.mantissa, copied(body, a.exponent)),
                        gaps[2 * i, 2 * j + 1],
                        self.mantissa_bits,
                    )
                    for i, a in enumerate(last_column)
                ]
            entries = split(column, givens.width)
            align(body, numbers, [entry[: self.fraction_bits] for entry in entries])
            body.flip(column[(j + 1) * givens.width :])  # x_i < z_j for i > j
        body.call(givens, columns, directions)

    def _gaps(
        self, body: Body, upper: list[Wires], lower: list[Wires]
    ) -> dict[tuple[int, int], Float]:
        """The distances between nodes. In falling order, x_i is node 2i and z_j node 2j + 1."""
        nodes = []
        for place in range(2 * self.size - 1):
            node = constant(body, self.entry_bits, -((place + 1) // 2))
            add(body, node, (lower if place % 2 else upper)[place // 2])
            nodes.append(node)
        gaps = {}
        for high, low in combinations(range(len(nodes)), 2):
            if high % 2 and low % 2:
                continue
            gap = copied(body, nodes[high])
            add(body, gap, nodes[low], minus=True)
            zero_bit = self._zero_bit if low == high + 1 else None  # only neighbours can tie
            gaps[high, low] = gaps[low, high] = from_integer(body, gap, zero_bit)
        return gaps

    def _last_entry(self, body: Body, gaps: dict[tuple[int, int], Float], i: int) -> Float:
        """a_i, up to a factor that all i share."""
        others = [2 * s for s in range(self.size) if s != i]
        first, *factors = (gaps[2 * i, 2 * s + 1] for s in range(self.size - 1))
        divisors = [gaps[2 * i, other] for other in others]
        # Times the Vandermonde product, the denominator becomes the pairs that leave i out.
        if len(pairs := list(combinations(others, 2))) <= len(divisors):
            factors, divisors = factors + [gaps[pair] for pair in pairs], []
        # A column's exponents differ by less than this. Add a sign, and a bit for the root.
        spread = (self.size + 4) * (self.entry_bits + 2) + (2 << self._zero_bit)
        exponent = body.take(spread.bit_length() + 2)
        xor(body, first.exponent, exponent[: len(first.exponent)])
        number = Float(first.mantissa, exponent)
        for factor in factors:
            number = product(body, number, factor, self.mantissa_bits)
        for divisor in divisors:
            number = quotient(body, number, divisor, self.mantissa_bits)
        return square_root(body, number, self.mantissa_bits)


@lru_cache(maxsize=64)
def wigner_angles(size: int, entry_bits: int, error: float) -> WignerAngles:
    """With the fewest bits whose bound is within `error`, found by dropping one at a time."""
    error = min(error, _LARGEST_ERROR)
    bits = max(ceil(-log2(error)) + _GUARD_BITS, entry_bits)
    # A start in the proportions of the three errors, so that none takes the whole allowance.
    best = WignerAngles(size, entry_bits, bits, bits + 2 + size.bit_length(), bits - 3)
    assert best.error <= error
    while True:
        before = best
        for name in ("fraction_bits", "turns", "mantissa_bits"):
            trial = replace(best, **{name: getattr(best, name) - 1})
            is_ordered = entry_bits <= trial.mantissa_bits
            is_ordered &= max(trial.mantissa_bits, trial.turns) <= trial.fraction_bits
            if is_ordered and trial.error <= error:
                best = trial
        if best == before:
            return best
