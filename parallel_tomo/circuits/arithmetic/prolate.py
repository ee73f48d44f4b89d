"""Loading the prolate probe, a_λ ∝ det[f_j(ℓ_i)] with ℓ_i = λ_i + d − i, without listing it.

The determinant is the state of d fermions on L sites, and takes d(L − d) Givens rotations. A scan
turns the occupied sites into the numbers ℓ. About one part in L has n boxes, and amplitude
amplification keeps exactly that part, in about √L rounds. It uses no query.
"""

from dataclasses import dataclass
from functools import cached_property
from math import acos, asin, atan2, ceil, cos, pi, sin, sqrt

import numpy as np

from parallel_tomo.circuits.arithmetic.across import Across
from parallel_tomo.circuits.arithmetic.integers import add, add_constant
from parallel_tomo.circuits.arithmetic.logic import (
    flip_if,
    negate_if,
    set_bits,
    split,
    swap,
    xor,
)
from parallel_tomo.circuits.nested import Body, Nested, Register, Wires, inverse
from parallel_tomo.circuits.synthesis.elementary import HADAMARD, Cx, Elementary, OneQubit, ry
from parallel_tomo.ground.notes import InputError
from parallel_tomo.probes.prolate import ProlateProbe

MAX_GIVENS = 250_000
"""A limit on d × L, chosen for time: each rotation has an angle of its own."""
_LEAST_WEIGHT = 1e-9
"""The weight is known to about 10⁻¹⁶, which then leaves an error below 10⁻⁷ in the state."""


@dataclass(frozen=True)
class Determinant(Nested):
    """|0⟩ → Σ det[f_j(ℓ_i)] |the sites ℓ are occupied⟩, as in Jiang et al. (arXiv:1711.05395)."""

    probe: ProlateProbe

    @property
    def registers(self) -> tuple[Register, ...]:
        return (Register("sites", self.probe.length, "zeros, which receive the occupations"),)

    def build(self, body: Body, sites: Wires) -> None:
        body.flip(sites[: self.probe.dim])
        for site, angle in reversed(self._rotations()):
            low, high = sites[site - 1], sites[site]
            basis: list[Elementary] = [OneQubit(high, HADAMARD), Cx(high, low)]
            turns = [OneQubit(qubit, ry(-angle)) for qubit in (low, high)]
            body.extend([*basis, *turns, *basis[::-1]])

    def _rotations(self) -> list[tuple[int, float]]:
        """Those of neighbouring sites that bring sequence j onto site j, for each j in turn."""
        dim, length, values = self.probe.dim, self.probe.length, self.probe.sequences.values()
        # Mixing the sequences keeps their determinant, and can end sequence j at site L − d + j.
        values = values @ np.linalg.qr(values[: -dim - 1 : -1].T)[0][:, ::-1]
        rotations = []
        for j in range(dim):
            for site in range(length - dim + j, j, -1):
                angle = atan2(values[site, j], values[site - 1, j])
                turn = [[cos(angle), sin(angle)], [-sin(angle), cos(angle)]]
                values[site - 1 : site + 1] = turn @ values[site - 1 : site + 1]
                rotations.append((site, angle))
        return rotations


@dataclass(frozen=True)
class ScanSite(Nested):
    """Move on to the next site. If it is occupied, push its number onto the list, and empty it."""

    dim: int
    bits: int

    @property
    def registers(self) -> tuple[Register, ...]:
        return (
            Register("found", self.dim * self.bits, "the sites so far, from 1, the last first"),
            Register("position", self.bits, "the sites that have been passed"),
            Register("site", 1, "an occupation"),
        )

    def build(self, body: Body, found: Wires, position: Wires, site: Wires) -> None:
        add_constant(body, position, 1)
        swap(body, found[self.bits :][::-1], found[: -self.bits][::-1], site[0])
        newest = found[: self.bits]
        for bit, copy in zip(position, newest, strict=True):
            body.toffoli(site[0], bit, copy)
        xor(body, position, newest)
        flip_if(body, newest, 0, site[0])
        xor(body, position, newest)


@dataclass(frozen=True)
class Attempt(Nested):
    """The whole determinant as lists of ℓ + 1, beside a qubit that lowers the chance of success."""

    probe: ProlateProbe
    damping: float

    @property
    def registers(self) -> tuple[Register, ...]:
        return (
            Register("found", self.probe.dim * self.probe.length.bit_length(), "receives ℓ + 1"),
            Register("sites", self.probe.length, "zeros, before and after"),
            Register("damper", 1, "zero, which is turned by Ry(damping)"),
        )

    def build(self, body: Body, found: Wires, sites: Wires, damper: Wires) -> None:
        length = self.probe.length
        body.extend([OneQubit(damper[0], ry(self.damping))])
        body.call(Determinant(self.probe), sites)
        position = body.take(length.bit_length())
        body.call(Across(ScanSite(self.probe.dim, len(position)), length), found, position, sites)
        body.flip(set_bits(position, length))


@dataclass(frozen=True)
class Amplify(Nested):
    """One round: negate the part with n boxes and an unturned damper, then the attempt's state."""

    attempt: Attempt

    @property
    def registers(self) -> tuple[Register, ...]:
        return self.attempt.registers

    def build(self, body: Body, found: Wires, sites: Wires, damper: Wires) -> None:
        probe, mark = self.attempt.probe, body.mark()
        total = body.take((probe.dim * probe.length).bit_length())
        for entry in split(found, len(found) // probe.dim):
            add(body, total, entry)
        computed = body.since(mark)
        negate_if(body, [*total, *damper], probe.queries + probe.dim * (probe.dim + 1) // 2)
        body.undo(computed)
        body.call(inverse(self.attempt), found, sites, damper)
        negate_if(body, [*sites, *damper], 0)
        body.call(self.attempt, found, sites, damper)


@dataclass(frozen=True)
class ProlateDiagrams(Nested):
    """After m rounds an amplitude sin θ is sin((2m + 1)θ). The damper makes that exactly 1."""

    probe: ProlateProbe
    entry_bits: int

    @property
    def registers(self) -> tuple[Register, ...]:
        return (Register("diagram", self.probe.dim * self.entry_bits, "zero, which receives λ"),)

    @cached_property
    def weight(self) -> float:
        """The share of n boxes: a Fourier coefficient of det Σ_ℓ f(ℓ) f(ℓ)ᵀ e^{−iθℓ}."""
        dim, length, values = self.probe.dim, self.probe.length, self.probe.sequences.values()
        pairs, sites = values[:, :, None] * values[:, None, :], np.arange(length)
        total, weight = self.probe.queries + dim * (dim - 1) // 2, 0.0
        for offset in range(dim):  # dL values of θ, L at a time
            twist = np.exp(-2j * pi * offset * sites / (dim * length))[:, None, None]
            turns = (offset + dim * sites) * total % (dim * length) / (dim * length)
            determinants = np.linalg.det(np.fft.fft(pairs * twist, axis=0))
            weight += float((determinants @ np.exp(2j * pi * turns)).real)
        return min(weight / (dim * length), 1.0)

    def build(self, body: Body, diagram: Wires) -> None:
        probe, bits = self.probe, self.probe.length.bit_length()
        if self.weight < _LEAST_WEIGHT:
            raise InputError(
                f"diagrams of {probe.queries:,} boxes hold too little of the determinant of the "
                f"{probe} to be loaded; leave its length at the default"
            )
        rounds = ceil(pi / (4 * asin(sqrt(self.weight))) - 0.5)
        attempt = Attempt(probe, 2 * acos(min(sin(pi / (4 * rounds + 2)) / sqrt(self.weight), 1)))
        rows = split(diagram, self.entry_bits)
        # A site may need more bits than a row of n boxes. Those end in zero.
        entries = [[*row[:bits], *body.take(max(bits - len(row), 0))] for row in rows]
        wires = [bit for entry in entries for bit in entry], body.take(probe.length), body.take(1)
        body.call(attempt, *wires)
        body.call(Amplify(attempt), *wires, times=rounds)
        for place, entry in enumerate(entries):
            add_constant(body, entry, place - probe.dim)
