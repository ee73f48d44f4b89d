"""The quantum walk whose eigenangles are ± arccos of one part of one entry of the outcome.

After the queries, the two patterns hold a function on U(d) whose square is p(g|U). Absorbing a
qudit into the output, and emitting one from the reference, multiplies that function by the matrix
g†. So it is a gate O that applies one sample of the paper's POVM, the same at every call. It
appears to be Grinko and Yoshida's compressed Haar oracle (arXiv:2509.26623), started from a probe.

With a flag qubit, H = |1⟩⟨0| O + |0⟩⟨1| O† is Hermitian. For χ = (|0, j⟩ + φ|1, i⟩)/√2, ⟨χ|H|χ⟩ is
Re O_ij if φ = 1 and Im O_ij if φ = i. The walk is R·H, where R reflects about χ.

Leaving out one R reverses the walk. So for a power p = p₀ + 2p′ below M, one call under the control
of p₀ and M/2 − 1 more, reversed after p′ of them, give the walk to the power p − (M/2 − 1).
"""

from dataclasses import dataclass
from math import pi

from parallel_tomo.circuits.arithmetic.integers import Increment
from parallel_tomo.circuits.arithmetic.logic import constant, negate_if, set_bits, swap
from parallel_tomo.circuits.arithmetic.queries import mirror
from parallel_tomo.circuits.arithmetic.step import Absorb
from parallel_tomo.circuits.nested import Body, Nested, Register, Wires, inverse
from parallel_tomo.circuits.synthesis.arithmetic import fourier_readout
from parallel_tomo.circuits.synthesis.elementary import HADAMARD, PAULI_Z, OneQubit, phase_shift


@dataclass(frozen=True)
class CallOutcome(Nested):
    """H, in two steps. O† is O with the patterns exchanged, so the flag exchanges them."""

    step: Absorb
    """Its index has one bit more than a qudit. If that bit is set, the step does nothing."""

    @property
    def registers(self) -> tuple[Register, ...]:
        width = self.step.registers[0].width
        return (
            Register("output", width, "a pattern"),
            Register("reference", width, "a pattern of the dual irrep"),
            Register("coin", self.step.index_bits, "the qudit on which O acts, and then the flag"),
            Register("skip", 1, "a bit; if it is set, nothing happens"),
        )

    def build(self, body: Body, output: Wires, reference: Wires, coin: Wires, skip: Wires) -> None:
        qudit, flag = coin[:-1], coin[-1]
        swap(body, output, reference, flag)
        body.call(self.step, output, [*qudit, *skip])
        body.flip(skip)
        mirror(body, qudit, self.step.dim, skip[0])
        body.flip(skip)
        body.call(inverse(self.step), reference, [*qudit, *skip])
        swap(body, output, reference, flag)
        body.flip([flag])
        body.cx(skip[0], flag)


@dataclass(frozen=True)
class Coin(Nested):
    """|0⟩ → χ, for the real or imaginary part of entry (`row`, `column`)."""

    qudit_bits: int
    row: int
    column: int
    is_imaginary: bool

    @property
    def registers(self) -> tuple[Register, ...]:
        return (Register("coin", self.qudit_bits + 1, "a qudit, and then the flag"),)

    def build(self, body: Body, coin: Wires) -> None:
        qudit, flag = coin[:-1], coin[-1]
        body.extend([OneQubit(flag, HADAMARD)])
        if self.is_imaginary:
            body.extend([OneQubit(flag, phase_shift(pi / 2))])
        body.flip(set_bits(qudit, self.column))
        for bit in set_bits(qudit, self.row ^ self.column):
            body.cx(flag, bit)


@dataclass(frozen=True)
class Reflect(Nested):
    """What follows each call of H: the walk's R, and one more R when the countdown is at zero.

    The countdown ends as p′ less a constant, and a cyclic shift changes no Fourier reading.
    """

    coin: Coin
    phase_bits: int
    is_first: bool
    """Whether the call was the one under the control of p₀."""

    @property
    def registers(self) -> tuple[Register, ...]:
        return *self.coin.registers, Register("power", self.phase_bits, "p₀, and the countdown")

    def build(self, body: Body, coin: Wires, power: Wires) -> None:
        lowest, countdown = power[0], power[1:]
        body.call(inverse(self.coin), coin)
        if self.is_first:  # under a control, the sign of R matters
            negate_if(body, [lowest, *coin], 1)
            body.extend([OneQubit(lowest, PAULI_Z)])
        else:
            negate_if(body, coin, 0)
        if countdown:
            negate_if(body, [*countdown, *coin], 0)
            mark = body.mark()
            one = constant(body, 1, 1)
            computed = body.since(mark)
            body.call(Increment(len(countdown), is_inverse=True), one, countdown)
            body.undo(computed)
        body.call(self.coin, coin)


@dataclass(frozen=True)
class SkipIfEven(Nested):
    """Flip `skip` if the power is even."""

    @property
    def registers(self) -> tuple[Register, ...]:
        return Register("lowest", 1, "p₀"), Register("skip", 1, "a bit")

    def build(self, body: Body, lowest: Wires, skip: Wires) -> None:
        body.flip(skip)
        body.cx(lowest[0], skip[0])


@dataclass(frozen=True)
class FourierReadout(Nested):
    """The inverse Fourier transform, up to a phase on each reading, whose bits it reverses."""

    width: int

    @property
    def registers(self) -> tuple[Register, ...]:
        return (Register("power", self.width, "p, which becomes the reading"),)

    def build(self, body: Body, power: Wires) -> None:
        body.extend(fourier_readout(tuple(power)))
