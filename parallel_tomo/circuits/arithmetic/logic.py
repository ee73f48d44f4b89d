"""Moving and testing bits."""

from dataclasses import dataclass

from parallel_tomo.circuits.nested import Body, Nested, Register, Wires
from parallel_tomo.circuits.synthesis.elementary import PAULI_Z, OneQubit


def split(qubits: Wires, width: int) -> list[Wires]:
    """The registers of this width that lie side by side in `qubits`."""
    return [qubits[start : start + width] for start in range(0, len(qubits), width)]


def set_bits(register: Wires, value: int) -> list[int]:
    """The qubits that are 1 when the register holds `value`, in two's complement."""
    return [qubit for place, qubit in enumerate(register) if value >> place & 1]


def xor(body: Body, source: Wires, target: Wires) -> None:
    for one, other in zip(source, target, strict=True):
        body.cx(one, other)


def copied(body: Body, source: Wires) -> range:
    copy = body.take(len(source))
    xor(body, source, copy)
    return copy


def constant(body: Body, width: int, value: int) -> range:
    register = body.take(width)
    body.flip(set_bits(register, value))
    return register


def swap(body: Body, first: Wires, second: Wires, control: int | None = None) -> None:
    """Pair by pair in order, so the two may overlap."""
    for one, other in zip(first, second, strict=True):
        body.cx(other, one)
        if control is None:
            body.cx(one, other)
        else:
            body.toffoli(control, one, other)
        body.cx(other, one)


def conjunction(body: Body, bits: Wires) -> int:
    """A qubit that is 1 if all the bits are. The partial products stay until it is undone."""
    product = bits[0]
    for bit in bits[1:]:
        (longer,) = body.take(1)
        body.toffoli(product, bit, longer)
        product = longer
    return product


@dataclass(frozen=True)
class FlipIfAll(Nested):
    """An X with `width` controls, in 2·width − 3 Toffoli gates."""

    width: int

    @property
    def registers(self) -> tuple[Register, ...]:
        return Register("controls", self.width, "bits"), Register("target", 1, "a bit")

    def build(self, body: Body, controls: Wires, target: Wires) -> None:
        if self.width == 1:
            body.cx(controls[0], target[0])
            return
        mark = body.mark()
        others = conjunction(body, controls[:-1])
        computed = body.since(mark)
        body.toffoli(others, controls[-1], target[0])
        body.undo(computed)


def flip_if(body: Body, register: Wires, value: int, target: int) -> None:
    """X on the target if the register holds `value`. An empty register holds every value."""
    if not register:
        body.flip([target])
        return
    zeros = set_bits(register, ~value)
    body.flip(zeros)
    body.call(FlipIfAll(len(register)), register, [target])
    body.flip(zeros)


def equals(body: Body, register: Wires, value: int) -> int:
    """A new qubit that says whether the register holds `value`."""
    (flag,) = body.take(1)
    flip_if(body, register, value, flag)
    return flag


def negate_if(body: Body, register: Wires, value: int) -> None:
    """The phase −1 if the register holds `value`."""
    mark = body.mark()
    flag = equals(body, register, value)
    computed = body.since(mark)
    body.extend([OneQubit(flag, PAULI_Z)])
    body.undo(computed)
