"""The Euler-angle POVM of `povm.euler` as a circuit: an inverse Fourier transform over U(d),

    |λ⟩|M⟩|M′⟩ → Σ_k √(w_k d_λ) conj(D^λ_{MM′}(g_k)) |k⟩.

By `group.euler`, g = S_d ⋯ S_1 and S_k = Φ_1 R_2 Φ_2 ⋯ R_k Φ_k. The matrix element D^λ_{MM′}(g) is
a sum of products with one factor for each angle, so the angles are read one at a time. Within a
sphere S_k they come from the right, and each level takes two steps:

    R_k has the element R^λ_{μμ′ν}(β), so  |λ⟩ → Σ √(w_β d_λ d_ν / d_μ d_μ′) R^λ_{μμ′ν}(β) |β⟩|ν⟩;
    Φ_k has the element exp(iφ|λ|), so the size |λ| is Fourier transformed into φ.

Here λ and μ are the rows of lengths k and k − 1 in the pattern to the left of the sphere, and μ′
and ν those of lengths k − 1 and k − 2 in the pattern to its right. With ● a control:

    λ_1        ─[+]─ |λ| ────●──────[Fourier]─  φ
    λ_2 … λ_k  ──●───────[exchange]───────────  β, and ν: the next level's μ′
    μ          ──────────────●────────────────  the next level's λ
    μ′         ──────────────●────────────────  a λ of the next sphere

The first sphere has (λ, M) on its left. Each sphere's right pattern starts from a row of M′, gains
one row ν at each level, and is the next sphere's left pattern. For qubits all this is j → β,
controlled on m and m′, and then a Fourier transform of each.
"""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

from parallel_tomo.circuits.blocks import Block, Isometry, fourier
from parallel_tomo.circuits.measure.euler_qubits import can_fold, folded_exchange
from parallel_tomo.circuits.measure.exchange_table import ExchangeTable
from parallel_tomo.circuits.measure.interface import Measurement
from parallel_tomo.circuits.registers import (
    IrrepRegisters,
    QubitPool,
    RowRegisters,
    flat,
    longest_rows,
    widths,
)
from parallel_tomo.circuits.synthesis.elementary import Qubits
from parallel_tomo.group.diagrams import Diagram
from parallel_tomo.group.euler import Axis
from parallel_tomo.povm.euler import EulerPovm, angle_grid, grid_size
from parallel_tomo.probes.probe import Probe


class Row(NamedTuple):
    """The registers of a pattern's row λ."""

    first: Qubits
    """λ_1. The diagram has no such register, since its size is always n."""
    others: RowRegisters
    """λ_2, λ_3, and so on."""

    @classmethod
    def of(cls, entries: RowRegisters) -> "Row":
        return cls(entries[0], entries[1:])

    @property
    def entries(self) -> RowRegisters:
        return (self.first, *self.others)


Pattern = dict[int, Row]
"""The rows of a pattern, by their length."""


class AngleRegister(NamedTuple):
    """After the measurement, `qubits` hold the number of the node on this axis."""

    axis: Axis
    qubits: Qubits


@dataclass(frozen=True, eq=False)
class EulerMeasurement(Measurement):
    probe: Probe
    angles: tuple[AngleRegister, ...]
    """In the order of the factors of g."""

    @cached_property
    def povm(self) -> EulerPovm:
        support = list(self.probe.amplitudes())
        grids = (angle_grid(support, axis, qubits) for axis, qubits in self.angles)
        return EulerPovm(self.probe.dim, self.num_bits, tuple(grids))


def euler_measurement(probe: Probe, irreps: IrrepRegisters, pool: QubitPool) -> EulerMeasurement:
    """g = S_d ⋯ S_1, one sphere at a time. It must be the last to take qubits from the pool."""
    dim, circuit = probe.dim, _Transform(tuple(probe.amplitudes()), pool)
    left = {length: Row.of(irreps.output[length]) for length in range(1, dim)}
    left[dim] = Row(first=(), others=irreps.diagram)
    angles: list[AngleRegister] = []
    for sphere in range(dim, 0, -1):
        found, left = circuit.read_sphere(sphere, left, irreps.reference[sphere - 1])
        angles += found
    outcome_qubits = flat(tuple(angle.qubits for angle in angles))
    return EulerMeasurement(tuple(circuit.blocks), pool.size, outcome_qubits, probe, tuple(angles))


@dataclass(frozen=True)
class _Transform:
    """The circuit as it is written: each method appends its gates to `blocks`."""

    support: tuple[Diagram, ...]
    pool: QubitPool
    blocks: list[Block] = field(default_factory=list)

    def read_sphere(
        self, sphere: int, left: Pattern, reference_row: RowRegisters
    ) -> tuple[list[AngleRegister], Pattern]:
        """The angles of S_sphere from the left, and the pattern on its right."""
        dim = len(self.support[0])
        right: Pattern = {}
        mu_prime = reference_row
        angles = []
        for level in range(sphere, 0, -1):
            has_phase = level < dim  # Φ_d is the global phase
            size: Qubits = ()
            if has_phase:
                size = self._add_up(left[level])
                angles.append(AngleRegister(Axis("phase", level), size[::-1]))
            if level > 1:
                mu = left[level - 1].entries
                beta, nu = self._exchange(level, left[level].others, size, mu, mu_prime)
                angles.append(AngleRegister(Axis("rotation", level), beta))
                right[level - 1] = Row.of(mu_prime)
                mu_prime = nu
            if size:
                self.blocks.append(fourier(size))  # which leaves the bits of φ reversed
        return angles[::-1], right

    def _add_up(self, row: Row) -> Qubits:
        """Turn λ_1 into the size |λ| = λ_1 + λ_2 + …, in a register that may be wider."""
        largest = max(sum(diagram[: len(row.entries)]) for diagram in self.support)
        size = (*row.first, *self.pool.take(largest.bit_length() - len(row.first)))
        for entry in row.others:
            for bit, qubit in enumerate(entry):
                add_bit = self.pool.increment(size[bit:], ones=(qubit,), largest=largest >> bit)
                self.blocks.append(add_bit)
        return size

    def _exchange(
        self,
        level: int,
        others: RowRegisters,
        size: Qubits,
        mu: RowRegisters,
        mu_prime: RowRegisters,
    ) -> tuple[Qubits, RowRegisters]:
        """|λ_2 … λ_k⟩ → |β⟩|ν⟩ in place, given |λ|, μ and μ′. Returns the registers of β and ν."""
        beta, nu, freed = self._registers_after(level, flat(others))
        targets = (*beta, *flat(nu), *freed)
        if can_fold(self.support):
            (m,), (m_prime,) = mu, mu_prime
            self.blocks.extend(folded_exchange(self.support, m, m_prime, targets, self.pool))
        else:
            controls = (*mu, *mu_prime, size)
            bits = widths(controls), widths(others), widths((beta, *nu))
            table = ExchangeTable(self.support, level, *bits)
            self.blocks.append(Isometry(flat(controls), targets, table))
        self.pool.give(freed)
        return beta, nu

    def _registers_after(self, level: int, held: Qubits) -> tuple[Qubits, RowRegisters, Qubits]:
        """β, ν and the qubits left over, cut from `held` and from as many new ones as they need."""
        last_node = grid_size(self.support, Axis("rotation", level)) - 1
        longest_nu = longest_rows(self.support)[: level - 2]
        ends = [0, *accumulate(value.bit_length() for value in (last_node, *longest_nu))]
        qubits = (*held, *self.pool.take(max(ends[-1] - len(held), 0)))
        beta, *nu = (qubits[start:end] for start, end in pairwise(ends))
        return beta, tuple(nu), qubits[ends[-1] :]
