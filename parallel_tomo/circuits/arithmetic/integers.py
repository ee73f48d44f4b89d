"""Adding integers, modulo the size of their register."""

from collections.abc import Iterable
from dataclasses import dataclass

from parallel_tomo.circuits.arithmetic.logic import constant, xor
from parallel_tomo.circuits.nested import Body, Nested, Register, Wires

Sign = bool | tuple[int, bool]
"""Whether to subtract: a constant, or (a qubit, the value at which it asks for subtraction)."""


@dataclass(frozen=True)
class Add(Nested):
    """target ± (addend + carry), by a ripple of carries that are kept: width − 1 Toffoli gates.

    This is the first half of Gidney's adder (arXiv:1709.06648). Its second half, which clears the
    carries, is paid once, when the whole computation is undone. Subtraction is ~(~target + addend).
    """

    width: int
    addend_width: int
    is_signed: bool = False
    has_carry: bool = False
    has_minus: bool = False

    keeps_ancillas = True

    @property
    def registers(self) -> tuple[Register, ...]:
        return (
            Register("target", self.width, "an integer, which receives the sum"),
            Register("addend", self.addend_width, "an integer no wider, signed if `is_signed`"),
            Register("carry", int(self.has_carry), "a bit that is added to the addend"),
            Register("minus", int(self.has_minus), "a bit that asks for subtraction"),
        )

    def build(self, body: Body, target: Wires, addend: Wires, carry: Wires, minus: Wires) -> None:
        extension = [addend[-1]] * (self.width - len(addend)) if self.is_signed else []
        digits = [*addend, *extension]
        for bit in target if minus else ():
            body.cx(minus[0], bit)
        for place, bit in enumerate(target):
            inputs = [*digits[place : place + 1], *carry]
            carry = body.take(1) if place < self.width - 1 else ()
            if carry and len(inputs) == 2:
                # The majority of a, b and c is a ⊕ (a ⊕ b)(a ⊕ c).
                digit, old_carry = inputs
                body.cx(digit, bit)
                body.cx(digit, old_carry)
                body.toffoli(bit, old_carry, carry[0])
                body.cx(digit, carry[0])
                body.cx(digit, old_carry)
                body.cx(old_carry, bit)
                continue
            if carry:
                body.toffoli(inputs[0], bit, carry[0])
            for each in inputs:
                body.cx(each, bit)
        for bit in target if minus else ():
            body.cx(minus[0], bit)


def add(
    body: Body,
    target: Wires,
    addend: Wires,
    *,
    shift: int = 0,
    is_signed: bool = False,
    minus: Sign = False,
) -> None:
    """target ± addend · 2^shift. Below zero, the shift rounds to the nearest integer."""
    carry = addend[-shift - 1 : -shift] if shift < 0 else ()
    target = target[max(shift, 0) :]
    addend = addend[max(-shift, 0) :][: len(target)]
    if isinstance(minus, bool):
        control, flips = [], list(target) if minus else []
    else:
        control, flips = [minus[0]], [] if minus[1] else [minus[0]]
    adder = Add(len(target), len(addend), is_signed, bool(carry), bool(control))
    body.flip(flips)
    body.call(adder, target, addend, carry, control)
    body.flip(flips)


def add_shifted_copies(
    body: Body, total: Wires, value: Wires, terms: Iterable[tuple[int, Sign]], *, is_signed: bool
) -> None:
    """Σ ± value · 2^shift into a register of zeros, for (shift, sign) with rising shifts.

    The sum so far is short, so each term is added to the low bits alone. The sum's sign is copied
    upwards as it grows.
    """
    width = 0
    for shift, minus in terms:
        wider = min(len(value) + shift + (2 if is_signed else 3), len(total))
        for bit in total[width:wider] if width else ():
            body.cx(total[width - 1], bit)
        width = wider
        add(body, total[:width], value, shift=shift, is_signed=is_signed, minus=minus)
    for bit in total[width:]:
        body.cx(total[width - 1], bit)


@dataclass(frozen=True)
class Increment(Nested):
    """Add a bit to a counter, in 2·width − 2 Toffoli gates."""

    width: int

    @property
    def registers(self) -> tuple[Register, ...]:
        return Register("control", 1, "the bit"), Register("counter", self.width, "an integer")

    def build(self, body: Body, control: Wires, counter: Wires) -> None:
        carries = [*control, *body.take(self.width - 1)]
        for place in range(self.width - 1):
            body.toffoli(carries[place], counter[place], carries[place + 1])
        for place in reversed(range(self.width - 1)):
            body.cx(carries[place + 1], counter[place + 1])
            body.toffoli(carries[place], counter[place], carries[place + 1])
        body.cx(control[0], counter[0])


def add_constant(body: Body, target: Wires, value: int, control: int | None = None) -> None:
    """With clean ancillas: an increment of the higher bits for each bit of the constant."""
    mark = body.mark()
    controls = constant(body, 1, 1) if control is None else [control]
    computed = body.since(mark)
    for place in range(len(target)):
        if value >> place & 1:
            body.call(Increment(len(target) - place), controls, target[place:])
    body.undo(computed)


def xor_remainder(body: Body, total: int, parts: Iterable[Wires], target: Wires) -> None:
    """XOR total − Σ parts into the target, with clean ancillas."""
    mark = body.mark()
    remainder = constant(body, len(target), total)
    for part in parts:
        add(body, remainder, part, minus=True)
    computed = body.since(mark)
    xor(body, remainder, target)
    body.undo(computed)
