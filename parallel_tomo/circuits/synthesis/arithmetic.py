"""Arithmetic on registers, and the Fourier transform that precedes a measurement."""

from collections.abc import Iterator
from functools import cache
from math import pi

from parallel_tomo.circuits.synthesis.elementary import (
    HADAMARD,
    PAULI_X,
    Cx,
    Elementary,
    OneQubit,
    Piece,
    Qubits,
    controlled_hadamard,
    count_cx,
    inverted,
    phase_shift,
    ry,
    rz,
)


def increment(
    conditions: Qubits, register: Qubits, carries: Qubits, largest: int | None
) -> Iterator[Elementary]:
    """Add one modulo 2^len(register) if all `conditions` are 1. Carries start and end in |0⟩.

    `largest`, if known, is the largest value that the register holds beforehand.
    """
    if not conditions:
        if len(register) > 1:
            upper = None if largest is None else largest >> 1
            yield from increment(register[:1], register[1:], carries, upper)
        yield OneQubit(register[0], PAULI_X)
        return
    chain = (*conditions, *register[:-1])
    if len(chain) == 1:
        yield Cx(chain[0], register[0])
        return
    ands = (chain[0], *carries)  # ands[i] is the AND of chain[: i + 1]
    last = len(chain) - 1
    for i in range(1, last):
        yield from signed_toffoli(ands[i - 1], chain[i], ands[i])
    # The cheap Toffoli will do if the two top bits are never both set.
    has_room = largest is not None and largest < (3 << len(register)) // 4
    yield from (signed_toffoli if has_room else _toffoli)(ands[last - 1], chain[last], register[-1])
    for i in range(last - 1, -1, -1):
        if i >= len(conditions) - 1:
            yield Cx(ands[i], chain[i + 1])
        if i:
            yield from signed_toffoli(ands[i - 1], chain[i], ands[i])


@cache
def increment_cx_bound(conditions: int, width: int) -> int:
    """The CX of `increment` when nothing is known of the register's value."""
    gates = increment((0,) * conditions, (0,) * width, (0,) * (conditions + width), None)
    return count_cx(gates)


def addition(addend: Qubits, total: Qubits, carry: int) -> Iterator[tuple[Piece, ...]]:
    """|a⟩|b⟩ → |a⟩|a + b⟩ modulo their common size. `carry` starts and ends in |0⟩.

    The gates come in steps of three qubits, which a simulator can take one at a time.
    This is the ripple of Cuccaro, Draper, Kutin and Moulton (quant-ph/0410184). On the way up, each
    bit of a becomes the carry out of its place. The way down undoes that, and the Toffolis' signs.
    """
    carries = (carry, *addend)
    places = list(zip(carries, addend, total, strict=False))
    for carry_in, a, b in places[:-1]:
        yield (Cx(a, b), Cx(a, carry_in), *signed_toffoli(carry_in, b, a))
    carry_in, a, b = places[-1]
    yield (Cx(a, b), Cx(carry_in, b))
    for carry_in, a, b in reversed(places[:-1]):
        yield (*inverted(signed_toffoli(carry_in, b, a)), Cx(a, carry_in), Cx(carry_in, b))


def fredkin(control: int, one: int, other: int) -> tuple[Elementary, ...]:
    """Swap two qubits if the control is 1."""
    return (Cx(other, one), *_toffoli(control, one, other), Cx(other, one))


def controlled_move(control: int, first: Qubits, second: Qubits) -> Iterator[Elementary]:
    """A controlled swap of two registers of which one is empty, at half of `fredkin`'s price.

    In the Bell basis, H ⊗ H keeps Φ⁺ and exchanges Φ⁻ with Ψ⁺. These stand for 00, 10 and 01.
    """
    for one, other in zip(first, second, strict=True):
        to_bell: list[Elementary] = [OneQubit(one, HADAMARD), Cx(one, other)]
        yield from to_bell
        yield from (*controlled_hadamard(control, one), *controlled_hadamard(control, other))
        yield from reversed(to_bell)


def signed_toffoli(first: int, second: int, target: int) -> Iterator[Elementary]:
    """Margolus's gate: a Toffoli, but for a sign when only `second` and `target` are set."""
    for control, angle in ((first, pi / 4), (second, pi / 4), (first, -pi / 4)):
        yield OneQubit(target, ry(angle))
        yield Cx(control, target)
    yield OneQubit(target, ry(-pi / 4))


def _toffoli(first: int, second: int, target: int) -> Iterator[Elementary]:
    yield OneQubit(target, HADAMARD)
    for control, sign in ((second, -1), (first, 1), (second, -1), (first, 1)):
        yield Cx(control, target)
        yield OneQubit(target, phase_shift(sign * pi / 4))
    yield OneQubit(target, HADAMARD)
    yield OneQubit(first, phase_shift(pi / 4))
    for sign in (1, -1):
        yield OneQubit(second, phase_shift(sign * pi / 4))
        yield Cx(first, second)


def fourier_readout(register: Qubits) -> Iterator[Elementary]:
    """|m⟩ → Σ_k e^{−2πi mk/N} |k⟩/√N, with k's bits reversed and up to a phase on each |k⟩."""
    order = register[::-1]
    for place, target in enumerate(order):
        for earlier, control in enumerate(order[:place]):
            angle = -pi / 2 ** (place - earlier)
            yield OneQubit(target, rz(angle / 2))
            yield Cx(control, target)
            yield OneQubit(target, rz(-angle / 2))
            if earlier < place - 1:  # the last CX would become a phase after the Hadamard
                yield Cx(control, target)
        yield OneQubit(target, HADAMARD)
