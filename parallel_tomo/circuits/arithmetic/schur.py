"""The Schur transform for any d and n: one Clebsch–Gordan step for each qudit."""

from dataclasses import dataclass

from parallel_tomo.circuits.arithmetic.across import Across
from parallel_tomo.circuits.arithmetic.integers import xor_remainder
from parallel_tomo.circuits.arithmetic.logic import split
from parallel_tomo.circuits.arithmetic.step import Absorb, entry_bits_for
from parallel_tomo.circuits.nested import Body, Nested, Register, Wires
from parallel_tomo.circuits.synthesis.dense import wire_width


@dataclass(frozen=True)
class ArithmeticSchur(Nested):
    """Within `precision` in operator norm, since the steps' errors at most add up."""

    dim: int
    num_qudits: int
    precision: float

    @property
    def step(self) -> Absorb:
        bits, error = entry_bits_for(self.dim, self.num_qudits), self.precision / self.num_qudits
        return Absorb(self.dim, bits, wire_width(self.dim), error)

    @property
    def registers(self) -> tuple[Register, ...]:
        dim, bits = self.dim, self.step.entry_bits
        return (
            Register("qudits", self.num_qudits * wire_width(dim), "they become the word"),
            Register("diagram", (dim - 1) * bits, "zeros, which receive rows 2 … d of λ"),
            Register("pattern", dim * (dim - 1) // 2 * bits, "zeros, which receive rows 1 … d−1"),
        )

    def build(self, body: Body, qudits: Wires, diagram: Wires, pattern: Wires) -> None:
        first_row = body.take(self.step.entry_bits)
        body.call(Across(self.step, self.num_qudits), [*pattern, *first_row, *diagram], qudits)
        xor_remainder(body, self.num_qudits, split(diagram, len(first_row)), first_row)
