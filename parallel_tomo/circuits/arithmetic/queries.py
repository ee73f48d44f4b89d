"""The qudits that are queried: emitted from the reference before U, and absorbed after it.

Each diagram is filled row by row. The reference holds the dual irrep, so when row r of λ gains a
box, its row d − 1 − r loses one. After n qudits the system and the reference hold |I_λ⟩⟩/√d_λ.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from parallel_tomo.circuits.arithmetic.integers import add_constant
from parallel_tomo.circuits.arithmetic.logic import conjunction, equals, set_bits, split
from parallel_tomo.circuits.arithmetic.step import Absorb, count_box, pattern_rows
from parallel_tomo.circuits.nested import Body, Nested, Register, Wires, inverse


def mirror(body: Body, qudit: Wires, dim: int, control: int | None = None) -> None:
    """r → d − 1 − r, which is ~r + d."""
    if control is None:
        body.flip(qudit)
    else:
        for bit in qudit:
            body.cx(control, bit)
    if dim < 1 << len(qudit):
        add_constant(body, qudit, dim, control)


def _xor_first_filled(body: Body, rows: Sequence[Wires], names: range, qudit: Wires) -> None:
    """XOR into the qudit the name of the first of these rows that is not empty."""
    body.flip(set_bits(qudit, names[0]))
    mark = body.mark()
    all_empty: list[int] = []
    for row in rows[:-1]:
        all_empty.append(conjunction(body, [*all_empty[-1:], equals(body, row, 0)]))
    computed = body.since(mark)
    for is_passed, name, following in zip(all_empty, names, names[1:], strict=False):
        for bit in set_bits(qudit, name ^ following):
            body.cx(is_passed, bit)
    body.undo(computed)


@dataclass(frozen=True)
class EmitQudit(Nested):
    """Take one box from the first row that has any, and emit a qudit for it."""

    step: Absorb

    @property
    def registers(self) -> tuple[Register, ...]:
        return (
            Register("diagram", self.step.dim * self.step.entry_bits, "the boxes still to come"),
            Register("reference", self.step.registers[0].width, "a pattern of the dual irrep"),
            Register("qudit", self.step.index_bits, "zero, which becomes a qudit of the system"),
        )

    def build(self, body: Body, diagram: Wires, reference: Wires, qudit: Wires) -> None:
        dim, rows = self.step.dim, split(diagram, self.step.entry_bits)
        _xor_first_filled(body, rows, range(dim), qudit)
        count_box(body, qudit, rows, removes=True)
        mirror(body, qudit, dim)
        body.call(inverse(self.step), reference, qudit)


@dataclass(frozen=True)
class AbsorbQudit(Nested):
    """U^⊗n keeps the order of the boxes, so the row that grows is the last that has any."""

    step: Absorb

    @property
    def registers(self) -> tuple[Register, ...]:
        return (
            Register("output", self.step.registers[0].width, "a pattern"),
            Register("qudit", self.step.index_bits, "a qudit of the system, which becomes zero"),
        )

    def build(self, body: Body, output: Wires, qudit: Wires) -> None:
        dim = self.step.dim
        body.call(self.step, output, qudit)
        rows = split(pattern_rows(output, dim)[-1], self.step.entry_bits)
        _xor_first_filled(body, rows[::-1], range(dim)[::-1], qudit)
